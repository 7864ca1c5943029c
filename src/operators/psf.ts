import type { Taps } from '../backends/contract.js';
import {
  checkArray,
  checkFinite,
  forEachIndex,
  formatShape,
  scaled,
  sizeOf,
  sumOf,
  unitOf,
  type NdArray,
} from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';

/** A point spread function of one to three axes: the picture of a single point. Its scale does not matter. */
export interface Psf extends NdArray {
  /** The index at which the point itself lies. Default floor(n / 2) on each axis. */
  readonly centre?: readonly number[];
}

export function centreOf({ shape, centre }: Psf): readonly number[] {
  return centre ?? shape.map((length) => length >> 1);
}

/** A checked copy that sums to 1 and states its centre. */
export function normalizePsf(psf: Psf): Required<Psf> & NdArray<Float64Array> {
  checkArray('the PSF', psf);
  checkFinite('the PSF', psf.data);
  const { shape } = psf;
  const centre = centreOf(psf);
  if (shape.length > 3) {
    throw new WellposedError(
      'invalid-input',
      `A PSF has one to three axes, but this one is ${formatShape(shape)}.`,
    );
  }
  if (
    centre.length !== shape.length ||
    !centre.every((i, axis) => Number.isInteger(i) && i >= 0 && i < shape[axis])
  ) {
    throw new WellposedError(
      'invalid-input',
      `The centre [${centre.join(', ')}] is not an index of a ${formatShape(shape)} PSF. Count from 0, slowest axis first.`,
    );
  }
  const values = scaled(psf.data, 1 / unitOf(psf.data));
  const sum = sumOf(values);
  const magnitude = values.reduce((total, value) => total + Math.abs(value), 0);
  // Below this the sum is rounding error in a float32 PSF.
  if (Math.abs(sum) <= 1e-6 * magnitude) {
    throw new WellposedError(
      'invalid-input',
      'The PSF sums to zero, so it lets no light through. Give the picture of a point, with positive values.',
    );
  }
  return { data: scaled(values, 1 / sum), shape, centre };
}

/** Normalizes PSFs and lays them, centre on centre, in arrays of one shape. */
export function tapsOf(psfs: readonly Psf[]): Taps {
  const kernels = psfs.map(normalizePsf);
  const axes = kernels[0].shape;
  if (kernels.some(({ shape }) => shape.length !== axes.length)) {
    throw new WellposedError('shape-mismatch', 'The PSFs differ in their number of axes. Make them alike.');
  }
  const origin = axes.map((_, axis) => Math.max(...kernels.map(({ centre }) => centre[axis])));
  const shape = axes.map(
    (_, axis) => origin[axis] + Math.max(...kernels.map((k) => k.shape[axis] - k.centre[axis])),
  );
  const values = new Float64Array(kernels.length * sizeOf(shape));
  kernels.forEach((kernel, item) =>
    forEachIndex(kernel.shape, (index, flat) => {
      const place = index.reduce(
        (at, i, axis) => at * shape[axis] + i + origin[axis] - kernel.centre[axis],
        item,
      );
      values[place] = kernel.data[flat];
    }),
  );
  return { values, shape, origin };
}
