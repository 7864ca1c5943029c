import { roundUp } from '../../common/numbers.js';
import { transposed, type MatrixView, type ProductOptions } from '../matrix-view.js';
import type { Machine } from './machine.js';
import { CONSTANTS } from './records.js';

/** Up to this many columns, packing the factors costs more than it saves. */
const FEW_COLUMNS = 4;
/** A shorter dot product does not fill a pair of vectors. */
const SHORTEST_DOT = 8;

type Tile = readonly [rows: number, depth: number, columns: number];

interface Product {
  readonly a: MatrixView;
  readonly b: MatrixView;
  readonly c: MatrixView;
  readonly options: Required<ProductOptions>;
}

export function multiply(machine: Machine, product: Product): void {
  const { a, b, c, options } = product;
  if (c.rows <= FEW_COLUMNS && c.rows < c.columns) {
    multiplyVectors(machine, { a: transposed(b), b: transposed(a), c: transposed(c), options });
  } else if (c.columns === 1 || (c.columns <= FEW_COLUMNS && a.columns >= SHORTEST_DOT)) {
    multiplyVectors(machine, product);
  } else multiplyTiles(machine, product);
}

function productRecord(
  machine: Machine,
  { a, b, c, options }: Product,
  tile: Tile,
  partials: number,
): number {
  return machine.record('Product', {
    a: matrixRecord(machine, a),
    b: matrixRecord(machine, b),
    c: matrixRecord(machine, c),
    rows: c.rows,
    depth: a.columns,
    columns: c.columns,
    alpha: options.alpha,
    beta: options.beta,
    tileRows: tile[0],
    tileDepth: tile[1],
    tileColumns: tile[2],
    partials,
  });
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
function multiplyTiles(machine: Machine, product: Product): void {
  const { a: { rows, columns: depth }, b: { columns }, options: { batch } } = product; // prettier-ignore
  const tile: Tile = [evenTile(rows, 128), evenTile(depth, 256), evenTile(columns, 256)];
  machine.launch('multiplyTiles', {
    task: productRecord(machine, product, tile, 0),
    units: batch * Math.ceil(rows / tile[0]) * Math.ceil(columns / tile[2]),
    cost: (batch * rows * depth * columns) / 4,
    scratchBytes: 4 * (tile[1] + 8) * (tile[2] + 8),
  });
}

function multiplyVectors(machine: Machine, product: Product): void {
  const { a, b: { columns }, options: { batch } } = product; // prettier-ignore
  const { rows, columns: depth } = a;
  const byRows = a.columnStride === 1 && (a.rowStride !== 1 || rows < depth);
  const tile = vectorTile(rows, depth, columns, byRows);
  const layers = Math.ceil(depth / tile[1]);
  const results = batch * rows * columns;
  const run = (partials: number): void => {
    const task = productRecord(machine, product, tile, partials);
    machine.launch(byRows ? 'multiplyByRows' : 'multiplyByColumns', {
      task,
      units: batch * layers * Math.ceil(rows / tile[0]),
      cost: (results * depth) / 2,
      scratchBytes: 4 * (2 * tile[0] + tile[1]),
    });
    if (layers === 1) return;
    const units = batch * columns * Math.ceil(rows / 4);
    machine.launch('addPartialProducts', { task, units, cost: 2 * results * layers });
  };
  if (layers > 1) machine.borrow(4 * results * layers, run);
  else run(0);
}

/**
 * Tiles are long in the direction in which `a` is contiguous. The depth is cut where it is long, which keeps the
 * vector in the cache, bounds the rounding error, and lets threads share the few rows of a Krylov basis.
 */
function vectorTile(rows: number, depth: number, columns: number, byRows: boolean): Tile {
  if (byRows) return [evenTile(rows, 64), evenTile(depth, 16_384), columns];
  // A shallow tile fits L1 whole. A narrow one is made deep, to be worth a unit.
  const mostRows = depth > 16 ? 8192 : 1024;
  const mostDepth = 128 * Math.min(32, Math.ceil(512 / rows));
  return [evenTile(rows, mostRows), evenTile(depth, mostDepth), columns];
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
