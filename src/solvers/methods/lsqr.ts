/**
 * LSQR: min ||A x - b||^2 + lambda^2 ||x||^2 over a growing Krylov space. With lambda = 0, stopping early is
 * what regularizes. Paige and Saunders (1982). The long vectors may be float32 while the rotations stay in
 * float64: Li, "Double Precision is not Necessary for LSQR for Solving Discrete Linear Ill-Posed Problems" (2024).
 */
import { NON_NEGATIVE, type OptionTable } from '../../common/options.js';
import type { GolubKahan } from '../../krylov/golub-kahan.js';
import { OPERATOR, type OperatorLike } from '../../operators/operator-like.js';
import { BidiagonalQr } from '../../projected/bidiagonal.js';
import { bidiagonalize } from '../../job/bidiagonalize.js';
import { iterate, type Recurrence } from '../loops/iterate.js';
import type { Job } from '../../job/job.js';
import { SUSPECT_GROWTH } from '../../rules/noise/noise.js';
import { solveStacked } from '../penalty/penalty.js';
import { chooseStop, STOP_OPTIONS, type StopOptions } from '../../rules/stop/stop-choice.js';
import type { Solver } from '../solver.js';

/** By default `stop` is `discrepancy` if `noise` is given and `lambda` is not, else `tolerance`. */
export interface LsqrOptions extends StopOptions {
  /** The damping. Default 0. */
  readonly lambda?: number;
  /** L, in place of the identity. It needs `lambda`, and the history is then that of [A; lambda L] x = [b; 0]. */
  readonly penalty?: OperatorLike;
}

const LSQR_OPTIONS: OptionTable<LsqrOptions> = {
  ...STOP_OPTIONS,
  lambda: NON_NEGATIVE,
  penalty: OPERATOR,
};

// w_k = v_k - (theta_k / rho_{k-1}) w_{k-1};  x_k = x_{k-1} + (phi_k / rho_k) w_k
export const lsqrRecurrence: Recurrence = ({ alphas, betas }, lambda) => {
  const qr = new BidiagonalQr(alphas[0], betas[0], lambda);
  let nextTurn = 0;
  return (k) => {
    const { rho, theta, phi } = qr.append(alphas[k], betas[k]);
    const turn = nextTurn;
    nextTurn = theta / rho;
    return { turn, step: phi / rho, gradientNorm: qr.gradientNorm };
  };
};

/** A method for the damped least-squares problem, with every stopping rule. */
export function leastSquaresSolver(recurrence: Recurrence): Solver<LsqrOptions> {
  const solver: Solver<LsqrOptions> = {
    options: LSQR_OPTIONS,
    async run(problem, options, job) {
      if (options.penalty) return solveStacked(solver, problem, options, options.penalty, job);
      const { lambda, stop = problem.noise && lambda === undefined ? 'discrepancy' : 'tolerance' } = options;
      const { rule, noise } = await chooseStop(problem, { ...options, stop }, job);
      const started = await bidiagonalize(problem, options, job, { keepBasis: rule.looksBack });
      const outcome = await iterate(started, recurrence, rule, lambda ?? 0, job);
      const isUnasked =
        stop === 'tolerance' && (options.stop ?? options.tolerance ?? lambda ?? problem.noise) === undefined;
      if (isUnasked) warnOfAmplifiedNoise(started.process, job);
      return { ...outcome, noise };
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

export const lsqr = leastSquaresSolver(lsqrRecurrence);
