import { formatShape, sumOf, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { checkOptions, checkValue, COUNT, VECTOR } from '../../common/options.js';
import { layoutOf, type Picture } from '../picture/picture.js';
import { cutOut, rimOf, type Cutout } from './cutout.js';
import {
  boundsOf,
  flatIndex,
  indexOfFlat,
  placeOfLargest,
  regionAbove,
  skyOf,
  smooth,
  type Patch,
} from './patch.js';
import { brightCentreOf } from './offset.js';
import { shift } from './resample.js';
import { samplePsf, shapeWithReach, type ModelPsf } from './sampling.js';

export interface StarOptions {
  /** The PSF's length on every axis, in pixels. Default: as far as the star stands out from the noise. */
  readonly size?: number;
}

export interface StarPsf extends ModelPsf {
  /** Where the star's centre lies in the picture, to a fraction of a pixel, slowest axis first. */
  readonly position: readonly number[];
  /** Reasons to choose another star. `deblur` repeats them in its report. */
  readonly warnings: readonly string[];
}

/** How far from the given position the peak may be. */
const SEARCH_REACH = 8;
/** Half-widths of the windows in which the star is sought, until one has sky all round it. */
const WINDOW_REACHES = [16, 32, 64, 128];
/** In standard deviations of the smoothed sky: where a star ends, and what its peak must reach. */
const [OUTLINE, DETECTION] = [2, 10];
/** As a share of the peak: where a star ends if there is no noise to end it. */
const FAINTEST = 1e-4;

/** A cutout less its sky, and zero where the star is not. */
interface Star extends Cutout {
  readonly signalToNoise: number;
}

/**
 * Cuts a PSF from a star, a bead or any other point of light that stands alone in the picture. It finds the peak,
 * takes off the sky, leaves out separate neighbours, and centres the light on a pixel. Channels are added up.
 * @param near Within 8 pixels of the peak: (y, x), or (z, y, x). In a stack, (y, x) searches every plane.
 */
export function psfFromStar(picture: Picture, near: readonly number[], options: StarOptions = {}): StarPsf {
  checkOptions('psfFromStar', options, { size: COUNT });
  const { space } = layoutOf(picture);
  checkPosition(near, space);
  const star = isolate(picture, findPeak(picture, near));
  const warnings = assess(star, space);
  const centre = brightCentreOf(star, 0.1);
  const middle = centre.map(Math.round);
  const { data } = centre.reduce<Patch>((patch, at, axis) => shift(patch, axis, at - middle[axis]), star);
  const reach = boundsOf(star.data, star.shape).map(({ first, last }, axis) =>
    Math.max(middle[axis] - first, last - middle[axis]),
  );
  const { size } = options;
  const psf = samplePsf(size ? space.map(() => size) : shapeWithReach(reach), (offset) => {
    const index = offset.map((i, axis) => i + middle[axis]);
    const inside = index.every((i, axis) => i >= 0 && i < star.shape[axis]);
    return inside ? Math.max(data[flatIndex(star.shape, index)], 0) : 0;
  });
  return { ...psf, position: centre.map((at, axis) => at + star.corner[axis]), warnings };
}

function checkPosition(near: readonly number[], space: Shape): void {
  checkValue("The star's position", near, VECTOR);
  const axes = space.slice(-near.length);
  const fits = space.length <= 3 && near.length === axes.length && near.length >= Math.min(space.length, 2);
  if (fits && near.every((at, axis) => at >= -0.5 && at < axes[axis] - 0.5)) return;
  const named = near.map((at, axis) => `${'xyz'[near.length - 1 - axis] ?? 't'} = ${at}`).toReversed();
  refuse(`${named.join(', ')} is not a place in a picture of ${formatShape(space)}. Count pixels from 0`);
}

function refuse(reason: string): never {
  throw new WellposedError('invalid-input', `Cannot take a PSF from this star: ${reason}.`);
}

function findPeak(picture: Picture, near: readonly number[]): number[] {
  const { space } = layoutOf(picture);
  const given = space.map((_, axis) => near[axis - space.length + near.length]);
  const cutout = cutOut(
    picture,
    given.map((at) => Math.round(at ?? 0)),
    given.map((at) => (at === undefined ? Infinity : SEARCH_REACH)),
  );
  const peak = indexOfFlat(cutout.shape, placeOfLargest(smooth(cutout).data));
  return peak.map((i, axis) => i + cutout.corner[axis]);
}

function isolate(picture: Picture, peak: readonly number[]): Star {
  for (const reach of WINDOW_REACHES) {
    const cutout = cutOut(
      picture,
      peak,
      peak.map(() => reach),
    );
    const seed = peak.map((at, axis) => at - cutout.corner[axis]);
    const star = subtractSky(cutout, flatIndex(cutout.shape, seed));
    const bounds = boundsOf(star.data, star.shape);
    const extent = Math.max(
      ...bounds.flatMap(({ first, last }, axis) => [seed[axis] - first, last - seed[axis]]),
    );
    if (star.signalToNoise > DETECTION && extent <= 0.75 * reach) return star;
  }
  return refuse(
    'no point of light stands out there from a plain background. Check its place, column then row from 0, or choose a bright one that stands alone',
  );
}

function subtractSky(cutout: Cutout, seed: number): Star {
  const smoothed = smooth(cutout);
  const { level } = skyOf(rimOf(cutout));
  const { noise } = skyOf(rimOf(smoothed));
  const height = smoothed.data[seed] - level;
  const region = regionAbove(smoothed, level + Math.max(OUTLINE * noise, FAINTEST * height), [seed]);
  const data = cutout.data.map((value, i) => region[i] * (value - level));
  // Smoothing a flat sky leaves rounding error, which is no signal.
  return { ...cutout, data, signalToNoise: height / Math.max(noise, 1e-9 * Math.abs(level)) };
}

/** Refuses a star that is of no use, and lists the lesser faults of one that is. */
function assess({ data, shape, corner, clipped, signalToNoise }: Star, space: Shape): string[] {
  const peak = data[placeOfLargest(data)];
  const total = sumOf(data);
  if (peak > 0.8 * total) refuse('its light is all in one pixel, like that of a hot pixel. Choose another');
  const clippedShare = sumOf(data.filter((_, i) => clipped[i] === 1)) / total;
  if (clippedShare > 0.25) refuse('it is saturated. Choose a fainter one');
  // A star that is centred between pixels has two equal ones along each axis.
  const flatTop = data.filter((value) => value === peak).length > 2 ** shape.length;
  const cutOff = boundsOf(
    data.map((value) => Number(value > peak / 5)),
    shape,
  ).some(({ first, last }, axis) => corner[axis] + first === 0 || corner[axis] + last === space[axis] - 1);
  return [
    (clippedShare > 0 || flatTop) &&
      'The star looks saturated, which makes the PSF too wide. Choose a fainter one.',
    signalToNoise < 5 * DETECTION &&
      'The star is faint, so the PSF is noisy and lacks its wings. Choose a brighter one.',
    cutOff && 'The star is cut off by the edge of the picture. Choose one farther in.',
  ].filter((warning) => warning !== false);
}
