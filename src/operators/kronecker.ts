import { matrixView, transposed, type MatrixView } from '../backends/matrix-view.js';
import type { Scope } from '../backends/scope.js';
import type { Vector } from '../backends/vector.js';
import {
  asFloats,
  checkArray,
  checkFinite,
  checkShape,
  formatShape,
  sameShape,
  sizeOf,
  type NdArray,
  type Shape,
} from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { checkValue, numberWhere } from '../common/options.js';
import { compose } from './algebra.js';
import { DenseOperator } from './dense.js';
import { toOperator, type OperatorLike } from './operator-like.js';
import { Operator, planProducts, type Product, type Products } from './operator.js';
import { bindSparseFactors, SparseOperator } from './sparse.js';

export function checkAxis(axis: number, shape: Shape): void {
  const isAxis = (value: number): boolean => Number.isInteger(value) && value >= 0 && value < shape.length;
  checkValue('The axis', axis, numberWhere(`a whole number from 0 to ${shape.length - 1}`, isAxis));
}

/** The mode product: A acts on every line along one axis of an array of `shape`. Axes count from 0. */
export function modeOperator(shape: Shape, A: OperatorLike, axis: number): Operator {
  checkShape('the array', shape);
  checkAxis(axis, shape);
  const factor = toOperator(A);
  if (factor.columns !== shape[axis]) {
    throw new WellposedError(
      'shape-mismatch',
      `The matrix has ${factor.columns} columns, but axis ${axis} of ${formatShape(shape)} has length ${shape[axis]}. Make them agree.`,
    );
  }
  const [outer, inner] = [shape.slice(0, axis), shape.slice(axis + 1)].map(sizeOf);
  return new Operator(
    shape,
    shape.with(axis, factor.rows),
    (scope) => bindMode(scope, outer, factor, inner),
    outer * inner * factor.cost,
  );
}

/** The Kronecker product A ⊗ B ⊗ ..., never formed: each factor acts along its own axis, so A ⊗ B takes X to A X B'. */
export function kronecker(first: OperatorLike, ...others: OperatorLike[]): Operator {
  const factors = [first, ...others].map(toOperator);
  const shapeBefore = (axis: number): Shape => factors.map((A, i) => (i > axis ? A.rows : A.columns));
  const [last, ...earlier] = factors.map((A, axis) => modeOperator(shapeBefore(axis), A, axis));
  return compose(last, ...earlier);
}

/**
 * The Einstein product with a tensor A of 2N axes: its last N are summed against the first N of an array of
 * `shape`, and any further axes of that array are carried along.
 */
export function einsteinOperator(shape: Shape, A: NdArray): Operator {
  checkArray('the tensor', A);
  checkFinite('the tensor', A.data);
  checkShape('the array', shape);
  const order = A.shape.length / 2;
  const [kept, summed, carried] = [A.shape.slice(0, order), A.shape.slice(order), shape.slice(order)];
  if (!Number.isInteger(order) || !sameShape(summed, shape.slice(0, order))) {
    throw new WellposedError(
      'shape-mismatch',
      `The tensor is ${formatShape(A.shape)} and the array ${formatShape(shape)}. The second half of the tensor's axes must be the array's first axes.`,
    );
  }
  const matrix = new DenseOperator(sizeOf(kept), sizeOf(summed), asFloats(A.data));
  return new Operator(
    shape,
    [...kept, ...carried],
    (scope) => bindMode(scope, 1, matrix, sizeOf(carried)),
    sizeOf(carried) * matrix.cost,
  );
}

/** I ⊗ A ⊗ I, with identities of the sizes `outer` and `inner`. */
export function bindMode(scope: Scope, outer: number, A: Operator, inner: number): Products {
  if (outer * inner === 1) return A.bind(scope);
  if (A instanceof SparseOperator) {
    return bindSparseFactors(
      scope,
      [outer, A.matrix, inner].filter((factor) => factor !== 1),
    );
  }
  return A instanceof DenseOperator
    ? bindDenseMode(scope, outer, A, inner)
    : bindLines(scope, outer, A, inner);
}

function bindDenseMode(scope: Scope, outer: number, A: DenseOperator, inner: number): Products {
  const { backend } = scope;
  const matrix = matrixView(scope.upload(A.entries), A.rows, A.columns);
  const times =
    (M: MatrixView) =>
    (x: Vector, y: Vector): void => {
      if (inner === 1)
        backend.multiply(matrixView(x, outer, M.columns), transposed(M), matrixView(y, outer, M.rows));
      else
        backend.multiply(M, matrixView(x, M.columns, inner), matrixView(y, M.rows, inner), { batch: outer });
    };
  return planProducts({ apply: times(matrix), adjoint: times(transposed(matrix)) });
}

/** An operator that shows no entries takes one line at a time. */
function bindLines(scope: Scope, outer: number, A: Operator, inner: number): Products {
  const { backend } = scope;
  const bound = A.bind(scope);
  const lines = outer * inner;
  const [inputs, outputs] = [A.columns, A.rows].map((length) => scope.vector(lines * length));
  const eachLine =
    (product: Product, from: Vector, to: Vector): Product =>
    async (x, y) => {
      backend.transpose(x, from, from.length / lines, inner);
      const targets = to.split(lines);
      for (const [line, source] of from.split(lines).entries()) await product(source, targets[line]);
      backend.transpose(to, y, inner, to.length / lines);
    };
  return { apply: eachLine(bound.apply, inputs, outputs), adjoint: eachLine(bound.adjoint, outputs, inputs) };
}
