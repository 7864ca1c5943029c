import { forEachIndex, sizeOf, stridesOf, wrap, type CsrMatrix, type Shape } from '../common/arrays.js';
import { buildCsr, transposeCsr } from '../common/csr.js';
import { invariant } from '../common/errors.js';
import type { ConvolutionGrid, Taps } from './contract.js';

/** Whether the FFT takes this length: it has no prime factor above 5. */
export function isSmooth(length: number): boolean {
  let rest = length;
  for (const prime of [2, 3, 5]) while (rest > 1 && rest % prime === 0) rest /= prime;
  return rest === 1;
}

/** The largest length up to `most` that the FFT takes. */
export function smoothLengthUpTo(most: number): number {
  let length = most;
  while (!isSmooth(length)) length--;
  return length;
}

/** The next length that every back end transforms at full speed: whole SIMD vectors, in pairs. */
export function fastLength(least: number): number {
  const unit = least > 64 ? 8 : least > 4 ? 4 : 1;
  let length = Math.ceil(least / unit) * unit;
  while (!isSmooth(length)) length += unit;
  return length;
}

export function spectrumShape(shape: Shape): number[] {
  return shape.map((length, axis) => (axis === shape.length - 1 ? (length >> 1) + 1 : length));
}

export function checkFourierShape(shape: Shape): void {
  invariant(
    shape.length >= 1 && shape.length <= 3 && shape.every(isSmooth),
    'the FFT cannot take this shape',
  );
}

export function checkGrid({ period, inputShape, outputShape }: ConvolutionGrid): void {
  checkFourierShape(period);
  for (const window of [inputShape, outputShape]) {
    invariant(
      window.length === period.length && window.every((length, axis) => length <= period[axis]),
      'a convolution window leaves its period',
    );
  }
}

/** Adds the taps to zeroed arrays of the period's shape, so that their FFT is the convolution's spectrum. */
export function wrapTaps(taps: Taps, period: Shape, target: { [index: number]: number }): void {
  const strides = stridesOf(period);
  const periodSize = sizeOf(period);
  forEachIndex([taps.values.length / sizeOf(taps.shape), ...taps.shape], (index, flat) => {
    let place = index[0] * periodSize;
    for (let axis = 0; axis < period.length; axis++) {
      place += wrap(index[axis + 1] - taps.origin[axis], period[axis]) * strides[axis];
    }
    target[place] += taps.values[flat];
  });
}

/** The sparse factors that do what `wrapTaps` does on a back end, so that no array of the period's size is sent. */
export function wrappingFactors({ values, shape, origin }: Taps, period: Shape): (CsrMatrix | number)[] {
  const factors = period.map((length, axis) =>
    transposeCsr(buildCsr(shape[axis], length, (tap, add) => add(wrap(tap - origin[axis], length), 1))),
  );
  return [values.length / sizeOf(shape), ...factors];
}
