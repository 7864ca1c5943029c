import { transposed, type MatrixView, type ProductOptions } from '../matrix-view.js';
import { roundUp } from './heap.js';
import type { Machine } from './machine.js';
import { CONSTANTS, type Fields } from './records.js';

/** Up to this many columns, packing the factors costs more than it saves. */
const FEW_COLUMNS = 4;

type Untiled = Omit<Fields<'Product'>, 'tileRows' | 'tileDepth' | 'tileColumns' | 'partials'>;

export function multiply(
  machine: Machine,
  a: MatrixView,
  b: MatrixView,
  c: MatrixView,
  { batch, alpha, beta }: Required<ProductOptions>,
): void {
  if (c.rows <= FEW_COLUMNS && c.rows < c.columns) [a, b, c] = [transposed(b), transposed(a), transposed(c)];
  const product = {
    a: matrixRecord(machine, a),
    b: matrixRecord(machine, b),
    c: matrixRecord(machine, c),
    rows: c.rows,
    depth: a.columns,
    columns: c.columns,
    alpha,
    beta,
  };
  if (c.columns > FEW_COLUMNS) multiplyTiles(machine, product, batch);
  else
    multiplyVectors(
      machine,
      product,
      batch,
      a.columnStride === 1 && (a.rowStride !== 1 || a.rows < a.columns),
    );
}

function matrixRecord(
  machine: Machine,
  { vector, rowStride, columnStride, batchStride }: MatrixView,
): number {
  return machine.record('Matrix', {
    data: machine.addressOf(vector),
    rowStep: 4 * rowStride,
    columnStep: 4 * columnStride,
    batchStep: 4 * batchStride,
  });
}

/** The packed tile of b, at most 256 kB, stays in L2. */
function multiplyTiles(machine: Machine, product: Untiled, batch: number): void {
  const { rows, depth, columns } = product;
  const [tileRows, tileDepth, tileColumns] = [
    evenTile(rows, 128),
    evenTile(depth, 256),
    evenTile(columns, 256),
  ];
  machine.launch('multiplyTiles', {
    task: machine.record('Product', { ...product, tileRows, tileDepth, tileColumns, partials: 0 }),
    units: batch * Math.ceil(rows / tileRows) * Math.ceil(columns / tileColumns),
    cost: (batch * rows * depth * columns) / 4,
    scratchBytes: 4 * (tileDepth + 8) * (tileColumns + 8),
  });
}

/**
 * Tiles are long in the direction in which `a` is contiguous. The depth is cut where it is long, which keeps the
 * vector in the cache, bounds the rounding error, and lets threads share the few rows of a Krylov basis.
 */
function multiplyVectors(machine: Machine, product: Untiled, batch: number, byRows: boolean): void {
  const { rows, depth, columns } = product;
  const tileRows = evenTile(rows, byRows ? 64 : 4096);
  const tileDepth = evenTile(depth, byRows ? 16_384 : 512);
  const layers = Math.ceil(depth / tileDepth);
  const results = batch * rows * columns;
  const run = (partials: number): void => {
    const task = machine.record('Product', {
      ...product,
      tileRows,
      tileDepth,
      tileColumns: columns,
      partials,
    });
    machine.launch(byRows ? 'multiplyByRows' : 'multiplyByColumns', {
      task,
      units: batch * layers * Math.ceil(rows / tileRows),
      cost: results * depth,
      scratchBytes: 4 * (2 * tileRows + tileDepth + 8),
    });
    if (layers > 1)
      machine.launch('addPartialProducts', { task, units: results, cost: 4 * results * layers });
  };
  if (layers > 1) machine.borrow(4 * results * layers, run);
  else run(0);
}

/** The size, in whole pairs of vectors, that cuts `length` into equal tiles of at most `largest`. */
function evenTile(length: number, largest: number): number {
  return roundUp(length / Math.ceil(length / largest), 8);
}

export function transpose(
  machine: Machine,
  x: number,
  y: number,
  batch: number,
  rows: number,
  columns: number,
): void {
  machine.launch('transpose', {
    task: machine.record('Transposition', { x, y, rows, columns }),
    units: batch * Math.ceil(rows / CONSTANTS.TRANSPOSE_BAND),
    cost: 4 * batch * rows * columns,
  });
}
