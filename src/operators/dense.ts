import { columnView, matrixView, transposed } from '../backends/matrix-view.js';
import type { Scope } from '../backends/scope.js';
import {
  asFloats,
  checkArray,
  checkFinite,
  formatShape,
  type Floats,
  type NdArray,
} from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { Operator, planProducts, type Products } from './operator.js';

/** A row-major matrix, or a list of its rows. */
export type DenseMatrix = NdArray | readonly ArrayLike<number>[];

/** Keeps its entries in sight for the methods that need more than products. */
export class DenseOperator extends Operator {
  constructor(
    rows: number,
    columns: number,
    readonly entries: Floats,
  ) {
    super([columns], [rows], (scope) => bindDense(scope, rows, columns, entries), rows * columns);
  }
}

/** The product with a dense matrix. */
export function denseOperator(matrix: DenseMatrix): Operator {
  const { data, shape } = toMatrix(matrix);
  return new DenseOperator(shape[0], shape[1], data);
}

/** Checks a user's matrix. Its entries are copied only if they are not floats already. */
function toMatrix(matrix: DenseMatrix): NdArray<Floats> {
  const array = Array.isArray(matrix) ? joinRows(matrix) : (matrix as NdArray);
  checkArray('the matrix', array);
  const { data, shape } = array;
  if (shape.length !== 2) {
    throw new WellposedError(
      'shape-mismatch',
      `A matrix has two axes, but this is ${formatShape(shape)}. Reshape it.`,
    );
  }
  checkFinite('the matrix', data);
  return { data: asFloats(data), shape };
}

function joinRows(rows: readonly ArrayLike<number>[]): NdArray {
  const columns = rows[0]?.length ?? 0;
  const data = new Float64Array(rows.length * columns);
  rows.forEach((row, i) => {
    if (row.length !== columns) {
      throw new WellposedError(
        'shape-mismatch',
        `Row ${i} of the matrix has ${row.length} entries and row 0 has ${columns}. Make them all as long.`,
      );
    }
    data.set(row, i * columns);
  });
  return { data, shape: [rows.length, columns] };
}

function bindDense(scope: Scope, rows: number, columns: number, entries: Floats): Products {
  const { backend } = scope;
  // A matrix may outgrow one GPU buffer.
  const panelRows = Math.max(1, Math.floor(backend.maxLength / columns));
  const panels = Array.from({ length: Math.ceil(rows / panelRows) }, (_, panel) => {
    const first = panel * panelRows;
    const count = Math.min(panelRows, rows - first);
    const vector = scope.upload(entries.subarray(first * columns, (first + count) * columns));
    return { first, view: matrixView(vector, count, columns) };
  });
  return planProducts({
    apply(x, y) {
      for (const { first, view } of panels)
        backend.multiply(view, columnView(x), columnView(y.slice(first, view.rows)));
    },
    adjoint(y, x) {
      for (const { first, view } of panels) {
        const beta = first === 0 ? 0 : 1;
        backend.multiply(transposed(view), columnView(y.slice(first, view.rows)), columnView(x), { beta });
      }
    },
  });
}
