import { unitOf } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import type { OptionKind } from '../common/options.js';
import { columnNorms, diagonalOf } from '../job/entries.js';
import type { Job } from '../job/job.js';
import { symmetricWithUnitGain, withUnitGain } from '../job/operands.js';
import type { Outcome, Problem } from '../job/problem.js';
import { compose } from '../operators/algebra.js';
import { diagonalOperator } from '../operators/diagonal.js';
import { OPERATOR, toSquareOperator, type OperatorLike } from '../operators/operator-like.js';
import { Operator, type BoundOperator } from '../operators/operator.js';

export interface PreconditionerOptions {
  /**
   * An operator M that is near the inverse of A, or for least squares one that makes A M well conditioned.
   * `diagonal` divides by the diagonal of A, or for least squares by the lengths of its columns.
   */
  readonly preconditioner?: OperatorLike | 'diagonal';
}

export const PRECONDITIONER: OptionKind = {
  type: 'operator',
  expected: `diagonal, or ${OPERATOR.expected}`,
  accepts: (value) => value === 'diagonal' || OPERATOR.accepts(value),
};

export type SystemKind = 'square' | 'symmetric' | 'least-squares';

const COLUMN_PROBES = 32;

/** M, scaled to about unit size, which changes no iterate. */
export async function bindPreconditioner(
  preconditioner: OperatorLike | 'diagonal',
  kind: SystemKind,
  problem: Problem,
  job: Job,
): Promise<BoundOperator> {
  const M =
    preconditioner === 'diagonal'
      ? await inverseDiagonal(kind, problem, job)
      : toSquareOperator('preconditioner', preconditioner, problem.A.columns);
  const bound = M.bind(job.scope);
  const unit = await (kind === 'symmetric' ? symmetricWithUnitGain : withUnitGain)(
    'The preconditioner',
    bound,
    job,
  );
  if (unit.size > 0) return unit;
  throw new WellposedError('invalid-input', 'The preconditioner is zero. Give one that has an inverse.');
}

async function inverseDiagonal(kind: SystemKind, problem: Problem, job: Job): Promise<Operator> {
  const entries =
    kind === 'least-squares'
      ? (await columnNorms(problem, COLUMN_PROBES, job)).norms
      : await diagonalOf(problem, job);
  // A zero, as in the corner of a saddle-point matrix, counts as a large entry.
  const standIn = unitOf(entries);
  return diagonalOperator(
    entries.map((entry) => 1 / ((kind === 'symmetric' ? Math.abs(entry) : entry) || standIn)),
  );
}

/** Runs a method on A M y = b, and gives x = M y. The residual, and so the meaning of a tolerance, stays that of x. */
export async function solvePreconditioned<Result extends Outcome<unknown>>(
  { preconditioner }: PreconditionerOptions,
  kind: SystemKind,
  problem: Problem,
  job: Job,
  run: (problem: Problem) => Promise<Result>,
): Promise<Result> {
  if (!preconditioner) return run(problem);
  const M = await bindPreconditioner(preconditioner, kind, problem, job);
  const { inputShape, outputShape } = problem.operator;
  const operator = compose(
    new Operator(inputShape, outputShape, () => problem.A),
    new Operator(inputShape, inputShape, () => M),
  );
  const outcome = await run({ ...problem, operator, A: operator.bind(job.scope) });
  const x = job.scope.vector(M.rows);
  await M.apply(outcome.x, x);
  return { ...outcome, x };
}
