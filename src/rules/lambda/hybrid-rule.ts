import type { BidiagonalizationOptions } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Problem, StopReason } from '../../job/problem.js';
import type { GolubKahan } from '../../krylov/golub-kahan.js';
import { Settling } from '../../krylov/settling.js';
import { bidiagonalSpectrum, leading } from '../../projected/bidiagonal.js';
import { conditionOf, type Spectrum } from '../../projected/spectrum.js';
import { NoiseEstimator, warnIfInDoubt, type NoiseEvidence } from '../noise/noise-estimator.js';
import { discrepancyTarget, knownNoise } from '../noise/noise.js';
import { Fallback } from './fallback.js';
import { prepareRule, type LambdaChoice, type LambdaOptions, type ParameterRule } from './lambda-choice.js';
import { subspaceSize, WINDOW_FLOOR, type SubspaceOptions } from './subspace-size.js';

export interface HybridRuleOptions
  extends BidiagonalizationOptions, LambdaOptions<ParameterRule | 'likelihood'>, SubspaceOptions {}

/**
 * These take the projected data for signal plus white noise. That holds only while the Krylov space is too small to
 * have been built from the noise, so their paper stops it early.
 */
const NEEDING_SMALL_SPACE = new Set<unknown>(['upre', 'weighted-gcv', 'projected-discrepancy']);
/** The relative change of lambda from one choice to the next that counts as none. */
const SETTLED_LAMBDA = 0.02;
/** The condition number from which a solution without regularization comes with a warning. */
const WORTH_A_WARNING = 1e5;

/** Chooses lambda, and the size of the space if that is asked for, as a Golub-Kahan process advances. */
export class HybridRule {
  /** More steps are not expected to move lambda. */
  hasSettled = false;
  /** The size that the option `subspace` gave. */
  subspace: number | undefined;
  #chosenAt = 0;
  #evidence: NoiseEvidence | undefined;
  readonly #estimator: NoiseEstimator;
  readonly #settling = new Settling(SETTLED_LAMBDA);

  private constructor(
    readonly choice: LambdaChoice,
    private readonly problem: Problem,
    private readonly options: HybridRuleOptions,
    private readonly job: Job,
  ) {
    this.#estimator = new NoiseEstimator(problem, options, job);
  }

  static async prepare(given: Problem, asked: HybridRuleOptions, job: Job): Promise<HybridRule> {
    const { subspace = NEEDING_SMALL_SPACE.has(asked.rule) ? 'discrepancy' : undefined } = asked;
    let [problem, options] = [given, asked];
    if (subspace === 'discrepancy') {
      problem = { ...given, noise: await knownNoise(given, job, asked) };
      // Such a space is safeguard enough. Data without noise needs all the space there is.
      options = problem.noise ? { ...asked, subspace, safeguard: false } : { ...asked, subspace: undefined };
    }
    return new HybridRule(await prepareRule(problem, options, job, 'likelihood'), problem, options, job);
  }

  /** The noise level that was used or found, if any. */
  get noise(): number | undefined {
    return this.choice.noise ?? (this.#evidence?.isEvident ? this.#evidence.noise : this.problem.noise);
  }

  /** The residual norm that the noise accounts for, if the rule or the size of the space depends on it. */
  get target(): number | undefined {
    const { problem, options } = this;
    if (options.subspace !== 'discrepancy') return this.choice.target;
    return discrepancyTarget(problem.noise ?? 0, problem.A.rows, options);
  }

  /** Lambda for the first `steps` steps of the process. */
  async choose(process: GolubKahan, steps = process.steps): Promise<number> {
    const { choice, options } = this;
    this.#chosenAt = steps;
    if (choice.rule === 'fixed' || steps === 0) {
      const lambda = options.lambda ?? 0;
      this.hasSettled = this.#settling.observe(lambda) && options.subspace === undefined;
      return lambda;
    }
    const spectrum = bidiagonalSpectrum(leading(process, steps));
    if (choice.wantsEvidence) this.#evidence = await this.#estimator.examine(process, spectrum);
    const lambda = choice.choose(() => spectrum, {
      evidence: this.#evidence,
      least: this.#leastLambda(spectrum),
    });
    // Without the safeguard the range ends at the smallest singular value, which may rest for a step or two.
    const isHeldUp = choice.isAtBound && options.safeguard === false;
    const isTooEarly = isHeldUp || (lambda > 0 && !this.#isFirm) || options.subspace !== undefined;
    this.hasSettled = this.#settling.observe(lambda) && !isTooEarly;
    return lambda;
  }

  /** Whether the space has the size that was asked for, or a rule with a stop of its own has come to it. */
  callsStop(process: GolubKahan, lambda: number): boolean {
    const { choice, options } = this;
    if (options.subspace === undefined)
      return lambda > 0 && this.#isFirm && choice.running?.isSettled === true;
    this.subspace ??= subspaceSize(options, process, this.target ?? 0, false);
    return this.subspace !== undefined && !options.window;
  }

  /** What the run comes to, given its last lambda and why it took no further step. */
  async conclude(
    process: GolubKahan,
    last: number,
    end: StopReason,
  ): Promise<{ lambda: number; iterations: number; stopReason: StopReason }> {
    const { choice, options, target } = this;
    if (process.steps === 0) return { lambda: last, iterations: 0, stopReason: end };
    this.subspace ??= subspaceSize(options, process, target ?? 0, true);
    const iterations = (options.window ? undefined : this.subspace) ?? process.steps;
    const lambda = iterations === this.#chosenAt ? last : await this.choose(process, iterations);
    const isMissed = options.subspace ? this.subspace === undefined : target !== undefined && lambda === 0;
    if (isMissed && choice.rule !== 'fixed') {
      const fallback = new Fallback(this.problem, this.job);
      fallback.warn();
      choice.isAtBound = false;
      return {
        lambda: fallback.choose(() => bidiagonalSpectrum(process)),
        iterations,
        stopReason: 'target-not-reached',
      };
    }
    choice.warnIfAtBound();
    if (this.#evidence) warnIfInDoubt(this.#evidence, this.job);
    return { lambda, iterations, stopReason: this.subspace ? 'rule' : this.#review(process, lambda, end) };
  }

  get #isFirm(): boolean {
    return this.#evidence?.isFirm ?? true;
  }

  #leastLambda({ singularValues }: Spectrum): number | undefined {
    const { window, subspace } = this.options;
    if (window)
      return WINDOW_FLOOR * singularValues[Math.min(this.subspace ?? Infinity, singularValues.length) - 1];
    // In a space that ends at the noise level, no lambda is too small.
    return subspace === 'discrepancy' ? 0 : undefined;
  }

  #review(process: GolubKahan, lambda: number, end: StopReason): StopReason {
    const { rule } = this.choice;
    if (rule === 'fixed') return end;
    const spectrum = bidiagonalSpectrum(process);
    if (rule === 'likelihood' && lambda > spectrum.singularValues[0]) return 'noise-dominates';
    const condition = conditionOf(spectrum);
    if (lambda === 0 && condition > WORTH_A_WARNING) {
      this.job.warn(
        `The data shows no noise, so x is not regularized, and A may amplify errors ${condition.toExponential(0)} ` +
          'times. If there is noise, give its level; if not, the reference back end is the most accurate.',
      );
    }
    // In an exhausted space, the projected solution is that of the whole problem.
    return end === 'breakdown' ? 'converged' : end;
  }
}
