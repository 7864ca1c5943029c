/**
 * Exponential filtering for a symmetric A, which may be indefinite or singular: the eigenvalue t keeps the share 1 -
 * exp(-(t / lambda)^2) of its component, a sharper cut than Tikhonov's. The paper's mu is 1 / lambda^2. One Lanczos
 * run serves every lambda.
 *
 * D. Calvetti and L. Reichel, "Lanczos-based exponential filtering for discrete ill-posed problems", Numer.
 *   Algorithms 29 (2002), 45-65.
 */
import { breakdownTolerance } from '../../backends/precision.js';
import { copy, readNorm } from '../../backends/vector-ops.js';
import { WellposedError } from '../../common/errors.js';
import { BOOLEAN, checkValue, oneOf, POSITIVE, VECTOR } from '../../common/options.js';
import { createArnoldi } from '../../job/create-arnoldi.js';
import type { Job } from '../../job/job.js';
import type { Problem, StopReason } from '../../job/problem.js';
import type { Arnoldi } from '../../krylov/arnoldi.js';
import { inUnits } from '../../operators/evaluate.js';
import { ExponentialFilter, type ProjectedData } from '../../projected/exponential-filter.js';
import type { Spectrum } from '../../projected/spectrum.js';
import { Fallback } from '../../rules/lambda/fallback.js';
import { prepareRule, SAFE_RANGE, type LambdaRule } from '../../rules/lambda/lambda-choice.js';
import { DISCREPANCY_OPTIONS, selfAdjoint, type DiscrepancyOptions } from '../../rules/noise/noise.js';
import {
  filterUntilSettled,
  GROWTH_OPTIONS,
  stepLimit,
  type FilteredSolution,
  type GrowthOptions,
} from '../filtering/growth.js';
import type { Solver } from '../solver.js';

export interface ExponentialFilterOptions extends GrowthOptions, DiscrepancyOptions {
  /** A fixed lambda, in place of a rule. */
  readonly lambda?: number;
  /** Default `discrepancy`, with an estimate of the noise level if it is not given. */
  readonly rule?: 'discrepancy' | 'l-curve';
  /** Keep the corner of the L-curve near the discrepancy principle's lambda. Default true. */
  readonly safeguard?: boolean;
  /** Start from A b, which keeps x orthogonal to the null space of A. It needs float64. */
  readonly rangeRestricted?: boolean;
  /** More lambdas to solve for, at no cost in products. */
  readonly sweep?: ArrayLike<number>;
}

export interface ExponentialFilterDetails {
  /** One entry for each lambda of `sweep`. From a starting guess, `x` is the correction to it. */
  readonly sweep: readonly {
    readonly lambda: number;
    readonly residualNorm: number;
    readonly x: Float64Array;
  }[];
}

export const exponentialFilter: Solver<ExponentialFilterOptions, ExponentialFilterDetails> = {
  options: {
    ...GROWTH_OPTIONS,
    ...DISCREPANCY_OPTIONS,
    lambda: POSITIVE,
    rule: oneOf('discrepancy', 'l-curve'),
    safeguard: BOOLEAN,
    rangeRestricted: BOOLEAN,
    sweep: VECTOR,
  },
  needs: 'symmetric',
  async run(problem, options, job) {
    const { backend, scope } = job;
    const lambdas = Array.from(options.sweep ?? []);
    for (const lambda of lambdas) checkValue('A lambda of the sweep', lambda, POSITIVE);
    const process = await startLanczos(problem, options, job);
    const choice = await prepareRule(selfAdjoint(problem), options, job, 'undamped');
    const { noise, target } = choice;
    const fallback = new Fallback(problem, job);
    const x = scope.zeros(problem.A.columns);
    if (process.brokeDown) return { x, noise, iterations: 0, stopReason: 'breakdown' };
    if ((await readNorm(backend, problem.b)) <= (target ?? 0))
      return { x, noise, iterations: 0, stopReason: 'noise-dominates' };

    const fit = await filterUntilSettled(process, problem, options, job, async () => {
      const data = options.rangeRestricted ? await projectData(process, problem, job) : undefined;
      const filter = new ExponentialFilter(
        process.hessenberg,
        process.beta,
        breakdownTolerance(backend),
        data,
      );
      return { filter, ...choose(filter, choice, fallback) };
    });
    const sweep = [];
    for (const lambda of lambdas) {
      const y = fit.filter.solution(lambda);
      process.basis.combine(y, x);
      sweep.push({
        lambda,
        residualNorm: fit.filter.residualNorm(y) * job.unit,
        x: inUnits(await backend.read(x), job.unit),
      });
      await job.checkpoint();
    }
    process.basis.combine(fit.y, x);
    if (!fit.isSound) fallback.warn();
    const stopReason = !fit.isSound ? 'target-not-reached' : fit.isComplete ? fit.goal : 'max-iterations';
    return { x, lambda: fit.lambda, noise, iterations: process.steps, stopReason, details: { sweep } };
  },
};

async function startLanczos(problem: Problem, options: ExponentialFilterOptions, job: Job): Promise<Arnoldi> {
  const { A, b } = problem;
  if (options.rangeRestricted && job.backend.precision === 'float32') {
    throw new WellposedError(
      'needs-float64',
      'The range-restricted filter amplifies the rounding error of A b by 1 / lambda^2, too much for float32. Use the reference back end.',
    );
  }
  const process = createArnoldi(problem, stepLimit(problem, options), job);
  const start = options.rangeRestricted ? job.scope.vector(A.rows) : b;
  if (options.rangeRestricted) await A.apply(b, start);
  await process.start(start);
  return process;
}

/** b is not in the range-restricted space, so its coordinates there take a pass over the basis. */
function projectData({ basis, steps, brokeDown }: Arnoldi, { b }: Problem, job: Job): Promise<ProjectedData> {
  return job.stage(async () => {
    const [c, rest] = [job.scope.vector(brokeDown ? steps : steps + 1), job.scope.vector(b.length)];
    basis.project(b, c);
    copy(job.backend, b, rest);
    basis.accumulate(c, rest, -1, 1);
    return { coordinates: await job.backend.read(c), restNorm: await readNorm(job.backend, rest) };
  });
}

function choose(
  filter: ExponentialFilter,
  choice: LambdaRule,
  fallback: Fallback,
): FilteredSolution & { goal: StopReason } {
  const at = (lambda: number, goal: StopReason, isSound = true): FilteredSolution & { goal: StopReason } => {
    const y = filter.solution(lambda);
    return { y, lambda, residualNorm: filter.residualNorm(y), isSound, goal };
  };
  const { rule, target } = choice;
  const spectrum = (): Spectrum => filter.spectrum();
  if (rule === 'fixed') return at(choice.choose(spectrum), 'converged');
  if (!target) return at(filter.cornerLambda(), 'rule');
  const reached = filter.discrepancyLambda(target);
  // The filter cuts at about the singular value at which Tikhonov's does, so that one's lambda serves.
  if (reached === undefined) return at(fallback.choose(spectrum), 'rule', false);
  if (rule !== 'l-curve') return at(reached, 'discrepancy');
  return at(filter.cornerLambda([SAFE_RANGE[0] * reached, SAFE_RANGE[1] * reached]), 'rule');
}
