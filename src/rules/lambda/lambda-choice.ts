import { breakdownTolerance } from '../../backends/precision.js';
import { hasCode, WellposedError } from '../../common/errors.js';
import { clamp } from '../../common/numbers.js';
import { BOOLEAN, NON_NEGATIVE, oneOf, type OptionTable } from '../../common/options.js';
import {
  discrepancyLambda,
  gcvLambda,
  lCurveLambda,
  upreLambda,
  weightedGcvLambda,
} from './parameter-rules.js';
import type { Range } from '../../dense/search.js';
import { AdaptiveGcvRule, SecantRule, type RunningRule } from './running-rules.js';
import { filteredSum, singularRange, type Spectrum } from '../../projected/spectrum.js';
import type { Job } from '../../job/job.js';
import {
  DISCREPANCY_OPTIONS,
  discrepancyTarget,
  knownNoise,
  noiseLevel,
  type DiscrepancyOptions,
} from '../noise/noise.js';
import type { Findings } from '../noise/noise-survey.js';
import type { Problem } from '../../job/problem.js';

const NEEDING_NOISE = ['discrepancy', 'secant', 'projected-discrepancy', 'upre'] as const;
export const PARAMETER_RULES = [
  ...NEEDING_NOISE,
  'gcv',
  'projected-gcv',
  'weighted-gcv',
  'adaptive-gcv',
  'l-curve',
] as const;

/** How lambda is chosen. The first four use the noise level, and estimate it if it is not given. */
export type ParameterRule = (typeof PARAMETER_RULES)[number];

/** Options of the methods that regularize a projected problem. */
export interface LambdaOptions<Rule = ParameterRule> extends DiscrepancyOptions {
  /** A fixed lambda, in place of a rule. */
  readonly lambda?: number;
  /** Default `discrepancy`; `gcv` if the noise level is neither given nor to be estimated. */
  readonly rule?: Rule;
  /**
   * Keep the rule's lambda near the one that the noise level, given or estimated, calls for. Left to itself, every
   * rule but `discrepancy` now and then misses by orders of magnitude. Default true.
   */
  readonly safeguard?: boolean;
}

export const LAMBDA_OPTIONS: OptionTable<LambdaOptions> = {
  ...DISCREPANCY_OPTIONS,
  lambda: NON_NEGATIVE,
  rule: oneOf(...PARAMETER_RULES),
  safeguard: BOOLEAN,
};

/** The safeguard's range, as multiples of the lambda that the noise level calls for. */
export const SAFE_RANGE: Range = [1 / 2, 3];

/** A parameter rule made ready for one problem. It serves any process that can give a `Spectrum`. */
export class LambdaChoice {
  readonly rule: ParameterRule | 'likelihood' | 'fixed';
  /** The residual norm that the noise accounts for. Until it is in reach, `choose` gives 0. */
  readonly target: number | undefined;
  /** Set if the rule has a memory, and so must be asked at every step. */
  readonly running: RunningRule | undefined;
  /** Whether the last choice was at an end of the range that was searched. */
  isAtBound = false;
  readonly #isGuarded: boolean;

  constructor(
    rule: LambdaChoice['rule'],
    readonly noise: number | undefined,
    private readonly rows: number,
    private readonly options: LambdaOptions<unknown>,
    private readonly job: Job,
  ) {
    this.rule = rule;
    this.#isGuarded = options.safeguard ?? true;
    this.target = noise === undefined ? undefined : discrepancyTarget(noise, rows, options);
    if (rule === 'secant') this.running = new SecantRule(this.target ?? 0);
    if (rule === 'adaptive-gcv') this.running = new AdaptiveGcvRule();
  }

  /** Whether `choose` would make use of a `NoiseSurvey`, which only Golub-Kahan on A itself can give. */
  get wantsFindings(): boolean {
    if (this.rule === 'likelihood' || this.rule === 'gcv') return true;
    return this.rule !== 'fixed' && this.#isGuarded && this.noise === undefined;
  }

  /** The spectrum is a function because a fixed lambda needs none. A search goes no lower than `least`. */
  choose(getSpectrum: () => Spectrum, findings?: Findings, least?: number): number {
    if (this.options.lambda !== undefined) return this.options.lambda;
    const spectrum = getSpectrum();
    const anchor = this.#anchor(spectrum, findings);
    if (this.rule === 'likelihood' || this.rule === 'discrepancy') return anchor ?? 0;

    const [smallest, largest] = singularRange(spectrum);
    const rounding = 10 * breakdownTolerance(this.job.backend) * (spectrum.scale ?? largest);
    const guard = this.#isGuarded ? anchor : undefined;
    const low = guard
      ? Math.max(SAFE_RANGE[0] * guard, least ?? 0)
      : Math.max(least ?? (this.running ? 0 : smallest), rounding);
    const high = Math.max(guard ? SAFE_RANGE[1] * guard : largest, low);
    const lambda = clamp(this.#search(spectrum, [low, high], findings), low, high);
    this.isAtBound = guard !== 0 && (lambda < 1.001 * low || lambda > 0.999 * high);
    return guard === 0 ? 0 : lambda;
  }

  /** The lambda that the noise level calls for: 0 while no noise has been reached, nothing if that is not known. */
  #anchor(spectrum: Spectrum, findings: Findings | undefined): number | undefined {
    if (this.target !== undefined) return discrepancyLambda(spectrum, this.target);
    return findings && (findings.isEvident ? findings.lambda : 0);
  }

  #search(spectrum: Spectrum, range: Range, findings: Findings | undefined): number {
    const { rows, noise = 0 } = this;
    const projectedRows = spectrum.singularValues.length + 1;
    if (this.running) return this.running.next(spectrum, range);
    if (this.rule === 'gcv' && findings) {
      const fitted = (lambda: number): number =>
        filteredSum(findings.census, lambda, (kept, _, c) => kept * c * c);
      return gcvLambda(spectrum, rows, range, fitted);
    }
    switch (this.rule) {
      case 'upre':
        return upreLambda(spectrum, noise, range);
      case 'projected-discrepancy':
        return discrepancyLambda(spectrum, (this.options.safety ?? 1) * noise * Math.sqrt(projectedRows));
      case 'weighted-gcv':
        return weightedGcvLambda(spectrum, Math.min(projectedRows / rows, 1), range);
      case 'l-curve':
        return lCurveLambda(spectrum, range);
      default:
        return weightedGcvLambda(spectrum, 1, range);
    }
  }
}

export function needsNoise(rule: unknown): boolean {
  return NEEDING_NOISE.some((name) => name === rule);
}

export function refuseLambdaWithRule({ lambda, rule }: { lambda?: number; rule?: unknown }): void {
  if (lambda === undefined || !rule) return;
  throw new WellposedError('invalid-input', 'Give lambda or a rule that chooses it, not both.');
}

export function fixedLambda(options: LambdaOptions<unknown>, { A }: Problem, job: Job): LambdaChoice {
  refuseLambdaWithRule(options);
  return new LambdaChoice('fixed', undefined, A.rows, options, job);
}

/** Data that shows no noise is fitted to this share of its norm. A penalty then still settles what A cannot see. */
const EXACT_DATA_MISFIT = 1e-4;

/** For a method that has no `NoiseSurvey` of its own. Unless it is given, the noise level is estimated first. */
export async function prepareLambdaChoice(
  problem: Problem,
  options: LambdaOptions,
  job: Job,
): Promise<LambdaChoice> {
  if (options.lambda !== undefined) return fixedLambda(options, problem, job);
  const { rule, safeguard = true } = options;
  let noise: number | undefined;
  if (needsNoise(rule) || (!rule && problem.noise === 0)) noise = await noiseLevel(problem, job);
  else if (safeguard || !rule) {
    const least = rule ? undefined : (EXACT_DATA_MISFIT * problem.dataNorm) / Math.sqrt(problem.A.rows);
    noise = await knownNoise(problem, job).then((level) => level ?? least, unlessAdjointIsMissing);
  }
  return new LambdaChoice(
    rule ?? (noise === undefined ? 'gcv' : 'discrepancy'),
    noise,
    problem.A.rows,
    options,
    job,
  );
}

function unlessAdjointIsMissing(error: unknown): undefined {
  if (!hasCode(error, 'unsuitable-operator')) throw error;
  return undefined;
}
