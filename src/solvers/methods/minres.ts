/**
 * MINRES: min ||A x - b|| over the Krylov space of a symmetric, possibly indefinite A, in a fixed number of vectors.
 * Huang, Xie and Ma apply it to tensor equations.
 *
 * C. C. Paige and M. A. Saunders, "Solution of sparse indefinite systems of linear equations", SIAM J. Numer. Anal.
 *   12 (1975), 617-629.
 * B. Huang, Y. Xie and C. Ma, "Krylov subspace methods to solve a class of tensor equations via the Einstein
 *   product", Numer. Linear Algebra Appl. 26 (2019), e2254.
 */
import { formula } from '../../backends/formula/formula.js';
import { breakdownTolerance } from '../../backends/precision.js';
import { fill } from '../../backends/vector-ops.js';
import type { Job } from '../../job/job.js';
import { Lanczos } from '../../krylov/lanczos.js';
import {
  runCycles,
  SQUARE_SYSTEM_OPTIONS,
  type Cycle,
  type CycleDetails,
  type SquareSystemOptions,
} from '../loops/cycles.js';
import type { Solver } from '../solver.js';

export const minres: Solver<SquareSystemOptions, CycleDetails> = {
  options: SQUARE_SYSTEM_OPTIONS,
  needs: 'symmetric',
  run(problem, options, job) {
    const process = new Lanczos(job.scope, problem.A.apply, problem.A.columns, job.memoryBudget);
    return runCycles(problem, options, job, minresCycle(process, job));
  },
};

// w_k = (v_k - delta_k w_{k-1} - epsilon_k w_{k-2}) / gamma_k, written over w_{k-2};  x_k = x_{k-1} + c_k phi w_k
const UPDATE = formula(
  ['x', 'v', 'older', 'old'],
  ['delta', 'epsilon', 'gamma', 'step'],
  'older = (v - delta * old - epsilon * older) / gamma; x += step * older',
);

/** MINRES on whatever operator the process runs on, which may be a projected one. */
export function minresCycle(process: Lanczos, { backend, scope }: Job): Cycle {
  let [older, old] = [0, 1].map(() => scope.vector(process.length));
  return async (r, x, proceed) => {
    for (const w of [older, old]) fill(backend, w, 0);
    let phi = await process.start(r);
    // The last rotation, and the next column's entries above the diagonal after all rotations but that one.
    let [c, s, epsilon, deltaBar] = [1, 0, 0, 0];

    for (let column = await process.step(); column; column = await process.step()) {
      const { v, alpha, beta } = column;
      const [delta, gammaBar] = [c * deltaBar + s * alpha, c * alpha - s * deltaBar];
      // This is ||A r|| / ||r||. Once r lies in the null space, x is a least-squares solution.
      if (Math.hypot(gammaBar, c * beta) <= breakdownTolerance(backend) * process.scale) return;
      const gamma = Math.hypot(gammaBar, beta);
      backend.run(UPDATE, { x, v, older, old, delta, epsilon, gamma, step: (gammaBar / gamma) * phi });
      [older, old] = [old, older];
      [epsilon, deltaBar] = [s * beta, c * beta];
      [c, s] = [gammaBar / gamma, beta / gamma];
      phi *= -s;
      if (!(await proceed(Math.abs(phi)))) return;
    }
  };
}
