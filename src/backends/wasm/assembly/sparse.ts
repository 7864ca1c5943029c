// y = (F1 ⊗ ... ⊗ Fn) x. The outer factors pick weighted lines of x, and the last factor maps each onto a line of y.

import { Factor, Kronecker, Segment } from './records';
import { addProduct, addRun, bytes, clear, gather, sumLanes } from './simd';

/** The most entries of a row that are added in float32. */
const SHORT_SUM = 512;

/** Unit: one segment of one line of y. */
export function multiplySparse(task: Kronecker, begin: i32, end: i32, scratch: usize): void {
  const count = task.count;
  for (let unit = begin; unit < end;) {
    const line = unit / count;
    let rest = line;
    for (let factor = task.last; factor !== task.first;) {
      factor = Factor.at(changetype<usize>(factor), -1);
      store<i32>(rowSlot(task, factor, scratch), rest % factor.rows);
      rest /= factor.rows;
    }
    const y = task.y + bytes(line * task.last.rows);
    for (const stop = min(end, (line + 1) * count); unit < stop; unit++) {
      const segment = Segment.at(task.segments, unit - line * count);
      if (!addLines(task, task.first, segment, task.x, y, 1, false, scratch)) {
        clear(y + bytes(segment.begin), bytes(segment.end - segment.begin));
      }
    }
  }
}

/** Where the current line's row in an outer factor is noted. */
// @inline
function rowSlot(task: Kronecker, factor: Factor, scratch: usize): usize {
  return scratch + (changetype<usize>(factor) - changetype<usize>(task.first));
}

// @inline
function rowStart(factor: Factor, row: i32): usize {
  return bytes(load<i32>(factor.rowStarts + bytes(row)));
}

/** The first term overwrites y, which saves clearing it. Returns whether y has been started. */
function addLines(
  task: Kronecker,
  factor: Factor,
  segment: Segment,
  x: usize,
  y: usize,
  weight: f32,
  started: bool,
  scratch: usize,
): bool {
  if (factor === task.last) return addSegment(factor, segment, x, y, weight, started);
  const row = load<i32>(rowSlot(task, factor, scratch));
  if (!factor.rowStarts) {
    return addLines(task, factor.next, segment, x + row * factor.columnStep, y, weight, started, scratch);
  }
  for (let at = rowStart(factor, row), stop = rowStart(factor, row + 1); at < stop; at += 4) {
    const line = x + load<i32>(factor.columns + at) * factor.columnStep;
    started = addLines(
      task,
      factor.next,
      segment,
      line,
      y,
      weight * load<f32>(factor.values + at),
      started,
      scratch,
    );
  }
  return started;
}

// @inline
function addSegment(factor: Factor, segment: Segment, x: usize, y: usize, weight: f32, started: bool): bool {
  const first = segment.begin;
  const size = bytes(segment.end - first);
  if (!factor.rowStarts) addRun(x + bytes(first), y + bytes(first), size, weight, started);
  else if (!segment.isBand) addRows(factor, first, segment.end, x, y, weight, started);
  else {
    for (let at = rowStart(factor, first), stop = rowStart(factor, first + 1); at < stop; at += 4) {
      const diagonal = x + bytes(load<i32>(factor.columns + at));
      addRun(diagonal, y + bytes(first), size, weight * load<f32>(factor.values + at), started);
      started = true;
    }
    return started;
  }
  return true;
}

function addRows(factor: Factor, begin: i32, end: i32, x: usize, y: usize, weight: f32, started: bool): void {
  const columns = factor.columns;
  const values = factor.values;
  let start = rowStart(factor, begin);
  for (let row = begin; row < end; row++) {
    const stop = rowStart(factor, row + 1);
    const isLong = stop - start > bytes(SHORT_SUM);
    const sum = isLong ? longSum(columns, values, start, stop, x) : shortSum(columns, values, start, stop, x);
    store<f32>(y + bytes(row), started ? weight * sum + load<f32>(y + bytes(row)) : weight * sum);
    start = stop;
  }
}

function longSum(columns: usize, values: usize, start: usize, stop: usize, x: usize): f32 {
  let total: f64 = 0;
  for (; start < stop; start += bytes(SHORT_SUM)) {
    total += shortSum(columns, values, start, min(stop, start + bytes(SHORT_SUM)), x);
  }
  return total as f32;
}

// @inline
function shortSum(columns: usize, values: usize, at: usize, stop: usize, x: usize): f32 {
  let sum: f32 = 0;
  if (at + 16 <= stop) {
    let sums = f32x4.splat(0);
    do {
      const four = columns + at;
      // prettier-ignore
      const picked = gather(
        x + bytes(load<i32>(four)), x + bytes(load<i32>(four, 4)),
        x + bytes(load<i32>(four, 8)), x + bytes(load<i32>(four, 12)),
      );
      sums = addProduct(sums, picked, v128.load(values + at));
      at += 16;
    } while (at + 16 <= stop);
    sum = sumLanes(sums);
  }
  for (; at < stop; at += 4) sum += load<f32>(values + at) * load<f32>(x + bytes(load<i32>(columns + at)));
  return sum;
}
