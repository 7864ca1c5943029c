/** Products of whole bases with each other and with small matrices, at the speed of matrix multiplication. */
import { Matrix } from 'ml-matrix';
import type { Backend } from '../backends/contract.js';
import { transposed, type MatrixView } from '../backends/matrix-view.js';
import { withScope, withScopeNow } from '../backends/scope.js';
import { copy } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { inUnits } from '../operators/evaluate.js';
import { Basis } from './basis.js';

/** X' Y, over the first `rows` vectors of X and the first `columns` of Y, in one round trip. */
export function innerProducts(
  backend: Backend,
  X: Basis,
  rows: number,
  Y: Basis,
  columns: number,
): Promise<Matrix> {
  return withScope(backend, async (scope) => {
    const result = scope.vector(rows * columns);
    for (const left of X.panels(rows)) {
      for (const right of Y.panels(columns)) {
        backend.multiply(left.view, transposed(right.view), blockOf(result, columns, left, right));
      }
    }
    return Matrix.from1DArray(rows, columns, inUnits(await backend.read(result), 1));
  });
}

/** Y = X W: the first W.columns vectors of Y are combinations of the first W.rows of another basis. */
export function combineBasis(backend: Backend, X: Basis, W: Matrix, Y: Basis): void {
  withScopeNow(backend, (scope) => {
    const coefficients = scope.upload(W.transpose().to1DArray());
    for (const target of Y.panels(W.columns)) {
      for (const source of X.panels(W.rows)) {
        const beta = source.first === 0 ? 0 : 1;
        backend.multiply(blockOf(coefficients, W.rows, target, source), source.view, target.view, { beta });
      }
    }
  });
}

/** X = X W, by way of W.columns spare vectors. */
export function transformBasis(backend: Backend, X: Basis, W: Matrix): void {
  withScopeNow(backend, (scope) => {
    const spare = new Basis(scope, X.length, W.columns);
    combineBasis(backend, X, W, spare);
    for (let j = 0; j < W.columns; j++) copy(backend, spare.at(j), X.at(j));
  });
}

/** The first `count` vectors, on the host. */
export function readBasis(backend: Backend, X: Basis, count: number): Promise<Float64Array[]> {
  return Promise.all(Array.from({ length: count }, async (_, j) => inUnits(await backend.read(X.at(j)), 1)));
}

type Panel = ReturnType<Basis['panels']>[number];

/** The block of a row-major matrix whose rows belong to one panel's vectors and whose columns to another's. */
function blockOf(matrix: Vector, rowStride: number, down: Panel, across: Panel): MatrixView {
  const [rows, columns] = [down.view.rows, across.view.rows];
  const vector = matrix.slice(down.first * rowStride + across.first, (rows - 1) * rowStride + columns);
  return { vector, rows, columns, rowStride, columnStride: 1, batchStride: 0 };
}
