/**
 * Hybrid Golub-Kahan: Tikhonov regularization of the projected problem, with lambda chosen afresh as the Krylov
 * space grows, so that further steps do no harm. O'Leary and Simmons (1981); Chung and Gazzola (2024) survey it.
 */
import { byPrecision } from '../../backends/precision.js';
import {
  BOOLEAN,
  COUNT,
  NON_NEGATIVE,
  oneOf,
  type OptionKind,
  type OptionTable,
} from '../../common/options.js';
import {
  bidiagonalSpectrum,
  bidiagonalTikhonov,
  isWithin,
  leading,
  tikhonovNorms,
  type ProjectedNorms,
} from '../../projected/bidiagonal.js';
import { conditionOf, type Spectrum } from '../../projected/spectrum.js';
import { subspaceSize, type SubspaceRule } from '../../rules/lambda/subspace-size.js';
import {
  BIDIAGONALIZATION_OPTIONS,
  bidiagonalize,
  DEFAULT_STEPS,
  exhaustion,
  isAtRoundingLevel,
  isSolved,
  thriftyOrthogonality,
  type Bidiagonalization,
  type BidiagonalizationOptions,
} from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import {
  fixedLambda,
  LAMBDA_OPTIONS,
  LambdaChoice,
  needsNoise,
  PARAMETER_RULES,
  type LambdaOptions,
  type ParameterRule,
} from '../../rules/lambda/lambda-choice.js';
import { knownNoise, noiseLevel } from '../../rules/noise/noise.js';
import { FIRM_TOLERANCE, NoiseSurvey, PROBE_SHARE, type Findings } from '../../rules/noise/noise-survey.js';
import type { Outcome, Problem, StopReason } from '../../job/problem.js';
import type { Solver } from '../solver.js';

export interface HybridOptions extends BidiagonalizationOptions, LambdaOptions<unknown> {
  /**
   * Default `discrepancy` if `noise` is given, else `likelihood`: it fits signal and noise to the data's singular
   * components, and leaves lambda at 0 if there is no noise. That takes twice the products.
   */
  readonly rule?: ParameterRule | 'likelihood';
  /**
   * Stop once x is provably this close, relatively, to the Tikhonov solution for its lambda, and lambda has
   * settled. Default 1e-2 under a rule; with a fixed lambda, 1e-5 in float32 and 1e-10 in float64.
   */
  readonly tolerance?: number;
  /** Stop at a Krylov space of this size, or of the size that a rule finds, and not by the tolerance. */
  readonly subspace?: number | SubspaceRule;
  /** The least size that a subspace rule considers. Default 3; its authors take 25 for deblurring. */
  readonly minSubspace?: number;
  /** Go on past `subspace`, to the step limit, but keep lambda above a tenth of the singular value there. */
  readonly window?: boolean;
}

export interface HybridDetails {
  readonly rule: ParameterRule | 'likelihood' | 'fixed';
  /** Lambda is at an end of the range that the rule searched, so the range chose it and not the rule. */
  readonly isAtBound: boolean;
  /** The size that `subspace` gave. */
  readonly subspace?: number;
}

const SUBSPACE_RULE = oneOf('first-peak', 'least-amplification', 'truncated-gcv');
const SUBSPACE: OptionKind = {
  ...COUNT,
  expected: `a number of steps, or ${SUBSPACE_RULE.expected}`,
  accepts: (value) => COUNT.accepts(value) || SUBSPACE_RULE.accepts(value),
};

export const HYBRID_OPTIONS: OptionTable<HybridOptions> = {
  ...BIDIAGONALIZATION_OPTIONS,
  ...LAMBDA_OPTIONS,
  rule: oneOf('likelihood', ...PARAMETER_RULES),
  tolerance: NON_NEGATIVE,
  subspace: SUBSPACE,
  minSubspace: COUNT,
  window: BOOLEAN,
};

/** Up to this size, a well-posed system may take the whole space, as it sometimes must. */
const SMALL_SYSTEM = 2000;
/** A choice costs O(k^2), so lambda is revised only when the space has grown: a little, if it may be the last. */
const GROWTH = { usual: 1.2, nearEnd: 1.04 };
const SETTLED_CHANGE = 0.02;
export const WINDOW_FLOOR = 0.1;
/** The condition number from which a solution without regularization comes with a warning. */
const WORTH_A_WARNING = 1e5;

export const hybrid: Solver<HybridOptions, HybridDetails> = {
  options: HYBRID_OPTIONS,
  async run(data, options, job) {
    const rank = Math.min(data.A.rows, data.A.columns);
    const limit = rank <= SMALL_SYSTEM ? Math.max(rank, DEFAULT_STEPS) : DEFAULT_STEPS;
    const problem = { ...data, maxIterations: data.maxIterations ?? limit };
    const choice = await chooseRule(problem, options, job);
    const memoryBudget = job.memoryBudget * (choice.wantsFindings ? 1 - PROBE_SHARE : 1);
    const settings = { ...thriftyOrthogonality(problem, options), keepBasis: true, memoryBudget };
    const started = await bidiagonalize(problem, options, job, settings);
    return new HybridRun(problem, options, job, started, choice).solve();
  },
};

async function chooseRule(problem: Problem, options: HybridOptions, job: Job): Promise<LambdaChoice> {
  if (options.lambda !== undefined) return fixedLambda(options, problem, job);
  // What a starting guess leaves has no decay for the likelihood rule to fit, so the noise is read from all the data.
  const known =
    problem.noise ?? (problem.guess && !options.rule ? await knownNoise(problem, job, options) : undefined);
  const { rule = known ? 'discrepancy' : 'likelihood', safeguard = true } = options;
  const usesNoise = needsNoise(rule) || (known && safeguard && rule !== 'likelihood');
  const noise = usesNoise ? await noiseLevel({ ...problem, noise: known }, job, options) : undefined;
  return new LambdaChoice(rule, noise, problem.A.rows, options, job);
}

class HybridRun {
  #lambda: number;
  #chosenAt = 0;
  #hasSettled = false;
  #subspace: number | undefined;
  #findings: Findings | undefined;
  readonly #survey: NoiseSurvey;

  constructor(
    private readonly problem: Problem,
    private readonly options: HybridOptions,
    private readonly job: Job,
    private readonly started: Bidiagonalization,
    private readonly choice: LambdaChoice,
  ) {
    this.#lambda = options.lambda ?? 0;
    this.#survey = new NoiseSurvey(problem, options, job);
  }

  async solve(): Promise<Outcome<HybridDetails>> {
    const { choice, job, options } = this;
    const { process } = this.started;
    let stopReason = process.betas[0] <= (choice.target ?? 0) ? 'noise-dominates' : await this.#iterate();
    const iterations = (options.window ? undefined : this.#subspace) ?? process.steps;
    const projection = leading(process, iterations);
    if (iterations > 0 && choice.rule !== 'fixed') {
      const spectrum = bidiagonalSpectrum(projection);
      if (iterations !== this.#chosenAt) await this.#choose(spectrum);
      if (options.subspace === undefined) stopReason = await this.#review(spectrum, stopReason);
    }
    const { rule, isAtBound } = choice;
    if (isAtBound)
      job.warn(`The rule ${rule} found no lambda inside its range, so an end of the range was taken.`);

    const x = job.scope.vector(this.problem.A.columns);
    await process.combine(bidiagonalTikhonov(projection, this.#lambda), x);
    const noise = choice.noise ?? (this.#findings?.isEvident ? this.#findings.noise : undefined);
    const details = { rule, isAtBound, subspace: this.#subspace };
    return { x, lambda: this.#lambda, iterations, stopReason, noise, details };
  }

  async #iterate(): Promise<StopReason> {
    const { choice, job, options } = this;
    const { process, limit } = this.started;
    const { tolerance = choice.rule === 'fixed' ? byPrecision(job.backend, 1e-5, 1e-10) : 1e-2 } = options;
    const norms = (): ProjectedNorms => tikhonovNorms(process, this.#lambda);
    const isClose = (now: ProjectedNorms): boolean =>
      isWithin(tolerance, now, this.#lambda) || isAtRoundingLevel(process, now, job);

    while (await process.step()) {
      const k = process.steps;
      let now = norms();
      const growth = choice.running ? 1 : isClose(now) ? GROWTH.nearEnd : GROWTH.usual;
      if (choice.rule !== 'fixed' && k >= this.#chosenAt * growth) {
        await this.#choose(bidiagonalSpectrum(process));
        now = norms();
      }
      const { residualNorm, solutionNorm } = now;
      await job.record({ iteration: k, residualNorm, solutionNorm, lambda: this.#lambda }, limit);

      if (options.subspace !== undefined) {
        if (this.#findSubspace(false) && !options.window) return 'rule';
      } else if (choice.running?.isSettled && this.#lambda > 0 && this.#areFindingsFirm()) return 'rule';
      else if (isClose(now) && (choice.rule === 'fixed' || this.#hasSettled)) return 'converged';
    }
    if (this.#findSubspace(true)) return 'rule';
    return exhaustion(process);
  }

  async #choose(spectrum: Spectrum): Promise<void> {
    const { choice } = this;
    const previous = this.#lambda;
    const k = spectrum.singularValues.length;
    if (choice.wantsFindings) this.#findings = await this.#examine(spectrum);
    const edge = Math.min(this.#subspace ?? k, k) - 1;
    const least = this.options.window ? WINDOW_FLOOR * spectrum.singularValues[edge] : undefined;
    this.#lambda = choice.choose(() => spectrum, this.#findings, least);
    this.#chosenAt = k;
    // Without the safeguard the range ends at the smallest singular value, which may rest for a step or two.
    const isHeldUp = choice.isAtBound && this.options.safeguard === false;
    const isTooEarly = isHeldUp || (this.#lambda > 0 && !this.#areFindingsFirm());
    this.#hasSettled = !isTooEarly && Math.abs(this.#lambda - previous) <= SETTLED_CHANGE * previous;
  }

  #areFindingsFirm(): boolean {
    if (!this.#findings) return true;
    const { isCertain, lambda } = this.#findings;
    return isCertain && isWithin(FIRM_TOLERANCE, tikhonovNorms(this.started.process, lambda), lambda);
  }

  #findSubspace(last: boolean): number | undefined {
    const { subspace, minSubspace = 3 } = this.options;
    const { process } = this.started;
    if (typeof subspace === 'string') this.#subspace ??= subspaceSize(subspace, process, minSubspace, last);
    else if (subspace && (last || process.steps === subspace)) this.#subspace ??= process.steps;
    return this.#subspace;
  }

  /** A run that ends with no damping has either solved a system without noise, or missed its target and fitted some. */
  async #review(spectrum: Spectrum, stopReason: StopReason): Promise<StopReason> {
    const { target, rule } = this.choice;
    // In an exhausted space, the projected solution is that of the whole problem.
    const exact = stopReason === 'breakdown' ? 'converged' : stopReason;
    if (this.#lambda > 0) {
      const isAllNoise = rule === 'likelihood' && this.#lambda > spectrum.singularValues[0];
      return isAllNoise ? 'noise-dominates' : exact;
    }
    if (target === undefined) {
      const condition = conditionOf(spectrum);
      if (condition > WORTH_A_WARNING) {
        this.job.warn(
          `The data shows no noise, so x is not regularized, and A may amplify errors ${condition.toExponential(0)} ` +
            'times. If there is noise, give its level; if not, the reference back end is the most accurate.',
        );
      }
      return exact;
    }
    const { isEvident, lambda } = await this.#examine(spectrum);
    if (isEvident) {
      this.#lambda = lambda;
      this.job.warn('The likelihood rule chose lambda in place of the discrepancy principle.');
    }
    return 'target-not-reached';
  }

  #examine(spectrum: Spectrum): Promise<Findings> {
    const { process } = this.started;
    const isWhole = spectrum.singularValues.length === process.steps;
    return this.#survey.examine(spectrum, isWhole && isSolved(process, this.job));
  }
}
