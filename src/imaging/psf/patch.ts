/** Small arrays on the host, as measured PSFs are. */
import {
  forEachIndex,
  sizeOf,
  stridesOf,
  sumOf,
  type Floats,
  type NdArray,
  type Shape,
} from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import { rowStarts, wholeBox, type Box } from '../picture/box.js';

export type Patch = NdArray<Float64Array>;

export function buildPatch(shape: Shape, valueAt: (index: readonly number[], flat: number) => number): Patch {
  const data = new Float64Array(sizeOf(shape));
  forEachIndex(shape, (index, flat) => (data[flat] = valueAt(index, flat)));
  return { data, shape };
}

/** Fills `target` with the samples in a box of an array, and returns it. */
export function copyBox<Target extends Floats>(
  { data, shape }: NdArray<Floats>,
  box: Box,
  target: Target,
): Target {
  const width = box.shape[box.shape.length - 1];
  rowStarts(wholeBox(shape), box).forEach((from, row) =>
    target.set(data.subarray(from, from + width), row * width),
  );
  return target;
}

export function flatIndex(shape: Shape, index: readonly number[]): number {
  return index.reduce((flat, i, axis) => flat * shape[axis] + i, 0);
}

export function indexOfFlat(shape: Shape, flat: number): number[] {
  return stridesOf(shape).map((stride, axis) => Math.floor(flat / stride) % shape[axis]);
}

export function placeOfLargest(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[best]) best = i;
  return best;
}

/** Correlates one axis with `weights`, the first of which lies `start` pixels along. The edge values repeat. */
function filterAxis({ data, shape }: Patch, axis: number, start: number, weights: readonly number[]): Patch {
  const stride = stridesOf(shape)[axis];
  return buildPatch(shape, (index, flat) => {
    let sum = 0;
    for (let tap = 0; tap < weights.length; tap++) {
      const source = clamp(index[axis] + start + tap, 0, shape[axis] - 1);
      sum += weights[tap] * data[flat + (source - index[axis]) * stride];
    }
    return sum;
  });
}

/** The mean over three pixels along each axis. */
export function smooth(patch: Patch): Patch {
  return patch.shape.reduce((result, _, axis) => filterAxis(result, axis, -1, [1 / 3, 1 / 3, 1 / 3]), patch);
}

/** The pixels above `threshold` that are joined to a seed by others, side to side. */
export function regionAbove(
  { data, shape }: NdArray,
  threshold: number,
  seeds: readonly number[],
): Uint8Array {
  const strides = stridesOf(shape);
  const region = new Uint8Array(data.length);
  const pending = [...seeds];
  for (let flat = pending.pop(); flat !== undefined; flat = pending.pop()) {
    if (region[flat] || !(data[flat] > threshold)) continue;
    region[flat] = 1;
    for (let axis = 0; axis < shape.length; axis++) {
      const i = Math.floor(flat / strides[axis]) % shape[axis];
      if (i > 0) pending.push(flat - strides[axis]);
      if (i < shape[axis] - 1) pending.push(flat + strides[axis]);
    }
  }
  return region;
}

/** The first and last index on each axis at which `values` is not zero. */
export function boundsOf(values: ArrayLike<number>, shape: Shape): { first: number; last: number }[] {
  const bounds = shape.map((length) => ({ first: length - 1, last: 0 }));
  forEachIndex(shape, (index, flat) => {
    if (values[flat] === 0) return;
    bounds.forEach((bound, axis) => {
      bound.first = Math.min(bound.first, index[axis]);
      bound.last = Math.max(bound.last, index[axis]);
    });
  });
  return bounds;
}

export function centroidOf({ data, shape }: Patch): number[] {
  const total = sumOf(data);
  const centroid = shape.map(() => 0);
  forEachIndex(shape, (index, flat) =>
    index.forEach((i, axis) => (centroid[axis] += (i * data[flat]) / total)),
  );
  return centroid;
}

export interface Sky {
  readonly level: number;
  /** The standard deviation about the level. */
  readonly noise: number;
}

/** Measures samples that are mostly background. The noise is read below the median, where stray light is not. */
export function skyOf(samples: ArrayLike<number>): Sky {
  const sorted = Float64Array.from(samples).toSorted();
  const level = sorted[(sorted.length - 1) >> 1];
  return { level, noise: level - sorted[Math.floor(0.16 * sorted.length)] };
}
