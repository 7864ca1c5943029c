import { euclideanNorm } from '../../common/arrays.js';
import { COUNT, NON_NEGATIVE, type OptionTable } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';

/** Options of the methods that filter the spectrum of a projected matrix. */
export interface GrowthOptions {
  /** The size of the Krylov space. Default: it grows until x has settled, to at most 200 or `maxIterations`. */
  readonly subspace?: number;
  /** The relative change of x, as the space grows by a quarter, that counts as none. Default 1e-2. */
  readonly tolerance?: number;
}

export const GROWTH_OPTIONS: OptionTable<GrowthOptions> = { subspace: COUNT, tolerance: NON_NEGATIVE };

/** A solution x = V y in the space as it stands. */
export interface Fit {
  readonly y: Float64Array;
  readonly lambda: number;
  readonly residualNorm: number;
  /** Whether the space is large enough for the parameter rule to mean something. */
  readonly isSound: boolean;
}

/** A fit costs O(k^3). */
const DEFAULT_STEPS = 200;
const GROWTH = 1.25;
const QUIET_FITS = 2;

export function stepLimit({ A, maxIterations }: Problem, { subspace }: GrowthOptions): number {
  return Math.min(subspace ?? maxIterations ?? DEFAULT_STEPS, maxIterations ?? Infinity, A.rows, A.columns);
}

export interface Process {
  readonly steps: number;
  readonly brokeDown: boolean;
  step(): Promise<boolean>;
}

/** Fits now and then as the space grows. `isComplete` is false if the step limit came first. */
export async function grow<Result extends Fit>(
  process: Process,
  problem: Problem,
  options: GrowthOptions,
  job: Job,
  fitNow: () => Result | Promise<Result>,
): Promise<Result & { isComplete: boolean }> {
  const { subspace, tolerance = 1e-2 } = options;
  const limit = stepLimit(problem, options);
  let previous: Float64Array | undefined;
  for (let goal = 1, quiet = 0; ; goal = Math.ceil(goal * GROWTH)) {
    while (process.steps < goal && (await process.step()));
    const fit = await fitNow();
    const { y, lambda, residualNorm, isSound } = fit;
    const solutionNorm = euclideanNorm(y);
    if (y.length !== previous?.length)
      await job.record({ iteration: process.steps, residualNorm, solutionNorm, lambda }, limit);
    const isWhole =
      process.brokeDown || process.steps === (subspace ?? Math.min(problem.A.rows, problem.A.columns));
    if (isWhole || process.steps < goal) return { ...fit, isComplete: isWhole };

    const change = euclideanNorm(y.map((value, i) => value - (previous?.[i] ?? 0)));
    quiet = isSound && change <= tolerance * solutionNorm ? quiet + 1 : 0;
    if (subspace === undefined && quiet === QUIET_FITS) return { ...fit, isComplete: true };
    previous = y;
  }
}
