import { dotProduct } from '../common/arrays.js';
import { bidiagonalResidual, stepsOf, type Bidiagonal } from './bidiagonal.js';

/** An iterate of min ||y||^2 subject to ||B y - beta_1 e_1||^2 <= bound, with its Lagrange multiplier. */
export interface NewtonPoint {
  readonly y: Float64Array;
  readonly multiplier: number;
}

/** How far a point is from the optimality conditions of the full problem, found from the projected one alone. */
export interface Optimality {
  readonly misfit: number;
  /** g = B' (B y - beta_1 e_1) */
  readonly g: Float64Array;
  /** f = multiplier g + y, the Lagrangian's gradient within the Krylov space. */
  readonly f: Float64Array;
  /** c = (misfit - bound) / 2 */
  readonly c: number;
  /** The norm of the whole gradient, which has one more component, along v_{k+1}. */
  readonly gradientNorm: number;
  /** h = (gradientNorm^2 + c^2) / 2, which falls at every step. */
  readonly merit: number;
}

const ARMIJO = 1e-4;
const BACKTRACK = 0.9;

export function optimality(B: Bidiagonal, bound: number, { y, multiplier }: NewtonPoint): Optimality {
  const { alphas, betas } = B;
  const k = y.length;
  const residual = bidiagonalResidual(B, y);
  const g = y.map((_, i) => alphas[i] * residual[i] + betas[i + 1] * residual[i + 1]);
  const f = y.map((value, i) => multiplier * g[i] + value);
  const misfit = dotProduct(residual, residual);
  const c = (misfit - bound) / 2;
  const gradientSquared = dotProduct(f, f) + (multiplier * alphas[k] * residual[k]) ** 2;
  return { misfit, g, f, c, gradientNorm: Math.sqrt(gradientSquared), merit: (gradientSquared + c * c) / 2 };
}

/** One damped Newton step in O(k), after padding y to the size of B. Gives nothing if the line search stalls. */
export function newtonStep(B: Bidiagonal, bound: number, from: NewtonPoint): NewtonPoint | undefined {
  const { multiplier } = from;
  const y = new Float64Array(stepsOf(B));
  y.set(from.y);
  const { f, g, c, merit } = optimality(B, bound, { y, multiplier });

  // [I + multiplier B'B, g; g', 0] (dy, dm) = -(f, c), by eliminating dy.
  const [p, q] = [f, g].map((rightSide) => solveShifted(B, multiplier, rightSide));
  const dm = (c - dotProduct(g, p)) / dotProduct(g, q);

  const longest = dm >= 0 ? 1 : Math.min(1, (-BACKTRACK * multiplier) / dm);
  for (let gamma = longest; gamma >= 1e-16; gamma *= BACKTRACK) {
    const trial = {
      y: y.map((value, i) => value - gamma * (p[i] + dm * q[i])),
      multiplier: multiplier + gamma * dm,
    };
    // Strictly less, or a vanishing step would always pass.
    if (optimality(B, bound, trial).merit < (1 - 2 * ARMIJO * gamma) * merit) return trial;
  }
  return undefined;
}

/** Solves (I + multiplier B'B) z = r. The matrix is tridiagonal and positive definite, so it needs no pivoting. */
function solveShifted({ alphas, betas }: Bidiagonal, multiplier: number, r: Float64Array): Float64Array {
  const z = r.slice();
  const pivots = r.map((_, i) => 1 + multiplier * (alphas[i] ** 2 + betas[i + 1] ** 2));
  const above = r.map((_, i) => multiplier * alphas[i + 1] * betas[i + 1]);
  for (let i = 1; i < z.length; i++) {
    const factor = above[i - 1] / pivots[i - 1];
    pivots[i] -= factor * above[i - 1];
    z[i] -= factor * z[i - 1];
  }
  for (let i = z.length - 1, next = 0; i >= 0; next = z[i--]) z[i] = (z[i] - above[i] * next) / pivots[i];
  return z;
}
