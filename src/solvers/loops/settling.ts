import { dotProduct } from '../../common/arrays.js';
import type { ComplexMatrix } from '../../dense/complex-matrix.js';
import { LARGEST_LAMBDA, type ProblemSet } from '../../projected/small-problem.js';
import type { LambdaChoice } from '../../rules/lambda/lambda-choice.js';
import type { StopReason } from '../../job/problem.js';

export type Choice = Pick<LambdaChoice, 'rule' | 'target' | 'choose'>;

/** Gives the projected problems as they stand, with their penalty or without. */
export type Projection = (penalized: boolean) => ProblemSet;

/** The projected solution at one step. */
export interface Fit {
  readonly lambda: number;
  readonly residualNorm: number;
  /** One column for each problem of the set. */
  readonly coefficients: ComplexMatrix[];
}

export interface Settlement extends Fit {
  readonly iterations: number;
  readonly stopReason: StopReason;
}

export function fitWith(choice: Choice, project: Projection): Fit {
  let penalized: ProblemSet | undefined;
  let largest = Infinity;
  const chosen = choice.choose(() => {
    const spectrum = (penalized ??= project(true)).spectrum();
    // If the penalty's null space alone fits the data, a rule asks for an infinite lambda.
    largest = LARGEST_LAMBDA * (spectrum.scale ?? Infinity);
    return spectrum;
  });
  const lambda = Math.min(chosen, largest);
  const problems = lambda > 0 ? (penalized ?? project(true)) : project(false);
  return { lambda, residualNorm: problems.residualNorm(lambda), coefficients: problems.solutions(lambda) };
}

export function fixedChoice(lambda: number): Choice {
  return { rule: 'fixed', target: undefined, choose: () => lambda };
}

export interface SettlingOptions {
  /** Stop at the first step from the second on at which the discrepancy can be met, as Reichel and Ugwu do. */
  readonly atOnce: boolean;
  /** The relative change of the solution in one step that counts as none. */
  readonly tolerance: number;
  /** How to choose lambda if the target is never reached. */
  readonly fallback: Choice;
}

/** The change in 1 / lambda^2 from one step to the next that counts as settled. */
const SETTLED_CHANGE = 0.1;
/** One step can add nothing by chance, when the penalty filters out its direction. */
const QUIET_STEPS = 3;

/**
 * Decides when a projected Tikhonov problem is large enough. That the discrepancy can be met is too weak a sign: a
 * face of tiny gain fits its noise as fast as any other fits its signal, and lambda is then far too small. So the
 * run goes on until lambda, or else the solution, has settled.
 */
export class Settling {
  #previous: Fit | undefined;
  #quietSteps = 0;
  /** At the latest step. */
  residualNorm = 0;
  lambda = 0;

  constructor(
    private readonly choice: Choice,
    private readonly options: SettlingOptions,
  ) {}

  /** `end` says why there will be no further step, if there will not. */
  judge(
    project: Projection,
    iterations: number,
    end?: 'breakdown' | 'max-iterations',
  ): Settlement | undefined {
    const { target } = this.choice;
    const settle = (fit: Fit, stopReason: StopReason): Settlement => ({
      ...this.#note(fit),
      iterations,
      stopReason,
    });
    this.residualNorm = project(false).residualNorm(0);
    if (iterations === 0) {
      return this.residualNorm <= (target ?? 0)
        ? settle(fitWith(fixedChoice(0), project), 'noise-dominates')
        : undefined;
    }
    if (target !== undefined && this.residualNorm > target) {
      return end && settle(fitWith(this.options.fallback, project), 'target-not-reached');
    }
    const fit = this.#note(fitWith(this.choice, project));
    const goal = this.choice.rule === 'discrepancy' ? 'discrepancy' : 'converged';
    if (this.#hasSettled(fit, iterations) || end === 'breakdown') return settle(fit, goal);
    return end && settle(fit, end);
  }

  #note(fit: Fit): Fit {
    [this.residualNorm, this.lambda] = [fit.residualNorm, fit.lambda];
    return fit;
  }

  #hasSettled(fit: Fit, iterations: number): boolean {
    const [previous, { atOnce, tolerance }] = [this.#previous, this.options];
    this.#previous = fit;
    if (this.choice.rule === 'discrepancy') {
      if (atOnce) return iterations >= 2;
      if (previous && Math.abs(1 - (fit.lambda / previous.lambda) ** 2) <= SETTLED_CHANGE) return true;
    }
    const isQuiet = previous && relativeChange(previous.coefficients, fit.coefficients) <= tolerance;
    this.#quietSteps = isQuiet ? this.#quietSteps + 1 : 0;
    return this.#quietSteps >= QUIET_STEPS;
  }
}

/** ||after - before|| / ||after||, where the columns of `before` may be the shorter. */
export function relativeChange(before: readonly ComplexMatrix[], after: readonly ComplexMatrix[]): number {
  let [change, size] = [0, 0];
  after.forEach((column, item) => {
    for (const part of ['real', 'imaginary'] as const) {
      const difference = column[part].map((value, i) => value - (before[item][part][i] ?? 0));
      change += dotProduct(difference, difference);
      size += dotProduct(column[part], column[part]);
    }
  });
  return change && Math.sqrt(change / size);
}
