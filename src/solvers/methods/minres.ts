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
import { combine, copy, fill, readDot, readNorm, scale } from '../../backends/vector-ops.js';
import type { Job } from '../../job/job.js';
import { residualOf, type Outcome, type Problem } from '../../job/problem.js';
import { Lanczos } from '../../krylov/lanczos.js';
import {
  runCycles,
  SQUARE_SYSTEM_OPTIONS,
  type Cycle,
  type CycleDetails,
  type SquareSystemOptions,
} from '../loops/cycles.js';
import { bindPreconditioner, PRECONDITIONER, type PreconditionerOptions } from '../preconditioning.js';
import type { Solver } from '../solver.js';

export const minres: Solver<SquareSystemOptions & PreconditionerOptions, CycleDetails> = {
  options: { ...SQUARE_SYSTEM_OPTIONS, preconditioner: PRECONDITIONER },
  needs: 'symmetric',
  async run(problem, options, job) {
    const { preconditioner } = options;
    const M = preconditioner && (await bindPreconditioner(preconditioner, 'symmetric', problem, job));
    const { apply, columns } = problem.A;
    const process = new Lanczos(job.scope, apply, columns, job.memoryBudget, { precondition: M?.apply });
    const cycle = minresCycle(process, job);
    const outcome = await runCycles(problem, options, job, cycle);
    if (outcome.stopReason === 'stalled' && !M) await lift(outcome, problem, cycle, process.scale, job);
    return outcome;
  },
};

/** A residual that A shrinks by this much, beside its norm, is taken to lie in the null space. */
const NULL_GAIN = 1e-2;

/**
 * If b is not in the range of A, the least residual r lies in the null space, and x has gathered a multiple t of it.
 * Without that it is the shortest least-squares solution. Rounding leaves a little of r in the range, and a cycle on
 * the consistent system A d = t A r puts that back.
 */
async function lift(
  { x, iterations }: Outcome<unknown>,
  { A, b, dataNorm }: Problem,
  cycle: Cycle,
  norm: number,
  job: Job,
): Promise<void> {
  const { backend, scope } = job;
  const [r, image, lifted] = [0, 1, 2].map(() => scope.vector(A.rows));
  const least = await readNorm(backend, await residualOf(A, x, b, r, job));
  await A.apply(r, image);
  if ((await readNorm(backend, image)) > NULL_GAIN * norm * least) return;
  const t = (await readDot(backend, r, x)) / least ** 2;
  combine(backend, -t, r, 1, x, lifted);
  scale(backend, t, image);
  let steps = 0;
  const target = breakdownTolerance(backend) * dataNorm;
  await cycle(image, lifted, async (residualNorm) => residualNorm > target && ++steps < 2 * iterations);
  if ((await readNorm(backend, await residualOf(A, lifted, b, r, job))) <= 1.001 * least)
    copy(backend, lifted, x);
}

// w_k = (v_k - delta_k w_{k-1} - epsilon_k w_{k-2}) / gamma_k, written over w_{k-2};  x_k = x_{k-1} + c_k phi w_k
const UPDATE = formula(
  ['x', 'v', 'older', 'old'],
  ['delta', 'epsilon', 'gamma', 'step'],
  'older = (v - delta * old - epsilon * older) / gamma; x += step * older',
);

/** MINRES on whatever operator the process runs on, which may be a projected one. */
export function minresCycle(process: Lanczos, { backend, scope }: Job): Cycle {
  let [older, old] = [0, 1].map(() => scope.vector(process.length));
  const rounding = breakdownTolerance(backend);
  return async (r, x, proceed) => {
    for (const w of [older, old]) fill(backend, w, 0);
    let phi = await process.start(r);
    // Under a preconditioner, phi is in its norm.
    const toPlainNorm = process.isPreconditioned ? (await readNorm(backend, r)) / phi : 1;
    // The inner products of w_{k-2} and w_{k-1}.
    let [olderSquared, overlap, oldSquared] = [0, 0, 0];
    // The last rotation, and the next column's entries above the diagonal after all rotations but that one.
    let [c, s, epsilon, deltaBar] = [1, 0, 0, 0];

    for (let column = await process.step(); column; column = await process.step()) {
      const { v, alpha, beta } = column;
      const [delta, gammaBar] = [c * deltaBar + s * alpha, c * alpha - s * deltaBar];
      const gamma = Math.hypot(gammaBar, beta);
      // This is ||A r|| / (||A|| ||r||). Once r lies in the null space, x is a least-squares solution.
      const gradient = Math.hypot(gammaBar, c * beta) / process.scale;
      if (!(gradient > rounding)) return;
      const square =
        (1 + delta ** 2 * oldSquared + 2 * delta * epsilon * overlap + epsilon ** 2 * olderSquared) /
        gamma ** 2;
      // Near there w grows without bound, and a step along it brings more rounding error than gain.
      if (Math.max(gradient, Math.abs(gammaBar) / gamma) <= rounding * process.scale * Math.sqrt(square))
        return;
      [olderSquared, overlap, oldSquared] = [
        oldSquared,
        -(delta * oldSquared + epsilon * overlap) / gamma,
        square,
      ];
      backend.run(UPDATE, { x, v, older, old, delta, epsilon, gamma, step: (gammaBar / gamma) * phi });
      [older, old] = [old, older];
      [epsilon, deltaBar] = [s * beta, c * beta];
      [c, s] = [gammaBar / gamma, beta / gamma];
      phi *= -s;
      if (!(await proceed(toPlainNorm * Math.abs(phi)))) return;
    }
  };
}
