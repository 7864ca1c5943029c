import { forEachIndex, type NdArray } from '../../../src/common/arrays.js';

/** The mean of f over a PSF of unit sum, with offsets counted from its middle. */
export function moment(psf: NdArray, f: (offset: number[]) => number): number {
  let sum = 0;
  forEachIndex(psf.shape, (index, flat) => {
    sum += psf.data[flat] * f(index.map((i, axis) => i - (psf.shape[axis] >> 1)));
  });
  return sum;
}

/** The value at an offset from the middle, or 0 outside. */
export function valueAt(psf: NdArray, ...offset: number[]): number {
  const index = offset.map((i, axis) => i + (psf.shape[axis] >> 1));
  if (index.some((i, axis) => i < 0 || i >= psf.shape[axis])) return 0;
  return psf.data[index.reduce((flat, i, axis) => flat * psf.shape[axis] + i, 0)];
}

/** The share of the light that two PSFs of unit sum put in different places. */
export function distance(a: NdArray, b: NdArray): number {
  const shape = a.shape.map((length, axis) => Math.max(length, b.shape[axis]) | 1);
  let sum = 0;
  forEachIndex(shape, (index) => {
    const offset = index.map((i, axis) => i - (shape[axis] >> 1));
    sum += Math.abs(valueAt(a, ...offset) - valueAt(b, ...offset));
  });
  return sum / 2;
}
