// Convolution as a direct sum, for few taps. Scratch holds two lists of taps, and then a padded line for each term.

import { LineTap, Stencil, STENCIL_RUN, Tap, Term } from './records';
import { addProduct, bytes, ceilDivide, clear } from './simd';

/** Unit: a run of one output line. */
export function convolveDirectly(task: Stencil, begin: i32, end: i32, scratch: usize): void {
  const width = task.output.width;
  const runs = ceilDivide(width, STENCIL_RUN);
  for (let unit = begin; unit < end; unit++) {
    const line = unit / runs;
    const x = (unit - line * runs) * STENCIL_RUN;
    convolveRun(task, line, x, min(STENCIL_RUN, width - x), scratch);
  }
}

function convolveRun(task: Stencil, line: i32, x: i32, count: i32, scratch: usize): void {
  const output = task.output;
  const plane = line / output.height;
  const item = plane / output.depth;
  const taps = Tap.at(scratch, 0);
  const lines = Tap.at(scratch, task.mostTaps);
  let padded = changetype<usize>(Tap.at(scratch, 2 * task.mostTaps));
  let tap = taps;
  for (let index = 0; index < task.termCount; index++, padded += bytes(count + task.reach)) {
    const term = Term.at(task.terms, item * task.itemStep + index);
    const linesEnd = findLines(
      task,
      term,
      item,
      plane - item * output.depth,
      line - plane * output.height,
      lines,
    );
    if (linesEnd === lines || term.tapCount === 0) continue;
    padLine(task, lines, linesEnd, (x + task.shift) % task.period.width, count + task.reach, padded);
    for (let k = 0; k < term.tapCount; k++, tap = tap.next) {
      tap.place = padded + Tap.at(term.taps, k).place;
      tap.weight = Tap.at(term.taps, k).weight;
    }
  }
  weightedSum(taps, tap, 0, output.data + bytes(line * output.width + x), bytes(count));
}

/** Lists those of a term's lines that are not padding, and returns the end of the list. */
function findLines(task: Stencil, term: Term, item: i32, z: i32, y: i32, list: Tap): Tap {
  const input = task.input;
  for (let k = 0; k < term.lineCount; k++) {
    const tap = LineTap.at(term.lines, k);
    const plane = wrapOnce(z + tap.z, task.period.depth);
    const row = wrapOnce(y + tap.y, task.period.height);
    if (plane >= input.depth || row >= input.height) continue;
    list.place = input.data + bytes(item * input.size + (plane * input.height + row) * input.width);
    list.weight = tap.weight;
    list = list.next;
  }
  return list;
}

// @inline
function wrapOnce(index: i32, period: i32): i32 {
  return index < period ? index : index - period;
}

/** Writes `count` values of the lines' weighted sum from x on, round the period and zero outside the window. */
function padLine(task: Stencil, lines: Tap, end: Tap, x: i32, count: i32, to: usize): void {
  const width = task.input.width;
  const period = task.period.width;
  while (count > 0) {
    const run = min(count, (x < width ? width : period) - x);
    if (x < width) weightedSum(lines, end, bytes(x), to, bytes(run));
    else clear(to, bytes(run));
    x = wrapOnce(x + run, period);
    to += bytes(run);
    count -= run;
  }
}

/** Sixteen sums at a time stay in registers. The last sixteen may overlap those before them. */
// prettier-ignore
function weightedSum(taps: Tap, end: Tap, offset: usize, to: usize, size: usize): void {
  for (let next: usize = 0; size >= 64 && next < size; next += 64) {
    const at = min(next, size - 64);
    let a = f32x4.splat(0), b = a, c = a, d = a;
    for (let tap = taps; tap !== end; tap = tap.next) {
      const from = tap.place + offset + at, weight = f32x4.splat(tap.weight);
      a = addProduct(a, weight, v128.load(from));
      b = addProduct(b, weight, v128.load(from, 16));
      c = addProduct(c, weight, v128.load(from, 32));
      d = addProduct(d, weight, v128.load(from, 48));
    }
    v128.store(to + at, a); v128.store(to + at, b, 16); v128.store(to + at, c, 32); v128.store(to + at, d, 48);
  }
  for (let at: usize = 0; size < 64 && at < size; at += 4) {
    let sum: f32 = 0;
    for (let tap = taps; tap !== end; tap = tap.next) sum += tap.weight * load<f32>(tap.place + offset + at);
    store<f32>(to + at, sum);
  }
}
