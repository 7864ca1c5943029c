/**
 * LSQR: min ||A x - b||^2 + lambda^2 ||x||^2 over a growing Krylov space. With lambda = 0, stopping early is
 * what regularizes. Paige and Saunders (1982). The long vectors may be float32 while the rotations stay in
 * float64: Li, "Double Precision is not Necessary for LSQR for Solving Discrete Linear Ill-Posed Problems" (2024).
 */
import { formula } from '../backends/formula/formula.js';
import { byPrecision } from '../backends/precision.js';
import { euclideanNorm } from '../common/arrays.js';
import { NON_NEGATIVE, oneOf, type OptionTable } from '../common/options.js';
import { OPERATOR, type OperatorLike } from '../operators/operator-like.js';
import { BidiagonalQr, bidiagonalResidual, bidiagonalTikhonov, leading } from '../projected/bidiagonal.js';
import {
  BIDIAGONALIZATION_OPTIONS,
  bidiagonalize,
  exhaustion,
  type Bidiagonalization,
  type BidiagonalizationOptions,
} from './bidiagonalize.js';
import type { Job } from './job.js';
import { DISCREPANCY_OPTIONS, discrepancyTarget, noiseLevel, type DiscrepancyOptions } from './noise.js';
import { solveStacked } from './penalty.js';
import type { Outcome, Problem, Solver } from './solver.js';
import {
  discrepancyStop,
  lCurveStop,
  toleranceStop,
  type Iterate,
  type StoppingRule,
} from './stopping-rules.js';

export interface LsqrOptions extends BidiagonalizationOptions, DiscrepancyOptions {
  /** The damping. Default 0. */
  readonly lambda?: number;
  /** L, in place of the identity. It needs `lambda`, and the history is then that of [A; lambda L] x = [b; 0]. */
  readonly penalty?: OperatorLike;
  /** When to stop. Default `discrepancy` if `noise` is given and `lambda` is not, else `tolerance`. */
  readonly stop?: 'tolerance' | 'discrepancy' | 'l-curve';
  /** On the relative residual or the relative gradient. Default 1e-6 in float32, 1e-12 in float64. */
  readonly tolerance?: number;
}

export const LSQR_OPTIONS: OptionTable<LsqrOptions> = {
  ...BIDIAGONALIZATION_OPTIONS,
  ...DISCREPANCY_OPTIONS,
  lambda: NON_NEGATIVE,
  penalty: OPERATOR,
  stop: oneOf('tolerance', 'discrepancy', 'l-curve'),
  tolerance: NON_NEGATIVE,
};

export const lsqr: Solver<LsqrOptions> = {
  options: LSQR_OPTIONS,
  async run(problem, options, job) {
    if (options.penalty) return solveStacked(lsqr, problem, options, options.penalty, job);
    const { rule, noise } = await chooseStop(problem, options, job);
    const started = await bidiagonalize(problem, options, job, { keepBasis: rule.looksBack });
    return { ...(await iterateLsqr(started, rule, options.lambda ?? 0, job)), noise };
  },
};

async function chooseStop(
  problem: Problem,
  options: LsqrOptions,
  job: Job,
): Promise<{ rule: StoppingRule; noise?: number }> {
  const { stop = problem.noise && options.lambda === undefined ? 'discrepancy' : 'tolerance' } = options;
  switch (stop) {
    case 'tolerance':
      return {
        rule: toleranceStop(options.tolerance ?? byPrecision(job.backend, 1e-6, 1e-12), problem.dataNorm),
      };
    case 'discrepancy': {
      const noise = await noiseLevel(problem, job);
      return { rule: discrepancyStop(discrepancyTarget(noise, problem.A.rows, options)), noise };
    }
    case 'l-curve':
      return { rule: lCurveStop() };
  }
}

// w_k = v_k - (theta_k / rho_{k-1}) w_{k-1};  x_k = x_{k-1} + (phi_k / rho_k) w_k
const UPDATE = formula(['x', 'w', 'v'], ['turn', 'step'], 'w = v - turn * w; x += step * w');

export async function iterateLsqr(
  { process, limit }: Bidiagonalization,
  rule: StoppingRule,
  lambda: number,
  job: Job,
): Promise<Outcome> {
  const { alphas, betas } = process;
  const [x, w] = [0, 1].map(() => job.scope.zeros(process.right(0).length));
  const qr = new BidiagonalQr(alphas[0], betas[0], lambda);
  const iterates: Iterate[] = [
    { residualNorm: betas[0], solutionNorm: 0, relativeGradient: alphas[0] > 0 ? 1 : 0 },
  ];
  let verdict = await rule.judge(iterates, false);
  let turn = 0;

  while (!verdict && (await process.step())) {
    const k = process.steps;
    const { rho, theta, phi } = qr.append(alphas[k], betas[k]);
    if (!rule.looksBack) job.backend.run(UPDATE, { x, w, v: process.right(k - 1), turn, step: phi / rho });
    turn = theta / rho;

    const y = bidiagonalTikhonov(process, lambda);
    const norms = {
      residualNorm: euclideanNorm(bidiagonalResidual(process, y)),
      solutionNorm: euclideanNorm(y),
    };
    iterates.push({ ...norms, relativeGradient: qr.gradientNorm / (process.scale * qr.residualNorm) });
    await job.record({ iteration: k, ...norms, lambda }, limit);
    verdict = await rule.judge(iterates, false);
  }
  verdict ??= (await rule.judge(iterates, true)) ?? { reason: exhaustion(process), iteration: process.steps };
  if (rule.looksBack)
    await process.combine(bidiagonalTikhonov(leading(process, verdict.iteration), lambda), x);
  return { x, lambda, iterations: verdict.iteration, stopReason: verdict.reason };
}
