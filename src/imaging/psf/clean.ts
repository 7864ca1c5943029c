/** Mends what is often wrong with a PSF that was measured or saved by another program, and leaves any other alone. */
import {
  checkArray,
  checkFinite,
  dotProduct,
  euclideanNorm,
  forEachIndex,
  scaled,
  sizeOf,
  sumOf,
  unitOf,
  wrap,
  type Shape,
} from '../../common/arrays.js';
import type { Psf } from '../../operators/psf.js';
import {
  buildPatch,
  centroidOf,
  flatIndex,
  placeOfLargest,
  regionAbove,
  skyOf,
  smooth,
  type Patch,
  type Sky,
} from './patch.js';

/** A change that moves less of the light than this is not made. */
const WORTH_MENDING = 0.01;
/** Fewer pixels than this cannot show a background apart from the PSF. */
const FEWEST_PIXELS = 25;
/** In standard deviations of the smoothed background: where the PSF ends, and what each part of it must reach. */
const [OUTLINE, DETECTION] = [2, 5];

/** Returns `psf` itself if nothing is wrong with it. Each change is told to `warn`. */
export function cleanPsf(psf: Psf, warn: (message: string) => void): Psf {
  checkArray('the PSF', psf);
  checkFinite('the PSF', psf.data);
  const stored = { data: scaled(psf.data, 1 / unitOf(psf.data)), shape: psf.shape };
  const centred = (psf.centre ? undefined : fromCorner(stored)) ?? stored;
  if (centred !== stored) {
    warn(
      'The PSF was stored about its corner, as for an FFT, and has been centred. To prevent that, state its centre.',
    );
  }
  const sky = backgroundOf(centred);
  const cleaned = sky && withoutBackground(centred, sky);
  if (!cleaned || lightMoved(centred, cleaned) < WORTH_MENDING) return centred === stored ? psf : centred;
  const peak = centred.data[placeOfLargest(centred.data)];
  const [level, noise] = [sky.level, sky.noise].map((value) => Number(((100 * value) / peak).toPrecision(2)));
  warn(
    `The PSF had a background of ${level} % of its peak, with noise of ${noise} %, which has been taken off. ` +
      'To use a PSF as it is, turn cleanPsf off.',
  );
  return { ...cleaned, centre: psf.centre };
}

/** The array turned half way round on each axis, if that joins up one spot which its ends had cut apart. */
function fromCorner(stored: Patch): Patch | undefined {
  const { data, shape } = stored;
  const darkest = data.reduce((least, value) => Math.min(least, value));
  const height = data[placeOfLargest(data)] - darkest;
  const light = (index: readonly number[]): number => (data[flatIndex(shape, index)] - darkest) / height;
  if (!(light(shape.map((length) => length >> 1)) < 0.05)) return undefined;
  // A double exposure and a vibration are brightest at their ends too. One has nothing next to its ends, and the
  // other is the same from either.
  const spreadsInwards = shape.every(
    (length, axis) => length === 1 || slabPeak(stored, axis, 1) - darkest > 0.01 * height,
  );
  const symmetric = data.every((value, i) => Math.abs(value - data[data.length - 1 - i]) < 0.01 * height);
  // So is a tightly cropped diagonal trace. It has no gap halfway, and its ends do not continue each other.
  const mayBeCut = shape.every(
    (length, axis) =>
      length === 1 ||
      slabPeak(stored, axis, (length - 1) >> 1) - darkest < 0.05 * height ||
      endsAgree(stored, axis, darkest),
  );
  if (!spreadsInwards || symmetric || !mayBeCut) return undefined;
  const turned = buildPatch(shape, (index) => {
    const source = index.map((i, axis) => wrap(i - (shape[axis] >> 1), shape[axis]));
    return data[flatIndex(shape, source)];
  });
  return spreadOf(turned, darkest) < 0.5 * spreadOf(stored, darkest) ? turned : undefined;
}

function slabOf({ data, shape }: Patch, axis: number, position: number): number[] {
  const values: number[] = [];
  forEachIndex(shape, (index, flat) => {
    if (index[axis] === position) values.push(data[flat]);
  });
  return values;
}

function slabPeak(patch: Patch, axis: number, position: number): number {
  return slabOf(patch, axis, position).reduce((peak, value) => Math.max(peak, value));
}

/** Whether the first and last slabs along an axis are alike, as neighbours within one spot are. */
function endsAgree(patch: Patch, axis: number, darkest: number): boolean {
  const [first, last] = [0, patch.shape[axis] - 1].map((position) =>
    slabOf(patch, axis, position).map((value) => value - darkest),
  );
  return dotProduct(first, last) > 0.7 * euclideanNorm(first) * euclideanNorm(last);
}

/** The variance of the bright part about its centroid. Squaring keeps a noisy background out of it. */
function spreadOf({ data, shape }: Patch, darkest: number): number {
  const weights = data.map((value) => (value - darkest) ** 2);
  const centroid = centroidOf({ data: weights, shape });
  const moments = buildPatch(shape, (index, flat) =>
    index.reduce((sum, i, axis) => sum + weights[flat] * (i - centroid[axis]) ** 2, 0),
  );
  return sumOf(moments.data) / sumOf(weights);
}

/**
 * The level that the array settles to far from its middle, if it does settle: true wings keep falling. In a stack
 * only the plane of focus can tell, since light from the others reaches the sides.
 */
function backgroundOf({ data, shape }: Patch): Sky | undefined {
  const plane = shape.slice(-2);
  const pixels = sizeOf(plane);
  if (pixels < FEWEST_PIXELS) return undefined;
  const peak = placeOfLargest(data);
  const focus = data.subarray(peak - (peak % pixels)).subarray(0, pixels);
  const rings = outerRings(plane);
  const [far, nearer] = rings.map((ring) => ring.map((i) => focus[i]));
  // Wings and rings vary too, but unlike noise they are the same on opposite sides.
  const asymmetry = buildPatch(plane, (index, flat) => {
    const opposite = index.map((i, axis) => wrap((plane[axis] & ~1) - i, plane[axis]));
    return (focus[flat] - focus[flatIndex(plane, opposite)]) / Math.SQRT2;
  });
  const { level, noise } = skyOf(far);
  const sky = { level, noise: Math.min(noise, skyOf(rings[0].map((i) => asymmetry.data[i])).noise) };
  const height = data[peak] - sky.level;
  const fall = Math.abs(skyOf(nearer).level - sky.level);
  // Between these rings, wings as wide as 1 / r^2 fall by half their level.
  const tolerance = Math.min(0.25 * Math.abs(sky.level), 0.05 * height);
  const allowed = Math.max(tolerance, (4 * sky.noise) / Math.sqrt(far.length));
  const hasBackground = sky.level !== 0 || sky.noise > 0;
  return hasBackground && fall <= allowed && height > 10 * sky.noise ? sky : undefined;
}

/** The places of the tenth of the pixels that lie farthest from the middle, and of those from 60 % to 80 % out. */
function outerRings(plane: Shape): number[][] {
  const { data: radii } = buildPatch(plane, (index) =>
    index.reduce((sum, i, axis) => sum + ((2 * i + 1 - plane[axis]) / plane[axis]) ** 2, 0),
  );
  const sorted = radii.toSorted();
  const [inner, outer, far] = [0.6, 0.8, 0.9].map((share) => sorted[Math.round(share * (radii.length - 1))]);
  const places = [...radii.keys()].filter((i) => radii[i] >= inner);
  return [places.filter((i) => radii[i] >= far), places.filter((i) => radii[i] <= outer && radii[i] < far)];
}

function withoutBackground(patch: Patch, { level, noise }: Sky): Patch | undefined {
  const smoothed = smooth(patch);
  const smoothedNoise = noise / Math.sqrt(3 ** patch.shape.filter((length) => length > 1).length);
  const seeds = [...smoothed.data.keys()].filter((i) => smoothed.data[i] > level + DETECTION * smoothedNoise);
  const region = regionAbove(smoothed, level + OUTLINE * smoothedNoise, seeds);
  const data = patch.data.map((value, i) => region[i] * Math.max(value - level, 0));
  return sumOf(data) > 0 ? { data, shape: patch.shape } : undefined;
}

/** The share of the light that two PSFs put in different places. */
function lightMoved(before: Patch, after: Patch): number {
  const [a, b] = [sumOf(before.data), sumOf(after.data)];
  return sumOf(before.data.map((value, i) => Math.abs(value / a - after.data[i] / b))) / 2;
}
