// What compiled formulas share. A formula's own code is one flat loop over a piece of a block. A piece ends where a
// long line wraps round, and operands with short lines are straightened out here, in scratch memory that stays in L1.

import { BLOCK, Operand, Pass, Reduction, Roll, Run } from './records';
import { bytes } from './simd';

/** Leaves room for a copy that runs up to a vector past its end. */
const BUFFER_BYTES = 4 * BLOCK + 64;
const SHORT_LINE = 16;
/** From this length on, cutting a block at a line's ends costs less than copying across them. */
const LONG_LINE = 192;

/**
 * Lists in `scratch` where each operand's values are for the piece of a block that starts `done` bytes into it. Returns
 * the piece's size in bytes, which is 0 at the block's end.
 */
export function preparePiece(pass: Pass, block: i32, done: usize, scratch: usize): usize {
  const item = block / pass.blocksPerItem;
  const first = (block - item * pass.blocksPerItem) * BLOCK;
  const start = first + ((done >> 2) as i32);
  let count = min(first + BLOCK, pass.span) - start;
  if (count === 0) return 0;
  const position = item * pass.span + start;
  // Most operands have the same two periods, and a division takes longer than all the rest.
  let period = 0, phase = 0, otherPeriod = 0, otherPhase = 0; // prettier-ignore
  let operand = changetype<Operand>(pass.next);
  for (let i = 0; i < pass.vectors; i++, operand = operand.next) {
    let source = position;
    if (operand.count > 0 && Roll.at(operand.rolls, operand.count - 1).period < LONG_LINE) {
      store<usize>(
        scratch + bytes(i),
        straighten(operand, position, count, scratch + (i + 1) * BUFFER_BYTES),
      );
      continue;
    }
    for (let k = 0; k < operand.count; k++) {
      const roll = Roll.at(operand.rolls, k);
      if (roll.period !== period) {
        const next = roll.period === otherPeriod ? otherPhase : position % roll.period;
        otherPeriod = period;
        otherPhase = phase;
        period = roll.period;
        phase = next;
      }
      source += displacement(roll, position, phase);
      count = min(count, distanceToJump(period, roll.shift, phase));
    }
    store<usize>(scratch + bytes(i), operand.data + bytes(source));
  }
  for (let i = 0; i < pass.scalars; i++, operand = operand.next) {
    store<usize>(scratch + bytes(pass.vectors + i), operand.data + (operand.count > 1 ? bytes(item) : 0));
  }
  return bytes(count);
}

/** Finds `count` values of a shifted or repeated vector, and copies them to `buffer` unless they are in a row. */
function straighten(operand: Operand, position: i32, count: i32, buffer: usize): usize {
  const inner = Roll.at(operand.rolls, operand.count - 1);
  for (let done = 0; done < count;) {
    const at = position + done;
    let source = at;
    let run = count - done;
    for (let roll = Roll.at(operand.rolls, 0); roll !== inner; roll = roll.next) {
      const phase = at % roll.period;
      source += displacement(roll, at, phase);
      run = min(run, distanceToJump(roll.period, roll.shift, phase));
    }
    const phase = at % inner.period;
    const from = operand.data + bytes(source + displacement(inner, at, phase));
    if (run === count && distanceToJump(inner.period, inner.shift, phase) >= count) return from;
    if (inner.period < SHORT_LINE) copyByPhase(inner, phase, from, buffer + bytes(done), run);
    else copyByRun(inner, phase, from, buffer + bytes(done), run);
    done += run;
  }
  return buffer;
}

// @inline
function displacement(roll: Roll, position: i32, phase: i32): i32 {
  if (roll.shift === 0) return phase - position;
  return phase + roll.shift < roll.period ? roll.shift : roll.shift - roll.period;
}

// @inline
function distanceToJump(period: i32, shift: i32, phase: i32): i32 {
  return phase + shift < period ? period - shift - phase : period - phase;
}

/** For short lines: copies one place of every line, then the next. `from` is the first element's source. */
function copyByPhase(roll: Roll, phase: i32, from: usize, to: usize, count: i32): void {
  const period = roll.period;
  const step: usize = roll.shift === 0 ? 0 : bytes(period);
  const origin = from - bytes(displacement(roll, 0, phase));
  const end = to + bytes(count);
  for (let first = 0; first < min(period, count); first++) {
    let source = origin + bytes(first + displacement(roll, first, phase));
    for (let at = to + bytes(first); at < end; at += bytes(period), source += step)
      store<f32>(at, load<f32>(source));
    if (++phase === period) phase = 0;
  }
}

/** Copies from one jump of the innermost roll to the next. */
function copyByRun(roll: Roll, phase: i32, from: usize, to: usize, count: i32): void {
  const period = roll.period;
  const shift = roll.shift;
  while (count > 0) {
    const run = min(count, distanceToJump(period, shift, phase));
    const size = bytes(run);
    for (let at: usize = 0; at < size; at += 16) v128.store(to + at, v128.load(from + at));
    count -= run;
    phase += run;
    to += size;
    from += phase + shift === period ? size - bytes(period) : size + bytes(period);
    if (phase === period) phase = 0;
  }
}

/** Unit: one result. */
export function finishReduction(task: Reduction, begin: i32, end: i32, _scratch: usize): void {
  let term = task.partials + begin * task.terms * task.step;
  for (let item = begin; item < end; item++) {
    let result: f64 = task.largest ? -Infinity : 0;
    for (let i = 0; i < task.terms; i++, term += task.step) {
      result = task.largest ? max(result, load<f64>(term)) : result + load<f64>(term);
    }
    store<f32>(task.results + bytes(item), result as f32);
  }
}

/** Unit: a block. Arithmetic on subnormal numbers is many times slower on x86, and Wasm cannot turn it off. */
export function flushSubnormals(task: Run, begin: i32, end: i32, _scratch: usize): void {
  const last = task.data + bytes(min(end * BLOCK, task.length));
  const smallest = f32x4.splat(f32.MIN_NORMAL_VALUE);
  let at = task.data + bytes(begin * BLOCK);
  for (; at + 16 <= last; at += 16) {
    const values = v128.load(at);
    v128.store(at, v128.andnot(values, f32x4.lt(f32x4.abs(values), smallest)));
  }
  for (; at < last; at += 4) if (abs(load<f32>(at)) < f32.MIN_NORMAL_VALUE) store<f32>(at, 0);
}
