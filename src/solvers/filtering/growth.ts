import { euclideanNorm } from '../../common/arrays.js';
import { COUNT, NON_NEGATIVE, type OptionTable } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';
import { grow, type GrowingSpace } from '../../krylov/grow.js';
import { Settling } from '../../krylov/settling.js';

/** Options of the methods that filter the spectrum of a projected matrix. */
export interface GrowthOptions {
  /** The size of the Krylov space. Default: it grows until x has settled, to at most 200 or `maxIterations`. */
  readonly subspace?: number;
  /** The relative change of x, as the space twice grows by a quarter, that counts as none. Default 1e-2. */
  readonly tolerance?: number;
}

export const GROWTH_OPTIONS: OptionTable<GrowthOptions> = { subspace: COUNT, tolerance: NON_NEGATIVE };

/** A solution x = V y in the space as it stands. */
export interface FilteredSolution {
  readonly y: Float64Array;
  readonly lambda: number;
  readonly residualNorm: number;
  /** Whether the space is large enough for the parameter rule to mean something. */
  readonly isSound: boolean;
}

/** A fit costs O(k^3). */
const DEFAULT_STEPS = 200;
const GROWTH = 1.25;
/** One fit can add nothing by chance. */
const SETTLING_FITS = 2;

export function stepLimit({ A, maxIterations }: Problem, { subspace }: GrowthOptions): number {
  return Math.min(subspace ?? maxIterations ?? DEFAULT_STEPS, maxIterations ?? Infinity, A.rows, A.columns);
}

export interface Process extends GrowingSpace {
  readonly brokeDown: boolean;
}

/** Filters now and then as the space grows, until x has settled. `isComplete` is false if the step limit came first. */
export async function filterUntilSettled<Result extends FilteredSolution>(
  process: Process,
  problem: Problem,
  options: GrowthOptions,
  job: Job,
  filter: () => Result | Promise<Result>,
): Promise<Result & { isComplete: boolean }> {
  const { subspace, tolerance = 1e-2 } = options;
  const settling = new Settling(tolerance, () => SETTLING_FITS);
  await process.step();
  const { latest } = await grow(process, {
    async fit() {
      const solution = await filter();
      const { y, lambda, residualNorm, isSound } = solution;
      const step = { iteration: process.steps, residualNorm, solutionNorm: euclideanNorm(y), lambda };
      await job.record(step, stepLimit(problem, options));
      const hasSettled = settling.observe([y]) && isSound && subspace === undefined;
      const isWhole =
        process.brokeDown || process.steps === (subspace ?? Math.min(problem.A.rows, problem.A.columns));
      return { ...solution, isComplete: hasSettled || isWhole };
    },
    spacing: () => GROWTH,
    isDone: ({ isComplete }) => isComplete,
  });
  return latest;
}
