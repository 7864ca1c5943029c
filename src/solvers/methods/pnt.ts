/**
 * Projected Newton: min ||x||^2 in the prior's norm subject to ||A x - b|| <= the noise's norm. Each step widens the
 * Krylov space and takes one Newton step on x and the Lagrange multiplier together, so one run gives the Tikhonov
 * solution and its discrepancy-principle lambda.
 *
 * H. Li, "Projected Newton method for large-scale Bayesian linear inverse problems" (2025), doi 10.1137/24M1645838.
 */
import { readNorm } from '../../backends/vector-ops.js';
import { euclideanNorm } from '../../common/arrays.js';
import { COUNT, NON_NEGATIVE, type OptionKind } from '../../common/options.js';
import {
  BIDIAGONALIZATION_OPTIONS,
  bidiagonalize,
  DEFAULT_STEPS,
  type BidiagonalizationOptions,
} from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import { residualOf, type StopReason } from '../../job/problem.js';
import type { GolubKahan } from '../../krylov/golub-kahan.js';
import {
  bidiagonalResidual,
  bidiagonalSpectrum,
  bidiagonalTikhonov,
  type Bidiagonal,
} from '../../projected/bidiagonal.js';
import { newtonStep, optimality, type NewtonPoint } from '../../projected/newton.js';
import { Fallback } from '../../rules/lambda/fallback.js';
import {
  DISCREPANCY_OPTIONS,
  discrepancyTarget,
  noiseLevel,
  type DiscrepancyOptions,
} from '../../rules/noise/noise.js';
import type { Solver } from '../solver.js';

export interface PntOptions extends BidiagonalizationOptions, DiscrepancyOptions {
  /** The step at which Newton begins (PNT-md); `auto` is the first at which the noise level is in reach. Default 1. */
  readonly delay?: number | 'auto';
  /** On the gradient relative to x; the misfit must be within a hundredth of this of its target. Default 1e-4. */
  readonly tolerance?: number;
}

const DELAY: OptionKind = {
  ...COUNT,
  expected: `${COUNT.expected}, or auto`,
  accepts: (value) => value === 'auto' || COUNT.accepts(value),
};

const FIRST_MULTIPLIER = 0.1;

export const pnt: Solver<PntOptions> = {
  options: { ...BIDIAGONALIZATION_OPTIONS, ...DISCREPANCY_OPTIONS, delay: DELAY, tolerance: NON_NEGATIVE },
  async run(problem, options, job) {
    const { A, b, maxIterations = DEFAULT_STEPS } = problem;
    const noise = await noiseLevel(problem, job, options);
    const target = discrepancyTarget(noise, A.rows, options);
    const { process } = await bidiagonalize(problem, options, job, { keepBasis: true });
    const x = job.scope.zeros(A.columns);
    if (process.betas[0] <= target) return { x, noise, iterations: 0, stopReason: 'noise-dominates' };

    const goal = { ...options, noise, target, maxIterations, fallback: new Fallback(problem, job) };
    const { y, ...result } = await iterate(process, goal, job);
    await process.combine(y, x);
    if (result.stopReason === 'converged' && !options.noisePrecision && problem.noise !== 0) {
      // A prior that is singular to rounding lets the recurred misfit drift from the true one.
      const excess =
        (await readNorm(job.backend, await residualOf(A, x, b, job.scope.vector(A.rows), job))) / target;
      if (excess > 1.01) return { ...result, x, noise, stopReason: 'target-not-reached' };
    }
    return { ...result, x, noise };
  },
};

interface Goal extends PntOptions {
  readonly noise: number;
  readonly target: number;
  readonly maxIterations: number;
  readonly fallback: Fallback;
}

interface ProjectedResult {
  readonly y: Float64Array;
  readonly lambda: number;
  readonly iterations: number;
  readonly stopReason: StopReason;
}

async function iterate(process: GolubKahan, goal: Goal, job: Job): Promise<ProjectedResult> {
  const { noise, target, maxIterations, delay = 1, tolerance = 1e-4 } = goal;
  const isInReach = (): boolean =>
    euclideanNorm(bidiagonalResidual(process, bidiagonalTikhonov(process, 0))) < target;
  // The paper whitens the data, so its multiplier is (noise / lambda)^2.
  const bound = (target / noise) ** 2;
  const lambda = (): number => noise / Math.sqrt(point.multiplier);
  let point: NewtonPoint = { y: new Float64Array(0), multiplier: FIRST_MULTIPLIER };
  let iterations = 0;
  let stopReason: StopReason | undefined;

  while (!stopReason && iterations < maxIterations) {
    // After a breakdown, Newton goes on in the space that there is.
    const grew = await process.step();
    if (!grew && !isInReach()) break;
    iterations++;
    const B = whitened(process, noise);
    if (!grew || (delay === 'auto' ? isInReach() : iterations >= delay)) {
      const next = newtonStep(B, bound, point);
      if (!next) stopReason = 'stalled';
      point = next ?? point;
    }
    const { misfit, c, gradientNorm } = optimality(B, bound, point);
    const solutionNorm = euclideanNorm(point.y);
    const residualNorm = noise * Math.sqrt(misfit);
    await job.record({ iteration: iterations, residualNorm, solutionNorm, lambda: lambda() }, maxIterations);
    if (gradientNorm <= tolerance * solutionNorm && Math.abs(2 * c) <= 0.01 * tolerance * bound)
      stopReason = 'converged';
  }
  if (isInReach())
    return { y: point.y, lambda: lambda(), iterations, stopReason: stopReason ?? 'max-iterations' };

  // The multiplier is running away, and its iterate is fitted noise.
  goal.fallback.warn();
  const fallback = goal.fallback.choose(() => bidiagonalSpectrum(process));
  return {
    y: bidiagonalTikhonov(process, fallback),
    lambda: fallback,
    iterations,
    stopReason: 'target-not-reached',
  };
}

function whitened({ alphas, betas }: Bidiagonal, noise: number): Bidiagonal {
  return { alphas: alphas.map((alpha) => alpha / noise), betas: betas.map((beta) => beta / noise) };
}
