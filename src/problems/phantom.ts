import type { NdArray } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { checkValue, COUNT } from '../common/options.js';

/** Value, the two half-axes, the centre, and the turn in degrees: Toft, "The Radon Transform" (1996). */
const ELLIPSES = [
  [1, 0.69, 0.92, 0, 0, 0],
  [-0.8, 0.6624, 0.874, 0, -0.0184, 0],
  [-0.2, 0.11, 0.31, 0.22, 0, -18],
  [-0.2, 0.16, 0.41, -0.22, 0, 18],
  [0.1, 0.21, 0.25, 0, 0.35, 0],
  [0.1, 0.046, 0.046, 0, 0.1, 0],
  [0.1, 0.046, 0.046, 0, -0.1, 0],
  [0.1, 0.046, 0.023, -0.08, -0.605, 0],
  [0.1, 0.023, 0.023, 0, -0.606, 0],
  [0.1, 0.023, 0.046, 0.06, -0.605, 0],
];

const LONGEST_SIDE = 2 ** 14;

/** The modified Shepp-Logan phantom, n x n, with values from 0 to 1. */
export function sheppLogan(n: number): NdArray<Float64Array> {
  checkValue('The size of the phantom', n, COUNT);
  if (n > LONGEST_SIDE) {
    throw new WellposedError('too-large', `The phantom may be ${LONGEST_SIDE} pixels wide, not ${n}.`);
  }
  const data = new Float64Array(n * n);
  const coordinate = (index: number): number => (2 * index - (n - 1)) / Math.max(n - 1, 1);
  for (const [value, a, b, x0, y0, degrees] of ELLIPSES) {
    const [cos, sin] = [Math.cos, Math.sin].map((f) => f((degrees * Math.PI) / 180));
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        const dx = coordinate(j) - x0;
        const dy = -coordinate(i) - y0;
        if (((dx * cos + dy * sin) / a) ** 2 + ((dy * cos - dx * sin) / b) ** 2 <= 1)
          data[i * n + j] += value;
      }
    }
  }
  // 1 - 0.8 - 0.2 rounds to just below 0.
  return { data: data.map((value) => Math.max(value, 0)), shape: [n, n] };
}
