import { forEachIndex, sumOf, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { clamp } from '../../common/numbers.js';
import { normalizePsf } from '../../operators/psf.js';
import { layoutOf, type Picture } from '../picture/picture.js';
import { cutOut, rimOf } from './cutout.js';
import { buildPatch, flatIndex, skyOf, type Patch } from './patch.js';
import { shift } from './resample.js';
import { shapeWithReach, type ModelPsf } from './sampling.js';
import { findStars, type Spot } from './star-finder.js';
import { FWHM_PER_SIGMA, widthsOf } from './width.js';

export interface StarsPsf extends ModelPsf {
  /** The centres of the stars that were averaged, slowest axis first. */
  readonly positions: readonly (readonly number[])[];
  /** The full width at half maximum along each axis, in pixels. */
  readonly widths: readonly number[];
}

/** Of three, a median can reject one star's neighbours. */
const [FEWEST, MOST] = [3, 80];
/** No star weighs more than the one of this rank, so that a few bright ones and their neighbours cannot decide. */
const TOP_RANK = 3;
/** In widths: the PSF's reach, and where its wings begin and end to give way to their round mean. */
const [REACH, WINGS_BEGIN, WINGS_END] = [4, 1.25, 1.75];
/**
 * Averages a PSF from the stars of a frame or the beads of a stack, which it finds itself. It passes over those that
 * are clipped, and over galaxies, blends and hot pixels. Channels are added up.
 */
export function psfFromStars(picture: Picture): StarsPsf {
  const { space } = layoutOf(picture);
  const stars = space.length <= 3 ? findStars(picture).slice(0, MOST) : [];
  if (stars.length < FEWEST) {
    throw new WellposedError(
      'invalid-input',
      `Found fewer than ${FEWEST} unclipped stars or beads that are alike, so there is no PSF to average. ` +
        'Name one, as in star:X,Y, or give a model such as moffat:FWHM.',
    );
  }
  const widths = space.map(
    (_, axis) => FWHM_PER_SIGMA * skyOf(stars.map(({ sigmas }) => sigmas[axis])).level,
  );
  const shape = shapeWithReach(widths.map((width, axis) => Math.min(REACH * width, space[axis] / 2)));
  const { data: radii } = buildPatch(shape, (index) =>
    Math.hypot(...index.map((i, axis) => (i - (shape[axis] >> 1)) / widths[axis])),
  );
  const stamps = stars.map((star) => stampOf(picture, star, shape));
  const fluxes = stamps.map(({ stamp }) =>
    Math.max(sumOf(stamp.map((value, i) => (radii[i] < 1 && value) || 0)), 0),
  );
  const merits = stamps.map(
    ({ clutter }, star) => fluxes[star] / Math.hypot(clutter, 1e-5 * fluxes[star]) || 0,
  );
  const most = merits.toSorted((a, b) => b - a)[TOP_RANK - 1];
  const weights = merits.map((merit) => (Math.min(merit, most) / most) ** 2);
  const mean = buildPatch(shape, (_, i) =>
    middleMean(
      stamps.map(({ stamp }, star) => stamp[i] / fluxes[star]),
      weights,
    ),
  );
  const wings = roundMean(mean);
  const data = mean.data.map((value, i) => {
    const share = clamp((radii[i] - WINGS_BEGIN) / (WINGS_END - WINGS_BEGIN), 0, 1);
    return Math.max((1 - share) * value + share * wings[i], 0);
  });
  return {
    ...normalizePsf({ data, shape }),
    positions: stars.map(({ centre }) => centre),
    widths: widthsOf({ data, shape }),
  };
}

/** The star in the middle of an array, less its sky, and how uneven that sky is. NaN where the picture ends. */
function stampOf(picture: Picture, { centre }: Spot, shape: Shape): { stamp: Float64Array; clutter: number } {
  const middle = centre.map(Math.round);
  const cutout = cutOut(
    picture,
    middle,
    shape.map((length) => length >> 1),
  );
  const { level, noise: clutter } = skyOf(rimOf(cutout));
  const { data } = centre.reduce<Patch>((patch, at, axis) => shift(patch, axis, at - middle[axis]), cutout);
  const stamp = buildPatch(shape, () => NaN).data;
  const start = cutout.corner.map((at, axis) => at - middle[axis] + (shape[axis] >> 1));
  forEachIndex(cutout.shape, (index, flat) => {
    stamp[
      flatIndex(
        shape,
        index.map((i, axis) => i + start[axis]),
      )
    ] = data[flat] - level;
  });
  return { stamp, clutter };
}

/** The weighted mean of the middle third, which is nearly as robust as the median and less noisy. */
function middleMean(values: readonly number[], weights: readonly number[]): number {
  const order = [...values.keys()]
    .filter((i) => Number.isFinite(values[i]))
    .toSorted((a, b) => values[a] - values[b]);
  const third = sumOf(order.map((i) => weights[i])) / 3;
  let [sum, below] = [0, 0];
  for (const i of order) {
    sum += values[i] * (clamp(below + weights[i], third, 2 * third) - clamp(below, third, 2 * third));
    below += weights[i];
  }
  return sum / third || 0;
}

/** Each plane's median at each distance from its middle. In a picture it never rises outwards; a cone of light does. */
function roundMean({ data, shape }: Patch): Float64Array {
  const plane = shape.slice(-2);
  const { data: radii } = buildPatch(plane, (index) =>
    Math.hypot(...index.map((i, axis) => i - (plane[axis] >> 1))),
  );
  const result = new Float64Array(data.length);
  for (let start = 0; start < data.length; start += radii.length) {
    const rings = Array.from({ length: (Math.min(...plane) >> 1) + 1 }, (): number[] => []);
    radii.forEach((radius, i) => rings[Math.round(radius)]?.push(data[start + i]));
    const levels = rings.map((ring) => skyOf(ring).level);
    if (shape.length < 3) levels.forEach((level, i) => (levels[i] = Math.min(level, levels[i - 1] ?? level)));
    radii.forEach((radius, i) => {
      const [inner = 0, outer = 0] = levels.slice(Math.floor(radius));
      result[start + i] = inner + (radius % 1) * (outer - inner);
    });
  }
  return result;
}
