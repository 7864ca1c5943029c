import { Matrix } from 'ml-matrix';
import { Random } from '../../src/common/random.js';
import { range } from './numbers.js';

/** Entries that fall away, as those of an ill-posed problem do. */
export function gradedBidiagonal(k: number, seed: number) {
  const random = new Random(seed);
  const [alphas, betas] = range(2).map(() => range(k + 1).map((i) => (0.2 + random.uniform()) * 0.6 ** i));
  const B = new Matrix(k + 1, k);
  for (const i of range(k)) B.set(i, i, alphas[i]).set(i + 1, i, betas[i + 1]);
  return { bidiagonal: { alphas, betas }, B, c: range(k + 1).map((i) => (i === 0 ? betas[0] : 0)) };
}
