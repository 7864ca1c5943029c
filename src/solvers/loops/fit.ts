import type { ComplexMatrix } from '../../dense/complex-matrix.js';
import { LARGEST_LAMBDA, type ProblemSet } from '../../projected/small-problem.js';
import type { LambdaRule } from '../../rules/lambda/lambda-choice.js';

/** Gives the projected problems as they stand, with their penalty or without. */
export type ProjectedProblems = (penalized: boolean) => ProblemSet;

/** The projected solution at one step. */
export interface Fit {
  readonly lambda: number;
  readonly residualNorm: number;
  /** One column for each problem of the set. */
  readonly coefficients: ComplexMatrix[];
}

export function fitWith(choice: LambdaRule, project: ProjectedProblems): Fit {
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
