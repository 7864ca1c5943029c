/**
 * Restarted GMRES: min ||A x - b|| over the Krylov space of a square A, with no use of its transpose. On an
 * `einsteinOperator` it is the global GMRES of Huang, Xie and Ma.
 *
 * Y. Saad and M. H. Schultz, "GMRES: a generalized minimal residual algorithm for solving nonsymmetric linear
 *   systems", SIAM J. Sci. Statist. Comput. 7 (1986), 856-869.
 * B. Huang, Y. Xie and C. Ma, "Krylov subspace methods to solve a class of tensor equations via the Einstein
 *   product", Numer. Linear Algebra Appl. 26 (2019), e2254.
 */
import { breakdownTolerance } from '../../backends/precision.js';
import { combine } from '../../backends/vector-ops.js';
import { COUNT, type OptionTable } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import { storableSteps } from '../../job/storage.js';
import { Arnoldi } from '../../krylov/arnoldi.js';
import type { Product } from '../../operators/operator.js';
import { HessenbergQr } from '../../projected/hessenberg.js';
import {
  runCycles,
  SQUARE_SYSTEM_OPTIONS,
  type Cycle,
  type CycleDetails,
  type SquareSystemOptions,
} from '../loops/cycles.js';
import { PRECONDITIONER, solvePreconditioned, type PreconditionerOptions } from '../preconditioning.js';
import type { Solver } from '../solver.js';

export interface GmresOptions extends SquareSystemOptions {
  /** The steps in a cycle; each stores a vector. Default 50, or as many as `memoryBudget` holds. */
  readonly restart?: number;
}

export const GMRES_OPTIONS: OptionTable<GmresOptions> = { ...SQUARE_SYSTEM_OPTIONS, restart: COUNT };

export const gmres: Solver<GmresOptions & PreconditionerOptions, CycleDetails> = {
  options: { ...GMRES_OPTIONS, preconditioner: PRECONDITIONER },
  needs: 'square',
  run: (given, options, job) =>
    solvePreconditioned(options, 'square', given, job, (problem) => {
      const { apply, columns } = problem.A;
      const steps = Math.min(options.restart ?? storableSteps(columns, 50, job), columns);
      return runCycles(problem, options, job, gmresCycle(new Arnoldi(job.scope, apply, columns, steps), job));
    }),
};

/**
 * One cycle, as long as the process allows; its basis and H stay there afterwards. To precondition from the right,
 * let the process run on A M^-1 and pass M^-1 as `precondition`.
 */
export function gmresCycle(process: Arnoldi, { backend, scope }: Job, precondition?: Product): Cycle {
  const combination = scope.vector(process.basis.length);
  const correction = precondition ? scope.vector(combination.length) : combination;
  return async (r, x, proceed) => {
    await process.start(r);
    const qr = new HessenbergQr(process.beta, breakdownTolerance(backend));
    while ((await process.step()) && qr.append(process.hessenberg[process.steps - 1])) {
      if (!(await proceed(qr.residualNorm))) break;
    }
    const y = qr.solution();
    if (y.length === 0) return;
    process.basis.combine(y, combination);
    await precondition?.(combination, correction);
    combine(backend, 1, correction, 1, x);
  };
}
