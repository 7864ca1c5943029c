import { stepsOf, type Bidiagonal } from './bidiagonal.js';
import { findRootInLog } from '../dense/search.js';

/** A correction this far below its upper bound is taken for none. */
const NEGLIGIBLE = 1e-30;

/**
 * Scaled total least squares for B y = beta_1 e_1: (B'B - sigma^2 I) y = B' beta_1 e_1, where sigma is the smallest
 * singular value of the upper bidiagonal C = [gamma beta_1 e_1, B]. That is the largest shift which leaves the pivots
 * of C'C - sigma^2 I positive, so bisection finds it, and the same pivots give y. Each trial costs O(k).
 */
export function bidiagonalTls(bidiagonal: Bidiagonal, gamma: number): { y: Float64Array; sigma: number } {
  const { alphas, betas } = bidiagonal;
  const k = stepsOf(bidiagonal);
  const pivots = new Float64Array(k);
  // From the last row up, in the differential form, which subtracts nothing but the shift.
  const factor = (shift: number): number => {
    let rest = betas[k] ** 2 - shift ** 2;
    for (let i = k - 1; i >= 0 && rest >= 0; i--) {
      pivots[i] = alphas[i] ** 2 + rest;
      rest = (rest / pivots[i]) * (i === 0 ? gamma * betas[0] : betas[i]) ** 2 - shift ** 2;
    }
    return rest;
  };
  const bound = Math.min(betas[k], gamma * betas[0]);
  const isCompatible = factor(NEGLIGIBLE * bound) <= 0;
  const sigma = isCompatible ? 0 : findRootInLog((shift) => -factor(shift), NEGLIGIBLE * bound, bound);

  factor(sigma);
  const y = new Float64Array(k);
  pivots.reduce((previous, pivot, i) => (y[i] = -(alphas[i] * betas[i] * previous) / pivot), -1);
  return { y, sigma };
}
