// A PSF from a file, brought to the picture's pixels.
import { centrePsf, resamplePsf } from '../imaging/psf/resample.js';
import { numberOf } from '../io/fits/header.js';
import type { StoredImage, Warn } from '../io/image.js';
import type { Psf } from '../operators/psf.js';
import { UsageError } from './failure.js';

export interface SamplingFlags {
  /** Column, row, and then plane. */
  readonly psfCentre?: readonly number[] | 'auto';
  /** Across, down, and then between planes. */
  readonly psfOversampling?: readonly number[];
}

/** Two sizes further apart than this are not one size, rounded differently. */
const TOLERANCE = 0.02;
/** Sizes further apart than this are taken for a mistake in their units. */
const MOST_OVERSAMPLING = 20;
const ARCSECONDS = 3600;
/** In degrees. Headers with no sky coordinates often have a step of 1. */
const COARSEST_PIXEL = 0.5;
const SCALE_KEYWORDS = ['PIXELSCL', 'PIXSCALE', 'PIXSCAL1', 'SECPIX', 'SECPIX1'];

/** The parts are the channels or the cells of `file`. */
export function fitSampling(
  parts: readonly Psf[],
  file: StoredImage,
  picture: StoredImage,
  { psfCentre, psfOversampling }: SamplingFlags,
  warn: Warn,
): Psf[] {
  const axes = parts[0].shape.length;
  if (psfOversampling && psfOversampling.length > axes)
    throw new UsageError(
      `--psf-oversampling gives ${psfOversampling.length} factors, but the PSF has ${axes} axes.`,
    );
  const [across = 1, down = across, deep = 1] =
    psfOversampling ?? statedOversampling(file, picture, axes, warn);
  const factors = [across, down, deep].slice(0, axes).toReversed();
  return parts.map((part) => {
    const centred = psfCentre === 'auto' ? centrePsf(part) : { ...part, centre: psfCentre?.toReversed() };
    return factors.every((factor) => factor === 1) ? centred : resamplePsf(centred, factors);
  });
}

/** Across, down and between planes, as far as the two files tell. */
function statedOversampling(psf: StoredImage, picture: StoredImage, axes: number, warn: Warn): number[] {
  const [own, wanted] = [psf, picture].map(sizesOf);
  const declared = numberOf(psf.metadata.fitsHeader ?? [], 'OVERSAMP');
  const ratios = own.slice(0, Math.min(axes, wanted.length)).map((size, axis) => wanted[axis] / size);
  const factors = (ratios.length === 0 && declared > 0 ? [declared] : ratios).map((ratio) =>
    Math.abs(ratio - 1) > TOLERANCE ? ratio : 1,
  );
  if (factors.every((factor) => factor === 1)) return [];
  const list = (sizes: number[]): string => sizes.map((size) => Number(size.toPrecision(4))).join(' x ');
  const unit = psf.voxelSize ? 'µm' : 'arcseconds';
  const finding =
    ratios.length > 0
      ? `The PSF's pixels are ${list(own)} ${unit} and the picture's are ${list(wanted)}.`
      : `The PSF is oversampled ${declared} times.`;
  // Programs write a size of 1 when they know none.
  const isUncalibrated = [psf, picture].some(({ voxelSize }) => voxelSize?.at(-1) === 1);
  if (isUncalibrated || factors.some((factor) => Math.max(factor, 1 / factor) > MOST_OVERSAMPLING)) {
    warn(
      `${finding} One of them looks uncalibrated, so the PSF is used as it is. To resample it, give --psf-oversampling.`,
    );
    return [];
  }
  warn(`${finding} It was resampled to match. To use it as it is, give --psf-oversampling 1.`);
  return factors;
}

/** Across, down and between planes: in micrometres, or for FITS in arcseconds. Empty if the file does not say. */
function sizesOf({ voxelSize, metadata: { fitsHeader: header } }: StoredImage): number[] {
  if (voxelSize || !header) return voxelSize?.toReversed() ?? [];
  const ofCoordinates = [1, 2].map((axis) => {
    const byCd = Math.hypot(...[1, 2].map((row) => numberOf(header, `CD${row}_${axis}`, 0)));
    const byPc = [1, 2].map(
      (row) =>
        numberOf(header, `CDELT${row}`, 1) * numberOf(header, `PC${row}_${axis}`, Number(row === axis)),
    );
    return byCd || Math.hypot(...byPc);
  });
  if (ofCoordinates.every((size) => size > 0 && size < COARSEST_PIXEL))
    return ofCoordinates.map((size) => size * ARCSECONDS);
  const scale = SCALE_KEYWORDS.map((keyword) => Math.abs(numberOf(header, keyword))).find((size) => size > 0);
  return scale ? [scale, scale] : [];
}
