// Products with few columns, whose speed is that at which `a` can be read. A unit is a tile of `a`, which stays
// in the cache from one column to the next. Long sums are made of short ones, for accuracy.

import { entry, update, updateFour } from './matrix';
import { Product } from './records';
import { add, addProduct, bytes, ceilDivide, clear, mul, sumLanes } from './simd';

/** The most terms that a lane adds in float32. */
const SHORT_SUM = 128;

/** For an `a` whose rows are contiguous. */
export function multiplyByRows(task: Product, begin: i32, end: i32, scratch: usize): void {
  for (let unit = begin; unit < end; unit++) multiplyTile(task, unit, scratch, true);
}

/** For an `a` whose columns are contiguous. */
export function multiplyByColumns(task: Product, begin: i32, end: i32, scratch: usize): void {
  for (let unit = begin; unit < end; unit++) multiplyTile(task, unit, scratch, false);
}

function multiplyTile(task: Product, unit: i32, scratch: usize, byRows: bool): void {
  const rowTiles = ceilDivide(task.rows, task.tileRows);
  const depthTiles = ceilDivide(task.depth, task.tileDepth);
  const item = unit / (rowTiles * depthTiles);
  const layer = (unit / rowTiles) % depthTiles;
  const row = (unit % rowTiles) * task.tileRows;
  const k = layer * task.tileDepth;
  const rows = min(task.tileRows, task.rows - row);
  const depth = min(task.tileDepth, task.depth - k);
  const a = entry(task.a, item, row, k);
  const sums = scratch;
  const spare = sums + bytes(task.tileRows + 4);
  for (let column = 0; column < task.columns; column++) {
    const x = entry(task.b, item, k, column);
    if (byRows) dotRows(a, task.a.rowStep, contiguous(x, task.b.rowStep, depth, spare), rows, depth, sums);
    else addColumns(a, task.a.columnStep, x, task.b.rowStep, rows, depth, sums, spare);

    if (depthTiles === 1) storeColumn(task, entry(task.c, item, row, column), sums, rows);
    else {
      const first = ((item * task.columns + column) * depthTiles + layer) * task.rows + row;
      for (let i = 0; i < rows; i++) store<f32>(task.partials + bytes(first + i), load<f32>(sums + bytes(i)));
    }
  }
}

/** Unit: one entry of the result. */
export function addPartialProducts(task: Product, begin: i32, end: i32, _scratch: usize): void {
  const depthTiles = ceilDivide(task.depth, task.tileDepth);
  const rows = task.rows;
  for (let unit = begin; unit < end; unit++) {
    const vector = unit / rows;
    const row = unit - vector * rows;
    const first = task.partials + bytes(vector * depthTiles * rows + row);
    let sum: f64 = 0;
    for (let layer = 0; layer < depthTiles; layer++) sum += load<f32>(first + bytes(layer * rows));
    update(
      entry(task.c, vector / task.columns, row, vector % task.columns),
      task.alpha * (sum as f32),
      task.beta,
    );
  }
}

function storeColumn(task: Product, c: usize, sums: usize, rows: i32): void {
  const step = task.c.rowStep;
  const alpha = task.alpha;
  const beta = task.beta;
  let i = 0;
  for (; step === 4 && i + 4 <= rows; i += 4) {
    updateFour(c + bytes(i), mul(f32x4.splat(alpha), v128.load(sums + bytes(i))), beta);
  }
  for (; i < rows; i++) update(c + i * step, alpha * load<f32>(sums + bytes(i)), beta);
}

function contiguous(x: usize, step: usize, count: i32, spare: usize): usize {
  if (step === 4) return x;
  for (let i = 0; i < count; i++) store<f32>(spare + bytes(i), load<f32>(x + i * step));
  return spare;
}

function dotRows(a: usize, step: usize, x: usize, rows: i32, depth: i32, sums: usize): void {
  let row = 0;
  for (; row + 4 <= rows; row += 4) dotFourRows(a + row * step, step, x, bytes(depth), sums + bytes(row));
  for (; row < rows; row++) store<f32>(sums + bytes(row), dotRow(a + row * step, x, bytes(depth)));
}

// @inline
function addEight(sum: v128, a: usize, low: v128, high: v128): v128 {
  return add(sum, add(mul(v128.load(a), low), mul(v128.load(a, 16), high)));
}

function dotFourRows(a: usize, step: usize, x: usize, size: usize, sums: usize): void {
  const b = a + step;
  const c = b + step;
  const d = c + step;
  const whole = size & ~31;
  let totalA: f64 = 0, totalB: f64 = 0, totalC: f64 = 0, totalD: f64 = 0; // prettier-ignore
  let at: usize = 0;
  while (at < whole) {
    let sumA = f32x4.splat(0), sumB = sumA, sumC = sumA, sumD = sumA; // prettier-ignore
    for (const stop = min(whole, at + 32 * SHORT_SUM); at < stop; at += 32) {
      const low = v128.load(x + at);
      const high = v128.load(x + at, 16);
      sumA = addEight(sumA, a + at, low, high);
      sumB = addEight(sumB, b + at, low, high);
      sumC = addEight(sumC, c + at, low, high);
      sumD = addEight(sumD, d + at, low, high);
    }
    totalA += sumLanes(sumA);
    totalB += sumLanes(sumB);
    totalC += sumLanes(sumC);
    totalD += sumLanes(sumD);
  }
  store<f32>(sums, (totalA as f32) + dotTail(a, x, at, size));
  store<f32>(sums, (totalB as f32) + dotTail(b, x, at, size), 4);
  store<f32>(sums, (totalC as f32) + dotTail(c, x, at, size), 8);
  store<f32>(sums, (totalD as f32) + dotTail(d, x, at, size), 12);
}

function dotRow(a: usize, x: usize, size: usize): f32 {
  const whole = size & ~31;
  let total: f64 = 0;
  let at: usize = 0;
  while (at < whole) {
    let sum = f32x4.splat(0);
    for (const stop = min(whole, at + 32 * SHORT_SUM); at < stop; at += 32) {
      sum = addEight(sum, a + at, v128.load(x + at), v128.load(x + at, 16));
    }
    total += sumLanes(sum);
  }
  return (total as f32) + dotTail(a, x, at, size);
}

// @inline
function dotTail(a: usize, x: usize, at: usize, size: usize): f32 {
  let sum: f32 = 0;
  for (; at < size; at += 4) sum += load<f32>(a + at) * load<f32>(x + at);
  return sum;
}

/** Works on whole vectors: the lanes past the last row read whatever follows, and are then ignored. */
function addColumns(
  a: usize,
  step: usize,
  x: usize,
  xStep: usize,
  rows: i32,
  depth: i32,
  sums: usize,
  spare: usize,
): void {
  const size = bytes((rows + 3) & ~3);
  for (let start = 0; start < depth; start += SHORT_SUM) {
    const target = start === 0 ? sums : spare;
    const stop = min(depth, start + SHORT_SUM);
    clear(target, size);
    let k = start;
    for (; k + 4 <= stop; k += 4) addFourColumns(a + k * step, step, x + k * xStep, xStep, size, target);
    for (; k < stop; k++) addColumn(a + k * step, load<f32>(x + k * xStep), size, target);
    if (start > 0) addColumn(spare, 1, size, sums);
  }
}

function addFourColumns(a: usize, step: usize, x: usize, xStep: usize, size: usize, sums: usize): void {
  const b = a + step;
  const c = b + step;
  const d = c + step;
  const forA = v128.load32_splat(x);
  const forB = v128.load32_splat(x + xStep);
  const forC = v128.load32_splat(x + 2 * xStep);
  const forD = v128.load32_splat(x + 3 * xStep);
  for (let at: usize = 0; at < size; at += 16) {
    const first = addProduct(mul(forA, v128.load(a + at)), forB, v128.load(b + at));
    const second = addProduct(mul(forC, v128.load(c + at)), forD, v128.load(d + at));
    v128.store(sums + at, add(v128.load(sums + at), add(first, second)));
  }
}

function addColumn(a: usize, weight: f32, size: usize, sums: usize): void {
  for (let at: usize = 0; at < size; at += 16) {
    v128.store(sums + at, addProduct(v128.load(sums + at), f32x4.splat(weight), v128.load(a + at)));
  }
}
