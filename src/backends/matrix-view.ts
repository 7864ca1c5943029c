import { invariant } from '../common/errors.js';
import type { Vector } from './vector.js';

/**
 * A vector read as a batch of matrices: entry (i, j) of matrix b is at
 * `b * batchStride + i * rowStride + j * columnStride`. The row or the column stride is 1.
 * A batch stride of 0 uses one matrix for the whole batch.
 */
export interface MatrixView {
  readonly vector: Vector;
  readonly rows: number;
  readonly columns: number;
  readonly rowStride: number;
  readonly columnStride: number;
  readonly batchStride: number;
}

export interface ProductOptions {
  readonly batch?: number;
  /** Default 1. */
  readonly alpha?: number;
  /** Default 0, and then the old contents of the result are not read. */
  readonly beta?: number;
}

/** A row-major view. The vector holds one matrix, or one after another for a batch. */
export function matrixView(vector: Vector, rows: number, columns: number): MatrixView {
  const batchStride = vector.length > rows * columns ? rows * columns : 0;
  return { vector, rows, columns, rowStride: columns, columnStride: 1, batchStride };
}

export function columnView(vector: Vector): MatrixView {
  return matrixView(vector, vector.length, 1);
}

export function transposed(view: MatrixView): MatrixView {
  const { rows, columns, rowStride, columnStride } = view;
  return { ...view, rows: columns, columns: rows, rowStride: columnStride, columnStride: rowStride };
}

/** Checks the arguments of `Backend.multiply` and fills in the defaults. */
export function checkProduct(
  a: MatrixView,
  b: MatrixView,
  c: MatrixView,
  { batch = 1, alpha = 1, beta = 0 }: ProductOptions = {},
): Required<ProductOptions> {
  invariant(a.columns === b.rows && a.rows === c.rows && b.columns === c.columns, 'factors do not conform');
  invariant(c.columnStride === 1 && (batch === 1 || c.batchStride > 0), 'a product must be row-major');
  invariant(!c.vector.overlaps(a.vector) && !c.vector.overlaps(b.vector), 'a product overlaps a factor');
  for (const { vector, rows, columns, rowStride, columnStride, batchStride } of [a, b, c]) {
    const last = (batch - 1) * batchStride + (rows - 1) * rowStride + (columns - 1) * columnStride;
    invariant(last < vector.length, 'a matrix view leaves its vector');
    invariant(rowStride === 1 || columnStride === 1, 'a matrix view has no unit stride');
  }
  return { batch, alpha, beta };
}
