import { checkFinite, euclideanNorm } from '../common/arrays.js';
import { checkValue, FINITE, NON_NEGATIVE } from '../common/options.js';
import { Random } from '../common/random.js';

export interface NoisyData {
  readonly b: Float64Array;
  /** The standard deviation of one sample: the `noise` that `solve` takes. */
  readonly noise: number;
}

/** Adds seeded white Gaussian noise whose norm is exactly `level` times that of the data. */
export function addNoise(b: ArrayLike<number>, level: number, seed = 0): NoisyData {
  checkFinite('b', b);
  checkValue('The noise level', level, NON_NEGATIVE);
  checkValue('The seed', seed, FINITE);
  const draw = new Random(seed).normals(b.length);
  const norm = level * euclideanNorm(b);
  const factor = norm / euclideanNorm(draw);
  return { b: draw.map((value, i) => b[i] + factor * value), noise: norm / Math.sqrt(b.length) };
}
