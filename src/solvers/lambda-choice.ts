import { WellposedError } from '../common/errors.js';
import { NON_NEGATIVE, oneOf, type OptionTable } from '../common/options.js';
import { discrepancyLambda, gcvLambda, lCurveLambda } from '../projected/parameter-rules.js';
import type { Spectrum } from '../projected/spectrum.js';
import type { Job } from './job.js';
import { DISCREPANCY_OPTIONS, discrepancyTarget, noiseLevel, type DiscrepancyOptions } from './noise.js';
import type { Problem } from './solver.js';

/** How lambda is chosen. */
export type ParameterRule = 'discrepancy' | 'gcv' | 'l-curve';

/** Options of the methods that regularize a projected problem. */
export interface LambdaOptions extends DiscrepancyOptions {
  /** A fixed lambda, in place of a rule. */
  readonly lambda?: number;
  /** Default `discrepancy` if `noise` is given, else `gcv`. */
  readonly rule?: ParameterRule;
}

export const LAMBDA_OPTIONS: OptionTable<LambdaOptions> = {
  ...DISCREPANCY_OPTIONS,
  lambda: NON_NEGATIVE,
  rule: oneOf('discrepancy', 'gcv', 'l-curve'),
};

/** A parameter rule made ready for one problem. It serves any process that can give a `Spectrum`. */
export interface LambdaChoice {
  readonly rule: ParameterRule | 'fixed';
  /** The spectrum is a function because a fixed lambda needs none. */
  choose(spectrum: () => Spectrum): number;
  /** The residual norm that the discrepancy principle aims at. Until it is in reach, `choose` gives 0. */
  readonly target?: number;
  readonly noise?: number;
}

export async function prepareLambdaChoice(
  problem: Problem,
  options: LambdaOptions,
  job: Job,
): Promise<LambdaChoice> {
  const { lambda, rule = problem.noise ? 'discrepancy' : 'gcv' } = options;
  if (lambda !== undefined) {
    if (options.rule)
      throw new WellposedError('invalid-input', 'Give lambda or a rule that chooses it, not both.');
    return { rule: 'fixed', choose: () => lambda };
  }
  switch (rule) {
    case 'discrepancy': {
      const noise = await noiseLevel(problem, job);
      const target = discrepancyTarget(noise, problem.A.rows, options);
      return { rule, noise, target, choose: (spectrum) => discrepancyLambda(spectrum(), target) };
    }
    case 'gcv':
      return { rule, choose: (spectrum) => projectedGcv(spectrum()) };
    case 'l-curve':
      return { rule, choose: (spectrum) => lCurveLambda(spectrum()) };
  }
}

/** GCV that takes the (k + 1) x k problem for the whole. */
export function projectedGcv(spectrum: Spectrum): number {
  return gcvLambda(spectrum, spectrum.singularValues.length + 1);
}
