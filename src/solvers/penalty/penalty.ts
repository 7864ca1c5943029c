import { copy } from '../../backends/vector-ops.js';
import { WellposedError } from '../../common/errors.js';
import type { Job } from '../../job/job.js';
import type { Outcome, Problem } from '../../job/problem.js';
import { scale, stack } from '../../operators/algebra.js';
import { toOperator, type OperatorLike } from '../../operators/operator-like.js';
import { Operator } from '../../operators/operator.js';
import type { Solver } from '../solver.js';

export function toPenalty(penalty: OperatorLike, columns: number): Operator {
  const L = toOperator(penalty);
  if (L.columns === columns) return L;
  throw new WellposedError(
    'shape-mismatch',
    `The penalty has ${L.columns} columns and A has ${columns}. Build the penalty for the shape of x.`,
  );
}

interface StackedOptions {
  readonly penalty?: OperatorLike;
  readonly lambda?: number;
  readonly stop?: string;
  readonly prior?: OperatorLike;
  readonly weights?: ArrayLike<number>;
  readonly noisePrecision?: OperatorLike;
}

/** Runs a least-squares method on [A; lambda L] x = [b; 0], which is Tikhonov's problem for a fixed lambda. */
export async function solveStacked<Options extends StackedOptions, Details>(
  solver: Solver<Options, Details>,
  problem: Problem,
  options: Options,
  penalty: OperatorLike,
  job: Job,
): Promise<Outcome<Details>> {
  const { lambda, stop = 'tolerance', prior, weights, noisePrecision } = options;
  if (lambda === undefined || stop !== 'tolerance' || prior || weights || noisePrecision) {
    throw new WellposedError(
      'invalid-input',
      'With a penalty this method needs a fixed lambda, and takes no stop, prior, weights or noisePrecision. ' +
        'The method gks chooses lambda.',
    );
  }
  const stacked = stackedProblem(problem, lambda, penalty, job);
  return { ...(await solver.run(stacked, { ...options, penalty: undefined, lambda: 0, stop }, job)), lambda };
}

/** [A; lambda L] x = [b; 0] */
export function stackedProblem(problem: Problem, lambda: number, penalty: OperatorLike, job: Job): Problem {
  const { A } = problem;
  const boundAlready = new Operator(problem.operator.inputShape, [A.rows], () => A);
  const operator = stack(boundAlready, scale(lambda, toPenalty(penalty, A.columns)));
  const b = job.scope.zeros(operator.rows);
  copy(job.backend, problem.b, b.slice(0, A.rows));
  return { ...problem, operator, A: operator.bind(job.scope), b };
}
