// Products with few columns, whose speed is that at which `a` can be read. A unit is a tile of `a`, which stays
// in the cache from one column to the next. Long sums are made of short ones, for accuracy.

import { entry, update, updateFour } from './matrix';
import { Product } from './records';
import { add, addAt, addProduct, addRun, bytes, ceilDivide, clear, mul, scatterAdd, sumLanes } from './simd';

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
  const spare = sums + bytes(task.tileRows);
  for (let column = 0; column < task.columns; column++) {
    const x = entry(task.b, item, k, column);
    if (!byRows && task.depth <= 4 && task.c.rowStep === 4 && rows >= 8) {
      updateFromFewColumns(task, a, x, entry(task.c, item, row, column), rows);
      continue;
    }
    if (byRows) dotRows(a, task.a.rowStep, contiguous(x, task.b.rowStep, depth, spare), rows, depth, sums);
    else addColumns(a, task.a.columnStep, x, task.b.rowStep, rows, depth, sums, spare);

    if (depthTiles === 1) storeColumn(task, entry(task.c, item, row, column), sums, rows);
    else {
      const first = ((item * task.columns + column) * depthTiles + layer) * task.rows + row;
      addRun(sums, task.partials + bytes(first), bytes(rows), 1, false);
    }
  }
}

/** Unit: four rows of one column of the result. */
export function addPartialProducts(task: Product, begin: i32, end: i32, scratch: usize): void {
  const layers = ceilDivide(task.depth, task.tileDepth);
  const step = bytes(task.rows);
  const quarters = ceilDivide(task.rows, 4);
  for (let unit = begin; unit < end; unit++) {
    const vector = unit / quarters;
    const row = 4 * (unit - vector * quarters);
    let low = f64x2.splat(0);
    let high = low;
    for (
      let layer = 0, at = task.partials + vector * layers * step + bytes(row);
      layer < layers;
      layer++, at += step
    ) {
      low = f64x2.add(low, f64x2.promote_low_f32x4(v128.load64_zero(at)));
      high = f64x2.add(high, f64x2.promote_low_f32x4(v128.load64_zero(at, 8)));
    }
    v128.store(scratch, f32x4.demote_f64x2_zero(low));
    v128.store(scratch, f32x4.demote_f64x2_zero(high), 8);
    storeColumn(
      task,
      entry(task.c, vector / task.columns, row, vector % task.columns),
      scratch,
      min(4, task.rows - row),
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

/** Rows that are read together lie far apart, so that each is a long stream of its own for the prefetcher. */
function dotRows(a: usize, step: usize, x: usize, rows: i32, depth: i32, sums: usize): void {
  const size = bytes(depth);
  const apart = rows >> 2;
  clear(sums, bytes(rows));
  for (let row = 0; row < apart; row++)
    dot(4, a + row * step, apart * step, x, size, sums + bytes(row), bytes(apart));
  for (let row = 4 * apart; row < rows; row++) dot(1, a + row * step, 0, x, size, sums + bytes(row), 0);
}

/** Adds the products of x with `count` rows, a constant that is 1 or 4, to their sums. */
// prettier-ignore
// @inline
function dot(count: i32, a: usize, step: usize, x: usize, size: usize, sums: usize, sumStep: usize): void {
  for (const end = x + (size & ~31); x !== end; ) {
    let s0 = f32x4.splat(0), s1 = s0, s2 = s0, s3 = s0;
    const stop = x + min(end - x, 32 * SHORT_SUM);
    do {
      const low = v128.load(x), high = v128.load(x, 16);
      s0 = addEight(s0, a, low, high);
      if (count === 4) {
        s1 = addEight(s1, a + step, low, high);
        s2 = addEight(s2, a + 2 * step, low, high);
        s3 = addEight(s3, a + 3 * step, low, high);
      }
      a += 32;
      x += 32;
    } while (x !== stop);
    if (count === 4) addLaneSums(s0, s1, s2, s3, sums, sumStep);
    else addAt(sums, sumLanes(s0));
  }
  for (let i = 0; i < count && size & 31; i++, a += step) {
    let sum: f32 = 0;
    for (let at: usize = 0; at < (size & 31); at += 4) sum += load<f32>(a + at) * load<f32>(x + at);
    addAt(sums + i * sumStep, sum);
  }
}

// @inline
function addEight(sum: v128, a: usize, low: v128, high: v128): v128 {
  return add(sum, addProduct(mul(v128.load(a), low), v128.load(a, 16), high));
}

// @inline
function addLaneSums(a: v128, b: v128, c: v128, d: v128, sums: usize, step: usize): void {
  const ab = add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  const totals = add(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3));
  scatterAdd(totals, sums, sums + step, sums + 2 * step, sums + 3 * step);
}

/** Works on whole pairs of vectors: the lanes past the last row read whatever follows, and are then ignored. */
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
  const size = bytes((rows + 7) & ~7);
  for (let k = 0; k < depth;) {
    const target = k === 0 ? sums : spare;
    const stop = min(depth, k + SHORT_SUM);
    const apart = (stop - k) >> 3;
    clear(target, size);
    for (let i = k; i < k + apart; i++)
      addEightColumns(a + i * step, apart * step, x + i * xStep, apart * xStep, size, target);
    for (k += 8 * apart; k < stop; k += 4)
      addFewColumns(min(4, stop - k), a + k * step, step, x + k * xStep, xStep, size, target);
    if (target === spare) addRun(spare, sums, size, 1, true);
  }
}

// prettier-ignore
function addEightColumns(a: usize, step: usize, x: usize, xStep: usize, size: usize, sums: usize): void {
  const w0 = v128.load32_splat(x), w1 = v128.load32_splat(x + xStep);
  const w2 = v128.load32_splat(x + 2 * xStep), w3 = v128.load32_splat(x + 3 * xStep);
  const w4 = v128.load32_splat(x + 4 * xStep), w5 = v128.load32_splat(x + 5 * xStep);
  const w6 = v128.load32_splat(x + 6 * xStep), w7 = v128.load32_splat(x + 7 * xStep);
  const end = sums + size;
  do {
    const b = a + step, c = b + step, d = c + step, e = d + step, f = e + step, g = f + step, h = g + step;
    const low = add(weigh(a, b, c, d, w0, w1, w2, w3, false), weigh(e, f, g, h, w4, w5, w6, w7, false));
    v128.store(sums, add(v128.load(sums), low));
    const high = add(weigh(a, b, c, d, w0, w1, w2, w3, true), weigh(e, f, g, h, w4, w5, w6, w7, true));
    v128.store(sums, add(v128.load(sums, 16), high), 16);
    a += 32;
    sums += 32;
  } while (sums !== end);
}

/** Up to four. The first stands in for any that are missing, with weight 0. */
// prettier-ignore
function addFewColumns(count: i32, a: usize, step: usize, x: usize, xStep: usize, size: usize, sums: usize): void {
  const zero = f32x4.splat(0), w0 = v128.load32_splat(x);
  const toB = count > 1 ? step : 0, w1 = count > 1 ? v128.load32_splat(x + xStep) : zero;
  const toC = count > 2 ? 2 * step : 0, w2 = count > 2 ? v128.load32_splat(x + 2 * xStep) : zero;
  const toD = count > 3 ? 3 * step : 0, w3 = count > 3 ? v128.load32_splat(x + 3 * xStep) : zero;
  const end = sums + size;
  do {
    const b = a + toB, c = a + toC, d = a + toD;
    v128.store(sums, add(v128.load(sums), weigh(a, b, c, d, w0, w1, w2, w3, false)));
    v128.store(sums, add(v128.load(sums, 16), weigh(a, b, c, d, w0, w1, w2, w3, true)), 16);
    a += 32;
    sums += 32;
  } while (sums !== end);
}

/** A product of depth four at most goes straight to a contiguous `c`, since three passes would cost more than its sums. */
// prettier-ignore
function updateFromFewColumns(task: Product, a: usize, x: usize, c: usize, rows: i32): void {
  const count = task.depth, step = task.a.columnStep, xStep = task.b.rowStep, beta = task.beta;
  const alpha = f32x4.splat(task.alpha), zero = f32x4.splat(0), w0 = mul(alpha, v128.load32_splat(x));
  const toB = count > 1 ? step : 0, w1 = count > 1 ? mul(alpha, v128.load32_splat(x + xStep)) : zero;
  const toC = count > 2 ? 2 * step : 0, w2 = count > 2 ? mul(alpha, v128.load32_splat(x + 2 * xStep)) : zero;
  const toD = count > 3 ? 3 * step : 0, w3 = count > 3 ? mul(alpha, v128.load32_splat(x + 3 * xStep)) : zero;
  // The last pair of vectors may overlap the one before, so it starts again from what c held.
  const last = c + bytes(rows - 8), end = a + bytes(rows - 8);
  const low = v128.load(last), high = v128.load(last, 16);
  for (; c < last; a += 32, c += 32) updateEight(a, a + toB, a + toC, a + toD, w0, w1, w2, w3, c, beta);
  v128.store(last, low); v128.store(last, high, 16);
  updateEight(end, end + toB, end + toC, end + toD, w0, w1, w2, w3, last, beta);
}

// prettier-ignore
// @inline
function updateEight(a: usize, b: usize, c: usize, d: usize, w0: v128, w1: v128, w2: v128, w3: v128, to: usize, beta: f32): void {
  let low = weigh(a, b, c, d, w0, w1, w2, w3, false), high = weigh(a, b, c, d, w0, w1, w2, w3, true);
  if (beta !== 0) {
    low = addProduct(low, f32x4.splat(beta), half(to, false));
    high = addProduct(high, f32x4.splat(beta), half(to, true));
  }
  v128.store(to, low); v128.store(to, high, 16);
}

// prettier-ignore
// @inline
function weigh(a: usize, b: usize, c: usize, d: usize, w0: v128, w1: v128, w2: v128, w3: v128, high: bool): v128 {
  const first = addProduct(mul(w0, half(a, high)), w1, half(b, high));
  return add(first, addProduct(mul(w2, half(c, high)), w3, half(d, high)));
}

/** The offset of a load must be written as a constant to become part of the instruction. */
// @inline
function half(pair: usize, high: bool): v128 {
  return high ? v128.load(pair, 16) : v128.load(pair);
}
