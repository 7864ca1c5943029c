/**
 * Hybrid Golub-Kahan: Tikhonov regularization of the projected problem, with lambda chosen afresh as the Krylov
 * space grows, so that further steps do no harm. O'Leary and Simmons (1981); Chung and Gazzola (2024) survey it.
 */
import { byPrecision } from '../backends/precision.js';
import { euclideanNorm } from '../common/arrays.js';
import { NON_NEGATIVE } from '../common/options.js';
import type { GolubKahan } from '../krylov/golub-kahan.js';
import { bidiagonalResidual, bidiagonalSpectrum, bidiagonalTikhonov } from '../projected/bidiagonal.js';
import {
  BIDIAGONALIZATION_OPTIONS,
  bidiagonalize,
  exhaustion,
  type BidiagonalizationOptions,
} from './bidiagonalize.js';
import { LAMBDA_OPTIONS, prepareLambdaChoice, projectedGcv, type LambdaOptions } from './lambda-choice.js';
import type { Solver, StopReason } from './solver.js';

export interface HybridOptions extends BidiagonalizationOptions, LambdaOptions {
  /**
   * Stop once x is provably this close, relatively, to the Tikhonov solution for its lambda, and lambda has
   * settled. Default 1e-2 under a rule; with a fixed lambda, 1e-5 in float32 and 1e-10 in float64.
   */
  readonly tolerance?: number;
}

/** The spectrum costs O(k^2), so lambda is revised only each time the space has grown by this factor. */
const GROWTH_BETWEEN_CHOICES = 1.04;
const SETTLED_CHANGE = 0.01;

export const hybrid: Solver<HybridOptions> = {
  options: { ...BIDIAGONALIZATION_OPTIONS, ...LAMBDA_OPTIONS, tolerance: NON_NEGATIVE },
  suitsPictures: true,
  async run(problem, options, job) {
    const choice = await prepareLambdaChoice(problem, options, job);
    const { tolerance = choice.rule === 'fixed' ? byPrecision(job.backend, 1e-5, 1e-10) : 1e-2 } = options;
    const { process, limit } = await bidiagonalize(problem, options, job, { keepBasis: true });
    const choose = (): number => choice.choose(() => bidiagonalSpectrum(process));
    let lambda = options.lambda ?? 0;
    let chosenAt = 0;
    let settled = false;
    let stopReason: StopReason | undefined =
      process.betas[0] <= (choice.target ?? 0) ? 'noise-dominates' : undefined;

    while (!stopReason && (await process.step())) {
      if (process.steps >= chosenAt * GROWTH_BETWEEN_CHOICES) {
        const previous = lambda;
        [lambda, chosenAt] = [choose(), process.steps];
        settled = Math.abs(lambda - previous) <= SETTLED_CHANGE * lambda;
      }
      const y = bidiagonalTikhonov(process, lambda);
      const [residualNorm, solutionNorm] = [bidiagonalResidual(process, y), y].map(euclideanNorm);
      await job.record({ iteration: process.steps, residualNorm, solutionNorm, lambda }, limit);
      if (settled && errorBound(process, y, lambda) < tolerance * solutionNorm) stopReason = 'converged';
    }
    stopReason ??= exhaustion(process);

    if (chosenAt < process.steps) lambda = choose();
    if (choice.rule === 'discrepancy' && lambda === 0 && process.steps > 0) {
      stopReason = 'target-not-reached';
      lambda = projectedGcv(bidiagonalSpectrum(process));
      job.warn('GCV chose lambda in place of the discrepancy principle.');
    }
    const x = job.scope.vector(problem.A.columns);
    await process.combine(bidiagonalTikhonov(process, lambda), x);
    return { x, lambda, iterations: process.steps, stopReason, noise: choice.noise };
  },
};

/** ||x - x_lambda|| <= ||gradient|| / lambda^2, and the gradient is alpha_{k+1} beta_{k+1} y_k v_{k+1}. */
function errorBound({ alphas, betas, steps }: GolubKahan, y: Float64Array, lambda: number): number {
  return (alphas[steps] * betas[steps] * Math.abs(y[steps - 1])) / lambda ** 2;
}
