import { euclideanNorm } from '../common/arrays.js';
import { substituteBack } from './triangular.js';

/**
 * argmin ||M y - c|| for a matrix given by columns that never get shorter and are zero below their ends. Householder
 * reflections then stay short, which saves most of a dense factorization. A column that adds less than `negligible`
 * of its length to the span of those before it gets the coefficient 0.
 */
export function staircaseLeastSquares(
  columns: readonly Float64Array[],
  c: ArrayLike<number>,
  negligible: number,
): Float64Array {
  const reflectors: Float64Array[] = [];
  const reflect = (w: Float64Array, first = 0): void => {
    for (let k = first; k < reflectors.length; k++) {
      const v = reflectors[k];
      let dot = 0;
      for (let i = 0; i < v.length; i++) dot += v[i] * w[k + i];
      for (let i = 0; i < v.length; i++) w[k + i] -= 2 * dot * v[i];
    }
  };
  const R: Float64Array[] = [];
  const independent: number[] = [];
  columns.forEach((given, index) => {
    const [column, k] = [given.slice(), R.length];
    reflect(column);
    const v = column.slice(k);
    const rest = euclideanNorm(v);
    if (rest <= negligible * euclideanNorm(given)) return;
    v[0] += v[0] < 0 ? -rest : rest;
    const length = euclideanNorm(v);
    reflectors.push(v.map((value) => value / length));
    reflect(column, k);
    R.push(column);
    independent.push(index);
  });

  const rotated = new Float64Array(Math.max(c.length, columns.at(-1)?.length ?? 0));
  rotated.set(c);
  reflect(rotated);
  const y = new Float64Array(columns.length);
  substituteBack(R, rotated.subarray(0, R.length)).forEach((value, k) => (y[independent[k]] = value));
  return y;
}
