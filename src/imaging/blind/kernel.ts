/** A PSF of free form on the host: two axes of odd length, with the point in the middle and a sum of 1. */
import { dotProduct, euclideanNorm, forEachIndex, scaled, sumOf } from '../../common/arrays.js';
import { boundsOf, buildPatch, centroidOf, regionAbove, type Patch } from '../psf/patch.js';
import { shift } from '../psf/resample.js';
import { directionOf } from '../psf/sampling.js';

function normalized({ data, shape }: Patch): Patch {
  return { data: scaled(data, 1 / sumOf(data)), shape };
}

/** Bilinear, and 0 outside. */
export function sampleAt({ data, shape: [height, width] }: Patch, y: number, x: number): number {
  const [row, column] = [Math.floor(y), Math.floor(x)];
  const value = (i: number, j: number): number =>
    i >= 0 && i < height && j >= 0 && j < width ? data[i * width + j] : 0;
  const along = (i: number): number =>
    (column + 1 - x) * value(i, column) + (x - column) * value(i, column + 1);
  return (row + 1 - y) * along(row) + (y - row) * along(row + 1);
}

/** Enlarged by `factor`, and cut or padded to reach so far along each axis. */
export function zoomed(psf: Patch, factor: number, reach: readonly number[]): Patch {
  const [top, left] = psf.shape.map((length) => length >> 1);
  const shape = reach.map((pixels) => 2 * pixels + 1);
  return normalized(
    buildPatch(shape, ([y, x]) =>
      sampleAt(psf, top + (y - reach[0]) / factor, left + (x - reach[1]) / factor),
    ),
  );
}

/** The sums over squares of `factor` pixels a side. */
export function reduced(psf: Patch, factor: number): Patch {
  const shape = psf.shape.map((length) => 2 * Math.ceil((length >> 1) / factor) + 1);
  const corner = shape.map(
    (length, axis) => (psf.shape[axis] >> 1) - factor * (length >> 1) - (factor - 1) / 2,
  );
  return buildPatch(shape, ([y, x]) => {
    let sum = 0;
    for (let i = 0; i < factor ** 2; i++)
      sum += sampleAt(
        psf,
        corner[0] + factor * y + Math.floor(i / factor),
        corner[1] + factor * x + (i % factor),
      );
    return sum;
  });
}

/** How far its light lies from the middle, along each axis. */
export function reachOf({ data, shape }: Patch): number[] {
  return boundsOf(data, shape).map(({ first, last }, axis) =>
    Math.max((shape[axis] >> 1) - first, last - (shape[axis] >> 1)),
  );
}

/** Its connected parts, and the light in each. Gaps of one pixel do not part a trail. */
export function islandsOf(psf: Patch): { region: Uint8Array; light: number }[] {
  const bridged = buildPatch(
    psf.shape,
    ([y, x]) => sampleAt(psf, y - 0.5, x - 0.5) + sampleAt(psf, y + 0.5, x - 0.5),
  );
  const islands = [];
  const left = psf.data.slice();
  for (let seed = 0; seed < left.length; seed++) {
    if (left[seed] === 0) continue;
    const region = regionAbove(bridged, 0, [seed]);
    islands.push({ region, light: dotProduct(region, left) });
    for (let i = seed; i < left.length; i++) if (region[i]) left[i] = 0;
  }
  return islands;
}

/**
 * Drops samples below `floor` times the usual one and islands with less than `island` of the light, and centres the rest
 * to a whole pixel. The usual sample is the mean weighted by light: unlike the peak, a pause in the shake hardly raises it.
 */
export function tidied({ data, shape }: Patch, floor: number, island: number): Patch {
  const least = floor * dotProduct(data, data);
  const kept = { data: data.map((value) => (value > least ? value : 0)), shape };
  const islands = islandsOf(kept);
  const enough = Math.min(island, Math.max(...islands.map(({ light }) => light)));
  for (const { region, light } of islands) {
    if (light < enough) region.forEach((isInside, i) => (kept.data[i] *= 1 - isInside));
  }
  return centred(kept);
}

/** Cut to its light, with the pixel nearest its centroid in the middle. */
export function centred(psf: Patch): Patch {
  const centre = centroidOf(psf).map(Math.round);
  const reach = boundsOf(psf.data, psf.shape).map(({ first, last }, axis) =>
    Math.max(centre[axis] - first, last - centre[axis]),
  );
  const shape = reach.map((pixels) => 2 * pixels + 1);
  return normalized(
    buildPatch(shape, ([y, x]) => sampleAt(psf, centre[0] + y - reach[0], centre[1] + x - reach[1])),
  );
}

/** Moved by part of a pixel, so that its centroid is the middle and the result lies where the picture does. */
export function balanced(psf: Patch): Patch {
  const framed = padded(psf);
  const { data, shape } = centroidOf(framed).reduce(
    (moved, place, axis) => shift(moved, axis, place - (framed.shape[axis] >> 1)),
    framed,
  );
  return normalized({ data: data.map((value) => Math.max(value, 0)), shape });
}

function covarianceOf(psf: Patch): [yy: number, xx: number, xy: number] {
  const [row, column] = centroidOf(psf);
  let [yy, xx, xy] = [0, 0, 0];
  forEachIndex(psf.shape, ([y, x], flat) => {
    yy += psf.data[flat] * (y - row) ** 2;
    xx += psf.data[flat] * (x - column) ** 2;
    xy += psf.data[flat] * (y - row) * (x - column);
  });
  return [yy, xx, xy];
}

/** The standard deviations of its light along its longest and shortest axes, and the angle of the longest. */
export function momentsOf(psf: Patch): { long: number; short: number; degrees: number } {
  const [yy, xx, xy] = covarianceOf(psf);
  const [mean, half] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
  // Rows count downwards.
  const degrees = (-90 / Math.PI) * Math.atan2(2 * xy, xx - yy);
  return { long: Math.sqrt(mean + half), short: Math.sqrt(Math.max(mean - half, 0)), degrees };
}

/** The root mean square distance of its light from its centroid. */
export function radiusOf(psf: Patch): number {
  const { long, short } = momentsOf(psf);
  return Math.hypot(long, short);
}

/** How many times wider `psf` is than `other`, in the direction where that is most. Each is first widened by a pixel. */
export function widthRatio(psf: Patch, other: Patch): number {
  const [[a, b, c], [p, q, r]] = [psf, other].map(covarianceOf).map(([yy, xx, xy]) => [yy + 1, xx + 1, xy]);
  // The larger root of det(A - t B) = 0.
  const [half, product] = [(a * q + b * p) / 2 - c * r, a * b - c ** 2].map(
    (term) => term / (p * q - r ** 2),
  );
  return Math.sqrt(half + Math.sqrt(Math.max(half ** 2 - product, 0)));
}

/** The cosine between two PSFs, with the first's middle laid on the second's middle plus `offset`. */
export function likeness(a: Patch, b: Patch, offset: readonly number[] = [0, 0]): number {
  const [top, left] = offset.map((shift, axis) => shift + (b.shape[axis] >> 1) - (a.shape[axis] >> 1));
  const width = a.shape[1];
  let sum = 0;
  a.data.forEach((value, i) => {
    if (value > 0) sum += value * sampleAt(b, top + Math.floor(i / width), left + (i % width));
  });
  return sum / euclideanNorm(a.data) / euclideanNorm(b.data);
}

export const POINT: Patch = { data: Float64Array.of(1), shape: [1, 1] };

/** With a rim of two zeros. */
export function padded(psf: Patch): Patch {
  return zoomed(
    psf,
    1,
    reachOf(psf).map((reach) => reach + 2),
  );
}

/** It fills its outline if the area of an even disk with its sum of squares is this share of one with its moments. */
const FILLED = 0.55;
/** One that is less like itself turned half round than this is bent. */
const SYMMETRIC = 0.6;
/** Ratios of the short axis to the long. */
const [THIN, ROUND] = [0.25, 0.75];

/** A lens or a lamp is round, and only a movement draws a line, straight or bent. */
export function formOf(psf: Patch): 'round' | 'oblong' | 'line' {
  const { long, short } = momentsOf(psf);
  const filled = 1 / dotProduct(psf.data, psf.data) / (4 * Math.PI * long * short);
  const turned = { data: psf.data.toReversed(), shape: psf.shape };
  const offset = centroidOf(psf).map((place, axis) => -2 * (place - (psf.shape[axis] >> 1)));
  if (filled < FILLED || short < THIN * long || likeness(psf, turned, offset) < SYMMETRIC) return 'line';
  return short > ROUND * long ? 'round' : 'oblong';
}

/** Samples below this share of the usual one are haze. */
const FAINT = 0.25;

/** The share of its light that is haze, which is mostly the scene's own texture. */
export function hazeOf({ data }: Patch): number {
  const least = FAINT * dotProduct(data, data);
  return data.reduce((sum, value) => sum + (value < least ? value : 0), 0);
}

/** The length of all but its haze, along its longest axis. */
export function extentOf(psf: Patch): number {
  const [down, right] = directionOf(momentsOf(psf).degrees);
  const least = FAINT * dotProduct(psf.data, psf.data);
  let [first, last] = [Infinity, -Infinity];
  forEachIndex(psf.shape, ([y, x], flat) => {
    if (psf.data[flat] >= least)
      [first, last] = [Math.min(first, y * down + x * right), Math.max(last, y * down + x * right)];
  });
  return last - first + 1;
}
