import { breakdownTolerance } from '../../backends/precision.js';
import { hasCode, WellposedError } from '../../common/errors.js';
import { clamp } from '../../common/numbers.js';
import { BOOLEAN, NON_NEGATIVE, oneOf, type OptionTable } from '../../common/options.js';
import type { Range } from '../../dense/search.js';
import type { BidiagonalizationOptions } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';
import { filteredSum, singularRange, type Spectrum } from '../../projected/spectrum.js';
import type { NoiseEvidence } from '../noise/noise-estimator.js';
import {
  DISCREPANCY_OPTIONS,
  discrepancyTarget,
  knownNoise,
  noiseLevel,
  type DiscrepancyOptions,
} from '../noise/noise.js';
import {
  discrepancyLambda,
  gcvLambda,
  lCurveLambda,
  projectedDiscrepancyLambda,
  upreLambda,
  weightedGcvLambda,
} from './parameter-rules.js';
import { AdaptiveGcvRule, SecantRule, type RunningRule } from './running-rules.js';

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

/** What chooses lambda for a projected problem. */
export interface LambdaRule {
  readonly rule: ParameterRule | 'likelihood' | 'fixed';
  /** The residual norm that the noise accounts for. Until it is in reach, `choose` gives 0. */
  readonly target: number | undefined;
  /** The spectrum is a function because a fixed lambda needs none. */
  choose(getSpectrum: () => Spectrum): number;
}

export function fixedChoice(lambda: number): LambdaRule {
  return { rule: 'fixed', target: undefined, choose: () => lambda };
}

/** What a method may know besides the spectrum. */
export interface SearchSetting {
  readonly evidence?: NoiseEvidence;
  /** A search goes no lower. */
  readonly least?: number;
}

/** A parameter rule made ready for one problem. It serves any process that can give a `Spectrum`. */
export class LambdaChoice implements LambdaRule {
  readonly target: number | undefined;
  /** Set if the rule has a memory, and so must be asked at every step. */
  readonly running: RunningRule | undefined;
  /** Whether the last choice was at an end of the range that was searched. */
  isAtBound = false;
  readonly #isGuarded: boolean;

  constructor(
    readonly rule: LambdaRule['rule'],
    readonly noise: number | undefined,
    private readonly rows: number,
    private readonly options: LambdaOptions<unknown>,
    private readonly job: Job,
  ) {
    this.#isGuarded = options.safeguard ?? true;
    this.target = noise === undefined ? undefined : discrepancyTarget(noise, rows, options);
    if (rule === 'secant') this.running = new SecantRule(this.target ?? 0);
    if (rule === 'adaptive-gcv') this.running = new AdaptiveGcvRule();
  }

  /** Whether `choose` would make use of a `NoiseEstimator`, which only Golub-Kahan on A itself can give. */
  get wantsEvidence(): boolean {
    if (this.rule === 'likelihood' || this.rule === 'gcv') return true;
    return this.rule !== 'fixed' && this.#isGuarded && this.noise === undefined;
  }

  choose(getSpectrum: () => Spectrum, { evidence, least }: SearchSetting = {}): number {
    if (this.options.lambda !== undefined) return this.options.lambda;
    const spectrum = getSpectrum();
    const anchor = this.#anchor(spectrum, evidence);
    if (this.rule === 'likelihood' || this.rule === 'discrepancy') return anchor ?? 0;

    const [smallest, largest] = singularRange(spectrum);
    const rounding = 10 * breakdownTolerance(this.job.backend) * (spectrum.scale ?? largest);
    const guard = this.#isGuarded ? anchor : undefined;
    const low = guard
      ? Math.max(SAFE_RANGE[0] * guard, least ?? 0)
      : Math.max(least ?? (this.running ? 0 : smallest), rounding);
    const high = Math.max(guard ? SAFE_RANGE[1] * guard : largest, low);
    const lambda = clamp(this.#search(spectrum, [low, high], evidence), low, high);
    this.isAtBound = guard !== 0 && (lambda < 1.001 * low || lambda > 0.999 * high);
    return guard === 0 ? 0 : lambda;
  }

  /** For the choice that the result rests on. */
  warnIfAtBound(): void {
    if (this.isAtBound)
      this.job.warn(
        `The rule ${this.rule} found no lambda inside its range, so an end of the range was taken.`,
      );
  }

  /** The lambda that the noise level calls for: 0 while no noise has been reached, nothing if that is not known. */
  #anchor(spectrum: Spectrum, evidence: NoiseEvidence | undefined): number | undefined {
    if (this.target !== undefined) return discrepancyLambda(spectrum, this.target);
    return evidence && (evidence.isEvident ? evidence.lambda : 0);
  }

  #search(spectrum: Spectrum, range: Range, evidence: NoiseEvidence | undefined): number {
    const { rows, noise = 0 } = this;
    const projectedRows = spectrum.singularValues.length + 1;
    if (this.running) return this.running.next(spectrum, range);
    if (this.rule === 'gcv' && evidence) {
      const fitted = (lambda: number): number =>
        filteredSum(evidence.density, lambda, (kept, _, c) => kept * c * c);
      return gcvLambda(spectrum, rows, range, fitted);
    }
    switch (this.rule) {
      case 'upre':
        return upreLambda(spectrum, noise, range);
      case 'projected-discrepancy':
        return projectedDiscrepancyLambda(spectrum, (this.options.safety ?? 1) * noise);
      case 'weighted-gcv':
        return weightedGcvLambda(spectrum, Math.min(projectedRows / rows, 1), range);
      case 'l-curve':
        return lCurveLambda(spectrum, range);
      default:
        return weightedGcvLambda(spectrum, 1, range);
    }
  }
}

function needsNoise(rule: unknown): boolean {
  return NEEDING_NOISE.some((name) => name === rule);
}

export function refuseLambdaWithRule({ lambda, rule }: { lambda?: number; rule?: unknown }): void {
  if (lambda === undefined || !rule) return;
  throw new WellposedError('invalid-input', 'Give lambda or a rule that chooses it, not both.');
}

/** Data that shows no noise is fitted to this share of its norm. A penalty then still settles what A cannot see. */
const EXACT_DATA_MISFIT = 1e-4;

/**
 * What a method does if it is given neither a rule nor a noise level. `likelihood` is for one that runs a
 * `NoiseEstimator` itself. The others have the noise estimated first, and differ on data that shows none.
 */
type Unaided = 'likelihood' | 'small-misfit' | 'undamped';

/** Sets up the rule that the options ask for, with the noise level if the rule or its safeguard uses one. */
export async function prepareRule(
  problem: Problem,
  options: LambdaOptions<ParameterRule | 'likelihood'> & BidiagonalizationOptions,
  job: Job,
  unaided: Unaided = 'small-misfit',
): Promise<LambdaChoice> {
  refuseLambdaWithRule(options);
  const { rows } = problem.A;
  const { rule, safeguard = true } = options;
  const choice = (name: LambdaRule['rule'], noise?: number): LambdaChoice =>
    new LambdaChoice(name, noise, rows, options, job);
  if (options.lambda !== undefined) return choice('fixed');
  const undamped = new LambdaChoice('fixed', undefined, rows, { lambda: 0 }, job);
  if (!rule && problem.noise === 0 && unaided === 'likelihood') return undamped;
  if (rule && needsNoise(rule)) return choice(rule, await noiseLevel(problem, job, options));
  if (rule === 'likelihood' || (rule && !safeguard)) return choice(rule);
  // What a starting guess leaves has no decay for the likelihood rule to fit, so the noise is read from all the data.
  if (unaided === 'likelihood' && !problem.noise && (rule || !problem.guess)) return choice(rule ?? unaided);

  let noise: number | undefined;
  try {
    noise = await knownNoise(problem, job, options);
  } catch (error) {
    // An estimate takes the transpose, which some methods do without.
    if (hasCode(error, 'unsuitable-operator')) return choice(rule ?? 'gcv');
    throw error;
  }
  if (rule || noise) return choice(rule ?? 'discrepancy', noise);
  if (unaided === 'likelihood') return choice(unaided);
  if (unaided === 'undamped') return undamped;
  const misfit = noise === 0 ? breakdownTolerance(job.backend) : EXACT_DATA_MISFIT;
  return choice('discrepancy', (misfit * problem.dataNorm) / Math.sqrt(rows));
}
