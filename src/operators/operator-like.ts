import { WellposedError } from '../common/errors.js';
import type { OptionKind } from '../common/options.js';
import { denseOperator, type DenseMatrix } from './dense.js';
import { Operator } from './operator.js';
import { sparseOperator, type SparseMatrix } from './sparse.js';

/** Wherever an operator is wanted, a plain matrix will do. */
export type OperatorLike = Operator | DenseMatrix | SparseMatrix;

export const OPERATOR: OptionKind = {
  type: 'operator',
  expected: 'an operator or a matrix',
  accepts: (value) => Object(value) === value,
};

export function toOperator(value: OperatorLike): Operator {
  if (value instanceof Operator) return value;
  if (OPERATOR.accepts(value)) {
    if ('rowStarts' in value) return sparseOperator(value);
    if ('data' in value || Array.isArray(value)) return denseOperator(value);
  }
  throw new WellposedError(
    'invalid-input',
    'Expected an operator, a matrix as { data, shape }, a list of rows or a CSR matrix. ' +
      'For your own product functions, use customOperator().',
  );
}

/** For options such as a covariance, which map a space of the problem to itself. */
export function toSquareOperator(name: string, value: OperatorLike, size: number): Operator {
  const operator = toOperator(value);
  if (operator.rows === size && operator.columns === size) return operator;
  throw new WellposedError(
    'shape-mismatch',
    `The option ${name} is ${operator.rows} x ${operator.columns}. It must be ${size} x ${size} to match A.`,
  );
}
