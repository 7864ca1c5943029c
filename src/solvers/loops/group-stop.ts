import type { StopReason } from '../../job/problem.js';
import { Settling } from '../../krylov/settling.js';
import { fixedChoice, type LambdaRule } from '../../rules/lambda/lambda-choice.js';
import { fitWith, type Fit, type ProjectedProblems } from './fit.js';

export interface GroupOutcome extends Fit {
  readonly iterations: number;
  readonly stopReason: StopReason;
}

export interface GroupStopOptions {
  /** Stop at the first step from the second on at which the discrepancy can be met, as Reichel and Ugwu do. */
  readonly atOnce: boolean;
  /** The relative change of the solution, over three steps, that counts as none. */
  readonly tolerance: number;
  /** How to choose lambda if the target is never reached. */
  readonly fallback: LambdaRule;
}

/** The relative change in 1 / lambda^2 from one step to the next that counts as none. */
const SETTLED_MU = 0.1;
/** One step can add nothing by chance, when the penalty filters out its direction. */
const SETTLING_STEPS = 3;

/**
 * Decides when the projected problems that share one lambda are large enough. That the discrepancy can be met is
 * too weak a sign: each problem has a Krylov space of its own, so one whose matrix is tiny fits its noise as fast as
 * the others fit their signal, and lambda is then far too small. So the run goes on until lambda, or else the
 * solution, has settled.
 */
export class GroupStop {
  /** At the latest step. */
  residualNorm = 0;
  lambda = 0;
  readonly #mu = new Settling(SETTLED_MU);
  readonly #solution: Settling;

  constructor(
    private readonly choice: LambdaRule,
    private readonly options: GroupStopOptions,
  ) {
    this.#solution = new Settling(options.tolerance, () => SETTLING_STEPS);
  }

  /** `end` says why there will be no further step, if there will not. */
  judge(
    project: ProjectedProblems,
    iterations: number,
    end?: 'breakdown' | 'max-iterations',
  ): GroupOutcome | undefined {
    const { rule, target } = this.choice;
    const fit = (choice: LambdaRule): Fit => {
      const latest = fitWith(choice, project);
      [this.residualNorm, this.lambda] = [latest.residualNorm, latest.lambda];
      return latest;
    };
    this.residualNorm = project(false).residualNorm(0);
    if (iterations === 0) {
      if (this.residualNorm > (target ?? 0)) return undefined;
      return { ...fit(fixedChoice(0)), iterations, stopReason: 'noise-dominates' };
    }
    if (target !== undefined && this.residualNorm > target) {
      return end && { ...fit(this.options.fallback), iterations, stopReason: 'target-not-reached' };
    }
    const latest = fit(this.choice);
    const goal = rule === 'discrepancy' ? rule : 'converged';
    const stopReason = this.#hasSettled(latest, iterations) || end === 'breakdown' ? goal : end;
    return stopReason && { ...latest, iterations, stopReason };
  }

  #hasSettled({ lambda, coefficients }: Fit, iterations: number): boolean {
    if (this.choice.rule === 'discrepancy') {
      if (this.options.atOnce) return iterations >= 2;
      if (this.#mu.observe(lambda ** -2)) return true;
    }
    return this.#solution.observe(coefficients.flatMap(({ real, imaginary }) => [real, imaginary]));
  }
}
