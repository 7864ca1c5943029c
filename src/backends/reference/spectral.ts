import { forEachIndex, sizeOf, stridesOf, type Shape } from '../../common/arrays.js';
import type { ConvolutionGrid } from '../contract.js';
import { spectrumShape } from '../fourier-grid.js';
import { complexZeros, fft, type ComplexArray } from './fft.js';

export function part(values: Float64Array, index: number, length: number): Float64Array {
  return values.subarray(index * length, (index + 1) * length);
}

/** Copies the corner that two arrays have in common into a zeroed array of `toShape`. */
export function resize(values: Float64Array, fromShape: Shape, toShape: Shape): Float64Array {
  const result = new Float64Array(sizeOf(toShape));
  const common = fromShape.map((length, axis) => Math.min(length, toShape[axis]));
  const [fromStrides, toStrides] = [fromShape, toShape].map(stridesOf);
  const lineLength = common[common.length - 1];
  forEachIndex(common.slice(0, -1), (line) => {
    const [from, to] = [fromStrides, toStrides].map((s) => line.reduce((at, i, axis) => at + i * s[axis], 0));
    result.set(values.subarray(from, from + lineLength), to);
  });
  return result;
}

export function fullSpectrum(values: Float64Array, shape: Shape): ComplexArray {
  return fft({ real: values.slice(), imaginary: new Float64Array(values.length) }, shape, -1);
}

/** Restores the frequencies that a real transform leaves out, by X(-f) = conj X(f). */
export function completeSpectrum(half: ComplexArray, shape: Shape): ComplexArray {
  const full = complexZeros(sizeOf(shape));
  const halfShape = spectrumShape(shape);
  const strides = stridesOf(halfShape);
  const last = shape.length - 1;
  forEachIndex(shape, (index, flat) => {
    const mirrored = index[last] >= halfShape[last];
    const source = index.reduce(
      (at, i, axis) => at + (mirrored && i ? shape[axis] - i : i) * strides[axis],
      0,
    );
    full.real[flat] = half.real[source];
    full.imaginary[flat] = mirrored ? -half.imaginary[source] : half.imaginary[source];
  });
  return full;
}

export function realInverse(spectrum: ComplexArray, shape: Shape): Float64Array {
  const { real } = fft(spectrum, shape, 1);
  for (let i = 0; i < real.length; i++) real[i] /= real.length;
  return real;
}

/** Pads, multiplies by the response in the Fourier domain, and crops; or does the adjoint of all that. */
export function filter(
  { batch, period, inputShape, outputShape }: ConvolutionGrid,
  responses: readonly ComplexArray[],
  direction: 'apply' | 'adjoint',
  input: Float64Array,
  output: Float64Array,
): void {
  const [from, to, sign] =
    direction === 'apply' ? [inputShape, outputShape, 1] : [outputShape, inputShape, -1];
  for (let item = 0; item < batch; item++) {
    const spectrum = fullSpectrum(resize(part(input, item, sizeOf(from)), from, period), period);
    const { real, imaginary } = spectrum;
    const response = responses[item % responses.length];
    for (let i = 0; i < real.length; i++) {
      const a = real[i];
      const c = response.real[i];
      const d = sign * response.imaginary[i];
      real[i] = a * c - imaginary[i] * d;
      imaginary[i] = a * d + imaginary[i] * c;
    }
    output.set(resize(realInverse(spectrum, period), period, to), item * sizeOf(to));
  }
}
