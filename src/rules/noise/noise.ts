import { breakdownTolerance } from '../../backends/precision.js';
import { WellposedError } from '../../common/errors.js';
import { numberWhere } from '../../common/options.js';
import type { BidiagonalizationOptions } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';
import { estimateNoiseLevel } from './noise-estimator.js';

export interface DiscrepancyOptions {
  /**
   * The discrepancy principle aims at a residual norm of safety * noise * sqrt(m). The default,
   * sqrt(1 + 2 sqrt(2 / m)), allows for a draw of noise two standard deviations above its expected norm: a target
   * below the real noise can only be met by fitting it.
   */
  readonly safety?: number;
}

export const DISCREPANCY_OPTIONS = {
  safety: numberWhere('a number above 0, usually just above 1', (value) => value > 0),
};

/** ||A|| ||x|| / ||b|| is near 1 if x lies mostly where A has its gain, as a picture does. Past this it may be noise. */
export const SUSPECT_GROWTH = 10;

/** The least relative noise that float32 serves: 1e-5, less a margin so that rounding cannot put 1e-5 itself below. */
export const FLOAT32_NOISE = 0.99e-5;

export function discrepancyTarget(noise: number, rows: number, { safety }: DiscrepancyOptions): number {
  return (safety ?? Math.sqrt(1 + 2 * Math.sqrt(2 / rows))) * noise * Math.sqrt(rows);
}

/**
 * The standard deviation of one sample, for a method that cannot do without: the user's, or else an estimate. It is
 * never 0, since exact data still has the back end's rounding error.
 */
export async function noiseLevel(
  problem: Problem,
  job: Job,
  options: BidiagonalizationOptions = {},
): Promise<number> {
  const noise = await knownNoise(problem, job, options);
  if (noise === undefined) {
    throw new WellposedError(
      'invalid-input',
      'The noise level is needed, and no estimate was possible: the data shows no floor of noise. ' +
        'Give the option noise, or use the method hybrid with its default rule.',
    );
  }
  return noise || (breakdownTolerance(job.backend) * problem.dataNorm) / Math.sqrt(problem.A.rows);
}

/** Like `noiseLevel`, for a method that has another way to go if the data shows no noise. */
export async function knownNoise(
  problem: Problem,
  job: Job,
  options: BidiagonalizationOptions = {},
): Promise<number | undefined> {
  const { dataNorm, A } = problem;
  const noise = problem.noise ?? (await estimateNoiseLevel(problem, options, job));
  if (noise && job.backend.precision === 'float32' && noise * Math.sqrt(A.rows) < FLOAT32_NOISE * dataNorm) {
    job.warn(
      'The noise is below 1e-5 of the data, where float32 rounding shows. The reference back end will do better.',
    );
  }
  return noise;
}

/** Lets the noise of a symmetric problem be estimated though its operator has no `adjoint`. */
export function selfAdjoint(problem: Problem): Problem {
  return { ...problem, A: { ...problem.A, adjoint: problem.A.apply } };
}
