import { sizeOf, type Shape } from '../../common/arrays.js';

export interface ComplexArray {
  readonly real: Float64Array;
  readonly imaginary: Float64Array;
}

export function complexZeros(length: number): ComplexArray {
  return { real: new Float64Array(length), imaginary: new Float64Array(length) };
}

/**
 * The unnormalized DFT over every axis, with kernel exp(sign 2 pi i jk / n), for any shape: a length with a
 * large prime factor is merely slow. Consumes its input.
 */
export function fft(input: ComplexArray, shape: Shape, sign: 1 | -1): ComplexArray {
  let from = input;
  let to = complexZeros(input.real.length);
  shape.forEach((length, axis) => {
    let stride = sizeOf(shape.slice(axis + 1));
    for (let rest = length; rest > 1;) {
      let radix = 2;
      while (rest % radix !== 0) radix++;
      stockhamPass(from, to, rest, radix, stride, sign);
      [from, to] = [to, from];
      rest /= radix;
      stride *= radix;
    }
  });
  return from;
}

/** With m = n / radix: to[radix p + k] = sum over j of from[p + j m] w^((p + j m) k), on blocks of `stride`. */
function stockhamPass(
  from: ComplexArray,
  to: ComplexArray,
  n: number,
  radix: number,
  stride: number,
  sign: number,
): void {
  const m = n / radix;
  const cosines = Float64Array.from({ length: n }, (_, t) => Math.cos((2 * Math.PI * t) / n));
  const sines = Float64Array.from({ length: n }, (_, t) => sign * Math.sin((2 * Math.PI * t) / n));
  const { real, imaginary } = from;
  const toReal = to.real.fill(0);
  const toImaginary = to.imaginary.fill(0);
  for (let start = 0; start < real.length; start += n * stride) {
    for (let p = 0; p < m; p++) {
      for (let k = 0; k < radix; k++) {
        const target = start + (radix * p + k) * stride;
        for (let j = p; j < n; j += m) {
          const source = start + j * stride;
          const cos = cosines[(j * k) % n];
          const sin = sines[(j * k) % n];
          for (let q = 0; q < stride; q++) {
            toReal[target + q] += real[source + q] * cos - imaginary[source + q] * sin;
            toImaginary[target + q] += real[source + q] * sin + imaginary[source + q] * cos;
          }
        }
      }
    }
  }
}
