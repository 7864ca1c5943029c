import { sumOf } from '../../src/common/arrays.js';
import { buildPatch } from '../../src/imaging/psf/patch.js';
import { gaussianPsf } from '../../src/index.js';
import { blurred } from '../../test/imaging/photon/scenes.js';
import { quantileOf, type Case, type Star } from './cases.js';

export interface Score {
  /** By how many dB the error against the truth, on an asinh scale, is below the input's. */
  readonly gain: number;
  /** The grain in the darkest third of the frame, over the input's. */
  readonly noise: number;
  /** The width of bright lone stars, over the input's. */
  readonly width?: number;
  /** The median error of those stars' light within two widths of the PSF, in per cent. */
  readonly flux?: number;
  /** How far the deepest annulus round the twelve brightest stars lies below the starless truth, in sigmas. */
  readonly ring?: number;
}

type Values = ArrayLike<number>;

export async function scoreOf(known: Case, result: Values): Promise<Score> {
  const { picture, truth, base, soft } = known;
  const stretch = (value: number): number => Math.asinh((value - base) / soft);
  const errorOf = (image: Values): number =>
    sumOf(truth.data.map((value, i) => (stretch(image[i]) - stretch(value)) ** 2));
  const wide = gaussianPsf(truth.shape.map(() => 3));
  const { data: levels } = await blurred(truth, wide);
  const darkest = quantileOf(levels, 1 / 3);
  const grainOf = async (image: Values): Promise<number> => {
    const error = buildPatch(truth.shape, (_, i) => image[i] - truth.data[i]);
    const { data: smooth } = await blurred(error, wide);
    return Math.sqrt(
      sumOf(error.data.map((value, i) => (levels[i] <= darkest ? (value - smooth[i]) ** 2 : 0))),
    );
  };
  return {
    gain: 10 * Math.log10(errorOf(picture.data) / errorOf(result)),
    noise: (await grainOf(result)) / (await grainOf(picture.data)),
    ...(known.field && scoreStars(known, known.field, result)),
  };
}

function scoreStars(
  known: Case,
  { stars, starless }: Required<Case>['field'],
  result: Values,
): Partial<Score> {
  const { picture, truth, fwhm, base, sigma, gain } = known;
  const [height, width] = truth.shape;
  const pixelsNear = ({ y, x }: Star, reach: number): { i: number; r: number }[] =>
    Array.from(truth.data, (_, i) => ({
      i,
      r: Math.sqrt((Math.floor(i / width) - y) ** 2 + ((i % width) - x) ** 2),
    })).filter(({ r }) => r < reach);
  const ranked = stars
    .filter(({ y, x }) => Math.min(y, x, height - 1 - y, width - 1 - x) > 2 * fwhm)
    .toSorted((a, b) => b.flux - a.flux);
  const isLone = (star: Star): boolean =>
    sumOf(stars.map(({ y, x, flux }) => (Math.hypot(y - star.y, x - star.x) < 2.5 * fwhm ? flux : 0))) <
      1.2 * star.flux && pixelsNear(star, fwhm).every(({ i }) => picture.data[i] < picture.white);
  const lone = ranked.slice(0, 40).filter(isLone).slice(0, 10);

  const widthOf = (image: Values, star: Star): number => {
    const pixels = pixelsNear(star, 1.5 * fwhm);
    const trials = Array.from({ length: 100 }, (_, trial) => (0.2 + trial / 100) * fwhm);
    const matches = trials.map((trial) => {
      const bell = pixels.map(({ r }) => 0.5 ** (((2 * r) / trial) ** 2));
      return sumOf(pixels.map(({ i }, k) => bell[k] * (image[i] - starless.data[i]))) / Math.hypot(...bell);
    });
    return trials[matches.indexOf(Math.max(...matches))];
  };
  const fluxError = (star: Star): number =>
    (100 * Math.abs(sumOf(pixelsNear(star, 2 * fwhm).map(({ i }) => result[i] - truth.data[i])))) / star.flux;
  const ringDepths = (star: Star): number[] => {
    const pixels = pixelsNear(star, 4 * fwhm);
    const depthAt = (i: number): number =>
      (starless.data[i] - result[i]) / Math.sqrt(sigma ** 2 + gain * (starless.data[i] - base));
    return Array.from({ length: Math.floor(4 * fwhm) - 2 }, (_, ring) =>
      quantileOf(
        pixels.filter(({ r }) => Math.round(r) === ring + 2).map(({ i }) => depthAt(i)),
        0.5,
      ),
    );
  };
  return {
    width: quantileOf(
      lone.map((star) => widthOf(result, star) / widthOf(picture.data, star)),
      0.5,
    ),
    flux: quantileOf(lone.map(fluxError), 0.5),
    ring: Math.max(0, ...ranked.slice(0, 12).flatMap(ringDepths)),
  };
}

/** Means over the cases, but the worst ring. */
export function summaryOf(scores: readonly Score[]): string[] {
  return (['gain', 'width', 'flux', 'ring', 'noise'] as const).map((name) => {
    const values = scores.flatMap((score) => score[name] ?? []);
    if (values.length === 0) return '';
    return (name === 'ring' ? Math.max(...values) : sumOf(values) / values.length).toFixed(
      name === 'ring' ? 1 : 2,
    );
  });
}
