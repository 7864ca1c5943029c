// The blocked matrix product of Goto and van de Geijn, "Anatomy of High-Performance Matrix Multiplication":
// both factors are packed into thin panels, and a 4 x 8 piece of the result is summed in registers.

import { entry, update, updateFour } from './matrix';
import { Product } from './records';
import { addProduct, bytes, ceilDivide, clear, mul } from './simd';
import { transposeBlock } from './transpose';

const PANEL_ROWS = 4;
const PANEL_COLUMNS = 8;

/** Unit: a tile of the result. */
export function multiplyTiles(task: Product, begin: i32, end: i32, scratch: usize): void {
  const rowTiles = ceilDivide(task.rows, task.tileRows);
  const columnTiles = ceilDivide(task.columns, task.tileColumns);
  for (let unit = begin; unit < end; unit++) {
    const row = ((unit / columnTiles) % rowTiles) * task.tileRows;
    const column = (unit % columnTiles) * task.tileColumns;
    for (let k = 0; k < task.depth; k += task.tileDepth) {
      addLayer(task, unit / (rowTiles * columnTiles), row, column, k, scratch);
    }
  }
}

function addLayer(task: Product, item: i32, row: i32, column: i32, k: i32, scratch: usize): void {
  const rows = min(task.tileRows, task.rows - row);
  const columns = min(task.tileColumns, task.columns - column);
  const depth = min(task.tileDepth, task.depth - k);
  const beta: f32 = k === 0 ? task.beta : 1;
  const piece = scratch;
  const left = piece + bytes(PANEL_ROWS * PANEL_COLUMNS);
  const right = left + bytes(PANEL_ROWS * depth);
  for (let j = 0; j < columns; j += PANEL_COLUMNS) {
    const b = entry(task.b, item, k, column + j);
    pack(b, task.b.columnStep, task.b.rowStep, columns - j, depth, right + bytes(j * depth), PANEL_COLUMNS);
  }
  for (let i = 0; i < rows; i += PANEL_ROWS) {
    pack(
      entry(task.a, item, row + i, k),
      task.a.rowStep,
      task.a.columnStep,
      rows - i,
      depth,
      left,
      PANEL_ROWS,
    );
    for (let j = 0; j < columns; j += PANEL_COLUMNS) {
      multiplyPanels(left, right + bytes(j * depth), depth, piece);
      const c = entry(task.c, item, row + i, column + j);
      storePiece(piece, c, task.c.rowStep, min(PANEL_ROWS, rows - i), columns - j, task.alpha, beta);
    }
  }
}

/** Interleaves `width` lines, of which `available` exist. One of the two steps is 4. */
// @inline
function pack(
  from: usize,
  lineStep: usize,
  depthStep: usize,
  available: i32,
  depth: i32,
  to: usize,
  width: i32,
): void {
  if (available < width) clear(to, bytes(width * depth));
  if (lineStep !== 4) transposeBlock(from, lineStep, to, bytes(width), min(width, available), depth);
  else {
    for (let k = 0; k < depth; k++, from += depthStep, to += bytes(width)) {
      if (available < width)
        for (let i = 0; i < available; i++) store<f32>(to + bytes(i), load<f32>(from + bytes(i)));
      else {
        v128.store(to, v128.load(from));
        if (width > 4) v128.store(to, v128.load(from, 16), 16);
      }
    }
  }
}

// prettier-ignore
function multiplyPanels(left: usize, right: usize, depth: i32, piece: usize): void {
  let c0 = f32x4.splat(0), c1 = c0, c2 = c0, c3 = c0, d0 = c0, d1 = c0, d2 = c0, d3 = c0;
  const end = left + bytes(PANEL_ROWS * depth);
  do {
    const low = v128.load(right), high = v128.load(right, 16);
    let a = v128.load32_splat(left);
    c0 = addProduct(c0, a, low); d0 = addProduct(d0, a, high);
    a = v128.load32_splat(left, 4);
    c1 = addProduct(c1, a, low); d1 = addProduct(d1, a, high);
    a = v128.load32_splat(left, 8);
    c2 = addProduct(c2, a, low); d2 = addProduct(d2, a, high);
    a = v128.load32_splat(left, 12);
    c3 = addProduct(c3, a, low); d3 = addProduct(d3, a, high);
    left += bytes(PANEL_ROWS);
    right += bytes(PANEL_COLUMNS);
  } while (left !== end);
  v128.store(piece, c0); v128.store(piece, d0, 16);
  v128.store(piece, c1, 32); v128.store(piece, d1, 48);
  v128.store(piece, c2, 64); v128.store(piece, d2, 80);
  v128.store(piece, c3, 96); v128.store(piece, d3, 112);
}

// @inline
function storePiece(
  piece: usize,
  c: usize,
  step: usize,
  rows: i32,
  columns: i32,
  alpha: f32,
  beta: f32,
): void {
  for (let i = 0; i < rows; i++, piece += bytes(PANEL_COLUMNS), c += step) {
    if (columns >= PANEL_COLUMNS) {
      updateFour(c, mul(f32x4.splat(alpha), v128.load(piece)), beta);
      updateFour(c + 16, mul(f32x4.splat(alpha), v128.load(piece, 16)), beta);
    } else {
      for (let j = 0; j < columns; j++) update(c + bytes(j), alpha * load<f32>(piece + bytes(j)), beta);
    }
  }
}
