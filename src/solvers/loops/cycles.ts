/**
 * The outer loop of the methods for square systems. In float32 a recurrence's residual keeps falling after the true
 * one has stopped, so only b - A x decides that a run has converged; short of that, the method starts again from it.
 */
import { byPrecision, hasOverflowed } from '../../backends/precision.js';
import { copy, readNorm } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { NON_NEGATIVE, type OptionTable } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import { residualOf, type Outcome, type Problem, type StopReason } from '../../job/problem.js';
import { overflowError } from '../../operators/evaluate.js';
import { DISCREPANCY_OPTIONS, discrepancyTarget, type DiscrepancyOptions } from '../../rules/noise/noise.js';

/** Options of the methods for square systems. Given `noise`, they also stop at the discrepancy. */
export interface SquareSystemOptions extends DiscrepancyOptions {
  /** On the true residual, relative to b. Default 1e-5 in float32, 1e-10 in float64. */
  readonly tolerance?: number;
}

export const SQUARE_SYSTEM_OPTIONS: OptionTable<SquareSystemOptions> = {
  ...DISCREPANCY_OPTIONS,
  tolerance: NON_NEGATIVE,
};

export interface CycleDetails {
  /** How many times the Krylov process was started. */
  readonly cycles: number;
}

/** Adds to x a correction for the residual r. It reports each step's residual norm, and ends if told not to go on. */
export type Cycle = (
  r: Vector,
  x: Vector,
  proceed: (residualNorm: number) => Promise<boolean>,
) => Promise<void>;

const DEFAULT_STEPS = 5000;
/** A cycle has made progress if it takes the best residual so far below this share of itself. */
const PROGRESS = 0.999;

/** The residual norm at which a run ends, the part of it that is due to noise, and the step limit. */
export function cycleGoal(
  { A, dataNorm, noise, maxIterations = DEFAULT_STEPS }: Problem,
  options: SquareSystemOptions,
  { backend }: Job,
): { target: number; noiseTarget: number; maxIterations: number } {
  const { tolerance = byPrecision(backend, 1e-5, 1e-10) } = options;
  const noiseTarget = noise ? discrepancyTarget(noise, A.rows, options) : 0;
  return { target: Math.max(tolerance * dataNorm, noiseTarget), noiseTarget, maxIterations };
}

/** `patience` is the number of cycles in a row without progress that count as a stall. */
export async function runCycles(
  problem: Problem,
  options: SquareSystemOptions,
  job: Job,
  cycle: Cycle,
  patience = 3,
): Promise<Outcome<CycleDetails>> {
  const { backend, scope } = job;
  const { A, b, dataNorm, noise } = problem;
  const { target, noiseTarget, maxIterations } = cycleGoal(problem, options, job);
  const [x, best, r] = [0, 1, 2].map(() => scope.zeros(A.columns));
  let [iterations, cycles, idleCycles, bestNorm] = [0, 0, 0, Infinity];
  const proceed = async (residualNorm: number): Promise<boolean> => {
    await job.record({ iteration: ++iterations, residualNorm }, maxIterations);
    return residualNorm > target && iterations < maxIterations;
  };
  const finish = (stopReason: StopReason, result = x): Outcome<CycleDetails> => {
    return { x: result, iterations, stopReason, details: { cycles } };
  };

  for (copy(backend, b, r); ; cycles++) {
    const norm = await readNorm(backend, r);
    if (hasOverflowed(backend, norm ** 2)) throw overflowError();
    if (noise && norm <= noiseTarget) return finish(cycles === 0 ? 'noise-dominates' : 'discrepancy');
    if (norm <= target) return finish('converged');
    if (iterations >= maxIterations) return finish('max-iterations', norm <= bestNorm ? x : best);
    idleCycles = norm < PROGRESS * bestNorm ? 0 : idleCycles + 1;
    if (norm < bestNorm) copy(backend, x, best);
    bestNorm = Math.min(bestNorm, norm);
    if (idleCycles >= patience) {
      job.warn(
        `The residual stopped falling at ${(bestNorm / dataNorm).toPrecision(2)} of the data. A may be singular, ` +
          'the restarts too frequent, or the tolerance below the rounding error of this back end.',
      );
      return finish('stalled', best);
    }
    await cycle(r, x, proceed);
    await residualOf(A, x, b, r, job);
  }
}
