import { checkShape, formatShape, type CsrMatrix, type Shape } from '../common/arrays.js';
import { buildCsr } from '../common/csr.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions, FINITE, numberWhere, oneOf } from '../common/options.js';
import { add, stack } from './algebra.js';
import { BOUNDARY, borderSource, type Boundary } from './blur.js';
import { checkAxis, modeOperator } from './kronecker.js';
import type { Operator } from './operator.js';
import { SparseOperator } from './sparse.js';

export interface DerivativeOptions {
  /** From 1 to 4. Default 1: x[i + 1] - x[i]. */
  readonly order?: number;
  /** Default: all axes, with their outputs one after another, which for order 1 is the gradient. */
  readonly axis?: number;
  /**
   * Default `unknown`: only differences that lie inside the array, so an axis shrinks by the order. Under
   * `periodic` and `reflect` it keeps its length, and under `zero` it grows by the order.
   */
  readonly boundary?: Boundary;
}

export interface LaplacianOptions {
  /** Default `zero` (Dirichlet). `reflect` is Neumann. */
  readonly boundary?: Exclude<Boundary, 'unknown'>;
}

const ORDER = numberWhere('1, 2, 3 or 4', (order) => [1, 2, 3, 4].includes(order));

/** Finite differences on a grid of unit spacing: the usual `penalty`. */
export function derivativeOperator(shape: Shape, options: DerivativeOptions = {}): Operator {
  checkShape('the grid', shape);
  checkOptions('derivativeOperator', options, { order: ORDER, axis: FINITE, boundary: BOUNDARY });
  const { order = 1, axis, boundary = 'unknown' } = options;
  if (axis !== undefined) checkAxis(axis, shape);
  const blocks = (axis === undefined ? [...shape.keys()] : [axis])
    .filter((along) => boundary !== 'unknown' || shape[along] > order)
    .map((along) =>
      modeOperator(shape, new SparseOperator(differenceMatrix(shape[along], order, boundary)), along),
    );
  if (blocks.length === 0) {
    throw new WellposedError(
      'shape-mismatch',
      `A grid of ${formatShape(shape)} is too short for differences of order ${order}. Lower the order.`,
    );
  }
  return blocks.length === 1 ? blocks[0] : stack(blocks[0], ...blocks.slice(1));
}

/** The negative Laplacian, symmetric and semidefinite: the stencil [-1, 2, -1] summed over the axes. */
export function laplacianOperator(shape: Shape, options: LaplacianOptions = {}): Operator {
  checkShape('the grid', shape);
  checkOptions('laplacianOperator', options, { boundary: oneOf('zero', 'reflect', 'periodic') });
  const [first, ...others] = shape.map((length, axis) => {
    const matrix = stencilMatrix(length, length, [-1, 2, -1], -1, options.boundary ?? 'zero');
    return modeOperator(shape, new SparseOperator(matrix), axis);
  });
  return add(first, ...others);
}

function differenceMatrix(length: number, order: number, boundary: Boundary): CsrMatrix {
  let stencil = [1];
  for (let pass = 0; pass < order; pass++) {
    stencil = [0, ...stencil].map((value, i, shifted) => value - (shifted[i + 1] ?? 0));
  }
  if (boundary === 'unknown') return stencilMatrix(length - order, length, stencil, 0, 'zero');
  if (boundary === 'zero') return stencilMatrix(length + order, length, stencil, -order, 'zero');
  return stencilMatrix(length, length, stencil, -(order >> 1), boundary);
}

/** Row i has the stencil from column i + offset on. */
export function stencilMatrix(
  rows: number,
  columns: number,
  stencil: readonly number[],
  offset: number,
  boundary: Exclude<Boundary, 'unknown'>,
): CsrMatrix {
  return buildCsr(rows, columns, (row, put) =>
    stencil.forEach((value, tap) => {
      const column = row + offset + tap;
      if (boundary !== 'zero') put(borderSource(column, columns, boundary), value);
      else if (column >= 0 && column < columns) put(column, value);
    }),
  );
}
