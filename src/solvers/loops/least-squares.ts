/** Runs the recurrence of LSQR or LSMR under the stop that the user asks for. */
import { NON_NEGATIVE, type OptionTable } from '../../common/options.js';
import { bidiagonalize } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Outcome, Problem } from '../../job/problem.js';
import type { GolubKahan } from '../../krylov/golub-kahan.js';
import { identityOperator } from '../../operators/diagonal.js';
import { OPERATOR, type OperatorLike } from '../../operators/operator-like.js';
import type { Product } from '../../operators/operator.js';
import { SUSPECT_GROWTH } from '../../rules/noise/noise.js';
import { chooseStop, STOP_OPTIONS, type StopOptions } from '../../rules/stop/stop-choice.js';
import { solveStacked } from '../penalty/penalty.js';
import { PRECONDITIONER, solvePreconditioned, type PreconditionerOptions } from '../preconditioning.js';
import type { Solver } from '../solver.js';
import { iterate, type Recurrence } from './iterate.js';

/** By default `stop` is `discrepancy` if `noise` is given and `lambda` is not, else `tolerance`. */
export interface LsqrOptions extends StopOptions, PreconditionerOptions {
  /** The damping. Default 0. */
  readonly lambda?: number;
  /** L, in place of the identity. It needs `lambda`, and the history is then that of [A; lambda L] x = [b; 0]. */
  readonly penalty?: OperatorLike;
}

const LSQR_OPTIONS: OptionTable<LsqrOptions> = {
  ...STOP_OPTIONS,
  lambda: NON_NEGATIVE,
  penalty: OPERATOR,
  preconditioner: PRECONDITIONER,
};

/** `prior` is for a method that brings a norm of its own. */
export async function iterateToStop(
  recurrence: Recurrence,
  problem: Problem,
  options: LsqrOptions,
  job: Job,
  prior?: Product,
): Promise<{ outcome: Outcome; process: GolubKahan }> {
  const { rule, noise } = await chooseStop(problem, options, job);
  const started = await bidiagonalize(problem, options, job, {
    keepBasis: rule.looksBack,
    ...(prior && { prior }),
  });
  const outcome = await iterate(started, recurrence, rule, options.lambda ?? 0, job);
  return { outcome: { ...outcome, noise }, process: started.process };
}

/** A method for the damped least-squares problem, with every stopping rule. */
export function leastSquaresSolver(recurrence: Recurrence): Solver<LsqrOptions> {
  const solver: Solver<LsqrOptions> = {
    options: LSQR_OPTIONS,
    async run(problem, options, job) {
      const { preconditioner } = options;
      // Lambda damps x, and not the variable that a preconditioner brings.
      const isDamped = preconditioner && options.lambda;
      const penalty = options.penalty ?? (isDamped ? identityOperator([problem.A.columns]) : undefined);
      if (penalty) return solveStacked(solver, problem, options, penalty, job);
      if (preconditioner) {
        return solvePreconditioned(options, 'least-squares', problem, job, (preconditioned) =>
          solver.run(preconditioned, { ...options, preconditioner: undefined }, job),
        );
      }
      const { lambda, stop = problem.noise && lambda === undefined ? 'discrepancy' : 'tolerance' } = options;
      const { outcome, process } = await iterateToStop(recurrence, problem, { ...options, stop }, job);
      const isUnasked =
        stop === 'tolerance' && (options.stop ?? options.tolerance ?? lambda ?? problem.noise) === undefined;
      if (isUnasked) warnOfAmplifiedNoise(process, job);
      return outcome;
    },
  };
  return solver;
}

/** With nothing to regularize it, the method converges on fitted noise, and the user may not have meant that. */
function warnOfAmplifiedNoise({ scale, betas }: GolubKahan, job: Job): void {
  const growth = (scale * (job.history.at(-1)?.solutionNorm ?? 0)) / (betas[0] * job.unit);
  if (growth <= SUSPECT_GROWTH) return;
  job.warn(
    `x is not regularized, and is ${growth.toExponential(0)} times as large as the sizes of A and b suggest. ` +
      'If b has noise, give noise or lambda, or use the method hybrid. If not, set stop to tolerance.',
  );
}
