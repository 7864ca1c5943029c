import { forEachIndex, sizeOf, stridesOf } from '../common/arrays.js';
import type { Taps } from './contract.js';

/** Relative, in the Euclidean norm. It lets through taps that were separable before rounding to float32. */
const TOLERANCE = 2e-7;

/** One set of taps for each axis whose outer product is `taps`, or nothing if there are none. */
export function separateTaps({ values, shape, origin }: Taps): Taps[] | undefined {
  const size = sizeOf(shape);
  const members = values.length / size;
  const strides = stridesOf(shape);
  const factors = shape.map((length) => new Float64Array(members * length));
  for (let member = 0; member < members; member++) {
    const own = values.subarray(member * size, (member + 1) * size);
    let peak = 0;
    for (let k = 1; k < size; k++) if (Math.abs(own[k]) > Math.abs(own[peak])) peak = k;

    // If there are factors, they are the lines through the peak, up to scale.
    const lines = shape.map((length, axis) => {
      const start = peak - (Math.floor(peak / strides[axis]) % length) * strides[axis];
      const scale = axis === 0 || own[peak] === 0 ? 1 : 1 / own[peak];
      return Float64Array.from({ length }, (_, k) => scale * own[start + k * strides[axis]]);
    });
    let [error, total] = [0, 0];
    forEachIndex(shape, (index, flat) => {
      error += (own[flat] - index.reduce((product, k, axis) => product * lines[axis][k], 1)) ** 2;
      total += own[flat] ** 2;
    });
    if (error > TOLERANCE ** 2 * total) return undefined;
    lines.forEach((line, axis) => factors[axis].set(line, member * line.length));
  }
  return factors.map((factor, axis) => ({ values: factor, shape: [shape[axis]], origin: [origin[axis]] }));
}
