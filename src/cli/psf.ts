// From `--psf` to the PSFs for one picture.
import { existsSync } from 'node:fs';
import { sameShape, sizeOf, type Shape } from '../common/arrays.js';
import { layoutOf, type Picture } from '../imaging/picture/picture.js';
import { splitChannels } from '../imaging/psf/channels.js';
import { isPsfSpec, parsePsf } from '../imaging/psf/spec.js';
import type { StoredImage, Warn } from '../io/image.js';
import type { Psf } from '../operators/psf.js';
import type { PsfGrid } from '../operators/varying-blur.js';
import { asUsage, UsageError } from './failure.js';
import type { Sources } from './files/input.js';
import { firstExposure } from './picture.js';

export interface PsfFlags {
  readonly psf: readonly string[];
  /** Column, row, and then plane. */
  readonly psfCentre?: readonly number[];
  /** Cells across, then down. */
  readonly psfGrid?: readonly number[];
}

/** A spec, or what a file held. */
export type PsfSource = string | StoredImage;

export type FittedPsfs = Psf[] | PsfGrid;

/** Two voxel sizes further apart than this are not one size, rounded differently. */
const VOXEL_TOLERANCE = 0.02;

export async function readPsfSources(flags: PsfFlags, sources: Sources): Promise<PsfSource[]> {
  const read: PsfSource[] = [];
  for (const text of flags.psf) read.push(isMeantAsSpec(text) ? text : await sources.image(text));
  if (flags.psfCentre && read.every((source) => typeof source === 'string')) {
    throw new UsageError('--psf-centre is for a PSF from a file. A model is centred already.');
  }
  return read;
}

/** Slips such as `4` or `disk=2.5` name no file, and are better answered with the list of specs. */
function isMeantAsSpec(text: string): boolean {
  return !existsSync(text) && (isPsfSpec(text) || !/[/\\]|\.[a-z]\w*$/i.test(text));
}

/** One PSF or several, and the picture with the axes that they act on. */
export function fitPsfs(
  sources: readonly PsfSource[],
  file: StoredImage,
  { psfCentre, psfGrid }: PsfFlags,
  warn: Warn,
): { picture: Picture; psf: FittedPsfs } {
  // A signal may be saved as a row and its PSF as a column.
  const isSignal =
    !file.colour && [file, ...sources].every((one) => typeof one === 'string' || isLine(one.shape));
  const picture = isSignal ? asSignal(file) : file;
  const exposure = firstExposure(picture);
  const psfs = sources.flatMap((source) => {
    if (typeof source === 'string') return asUsage(() => parsePsf(source, exposure));
    checkSampling(source, picture, warn);
    const centre = psfCentre?.toReversed();
    const holdsGrid = psfGrid && sources.length === 1;
    const parts = holdsGrid
      ? splitCells(source, psfGrid.length)
      : splitChannels(isSignal ? asSignal(source) : source, layoutOf(picture), warn);
    return parts.map((psf) => ({ ...psf, centre }));
  });
  if (exposure.data.length < picture.data.length) checkSpread(psfs, exposure, warn);
  return { picture, psf: psfGrid ? { grid: psfGrid.toReversed(), psfs } : psfs };
}

export function samePsfs(a: FittedPsfs, b: FittedPsfs): boolean {
  const [these, those] = [a, b].map((psf) => ('grid' in psf ? psf.psfs : psf));
  return these.length === those.length && these.every((psf, i) => sameValues(psf, those[i]));
}

function sameValues(a: Psf, b: Psf): boolean {
  if (!sameShape(a.shape, b.shape)) return false;
  for (let i = 0; i < a.data.length; i++) if (a.data[i] !== b.data[i]) return false;
  return true;
}

/** One file can hold all the cells of a grid, along its first axes. */
function splitCells({ data, shape: whole }: StoredImage, axes: number): Psf[] {
  const shape = whole.slice(-axes);
  const size = sizeOf(shape);
  return Array.from({ length: data.length / size }, (_, cell) => ({
    data: data.subarray(cell * size, (cell + 1) * size),
    shape,
  }));
}

function isLine(shape: Shape): boolean {
  return shape.filter((length) => length > 1).length <= 1;
}

function asSignal(file: StoredImage): StoredImage {
  return { ...file, shape: [sizeOf(file.shape)], voxelSize: file.voxelSize?.slice(-1) };
}

/** Only a warning, since a stack in depth is often saved as a time series by mistake. */
function checkSpread(psfs: readonly Psf[], exposure: Picture, warn: Warn): void {
  const axes = layoutOf(exposure).space.length;
  if (psfs.every(({ shape }) => sizeOf(shape.slice(0, -axes)) === 1)) return;
  warn(
    'The PSF has depth, so it mixes planes that the file holds as separate times or wavelengths. ' +
      'Unless they are really depths, give a PSF of one plane.',
  );
}

function checkSampling({ voxelSize: own }: Picture, { voxelSize: wanted }: Picture, warn: Warn): void {
  const differs = (size: number, fromEnd: number): boolean =>
    Math.abs(size / (wanted?.at(-1 - fromEnd) ?? size) - 1) > VOXEL_TOLERANCE;
  if (!own?.toReversed().some(differs)) return;
  const [a, b] = [own, wanted ?? []].map((sizes) =>
    sizes
      .toReversed()
      .map((size) => Number(size.toPrecision(4)))
      .join(' x '),
  );
  warn(
    `The PSF's voxels are ${a} µm and the picture's are ${b} µm. The PSF is used as it is: resample it to match.`,
  );
}
