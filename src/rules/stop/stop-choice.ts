import { NON_NEGATIVE, oneOf, type OptionTable } from '../../common/options.js';
import { BIDIAGONALIZATION_OPTIONS, type BidiagonalizationOptions } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';
import { bidiagonalSpectrum, stepsOf, tikhonovNorms } from '../../projected/bidiagonal.js';
import { Fallback } from '../lambda/fallback.js';
import { FREQUENCY_ORDER, type FrequencyOrder } from '../noise/frequency-order.js';
import {
  DISCREPANCY_OPTIONS,
  discrepancyTarget,
  knownNoise,
  noiseLevel,
  type DiscrepancyOptions,
} from '../noise/noise.js';
import {
  defaultTolerance,
  discrepancyStop,
  gcvStop,
  lCurveStop,
  toleranceStop,
  withDeadline,
  type StopChoice,
  type StoppingRule,
} from './stopping-rules.js';

/** Options of the methods that regularize by stopping early. */
export interface StopOptions extends BidiagonalizationOptions, DiscrepancyOptions {
  /**
   * When to stop. `discrepancy` estimates the noise level if it is not given. `picard` and `periodogram` need white
   * noise on a grid, which is the last two axes of A's output, and cost one more product a step.
   */
  readonly stop?: 'tolerance' | 'discrepancy' | 'l-curve' | 'gcv' | 'picard' | 'periodogram';
  /** On the relative residual or the relative gradient. Default 1e-6 in float32, 1e-12 in float64. */
  readonly tolerance?: number;
  /** For `picard`. Default `shifted`; `elliptic` in one dimension and below 128 x 128. */
  readonly order?: FrequencyOrder;
}

export const STOP_OPTIONS: OptionTable<StopOptions> = {
  ...BIDIAGONALIZATION_OPTIONS,
  ...DISCREPANCY_OPTIONS,
  stop: oneOf('tolerance', 'discrepancy', 'l-curve', 'gcv', 'picard', 'periodogram'),
  tolerance: NON_NEGATIVE,
  order: FREQUENCY_ORDER,
};

/** With no `stop`: the discrepancy principle, or the tolerance if there is no noise. */
export async function chooseStop(problem: Problem, options: StopOptions, job: Job): Promise<StopChoice> {
  const { stop, tolerance = defaultTolerance(job.backend) } = options;
  // On severely ill-posed problems, two steps too many ruin the result, and these rules do not see that.
  const guarded = async ({ rule, noise: own }: StopChoice): Promise<StopChoice> => {
    const noise = await knownNoise(problem, job, options);
    return noise
      ? { rule: withDeadline(rule, discrepancyTarget(noise, problem.A.rows, options)), noise: own ?? noise }
      : { rule, noise: own };
  };
  switch (stop) {
    case undefined:
    case 'discrepancy': {
      const noise = await (stop ? noiseLevel : knownNoise)(problem, job, options);
      return {
        rule: noise ? noiseStop(problem, noise, options, job) : toleranceStop(tolerance, problem.dataNorm),
        noise,
      };
    }
    case 'tolerance':
      return { rule: toleranceStop(tolerance, problem.dataNorm) };
    case 'l-curve':
      return { rule: lCurveStop() };
    case 'gcv':
      return guarded({ rule: gcvStop(problem.A.rows) });
    case 'picard':
    case 'periodogram': {
      const { picardStop, periodogramStop } = await import('./fourier-stops.js');
      const choice = await (stop === 'picard' ? picardStop : periodogramStop)(problem, job, options.order);
      return problem.operator.outputShape.length === 1 ? guarded(choice) : choice;
    }
  }
}

/** The discrepancy principle. If that proves out of reach, it aims at the residual of the `Fallback`'s solution. */
export function noiseStop(
  problem: Problem,
  noise: number,
  options: DiscrepancyOptions,
  job: Job,
): StoppingRule {
  return discrepancyStop(discrepancyTarget(noise, problem.A.rows, options), (process) => {
    // A user's own step limit is a way to regularize, so the iterate there stands.
    if (stepsOf(process) === problem.maxIterations) return 0;
    const fallback = new Fallback(problem, job);
    fallback.warn();
    return tikhonovNorms(
      process,
      fallback.choose(() => bidiagonalSpectrum(process)),
    ).residualNorm;
  });
}
