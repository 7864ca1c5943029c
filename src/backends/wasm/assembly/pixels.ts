// Between planes of floats and pixels as pictures store them. Unit: a block of pixels, which stays in L1 for all its planes.

import { BLOCK, Packing } from './records';
import { bytes } from './simd';

export function unpackPixels(task: Packing, begin: i32, end: i32, _scratch: usize): void {
  const factor = task.factor;
  const step: usize = task.stride * task.sampleBytes;
  for (let block = begin; block < end; block++) {
    for (let k = 0; k < task.channels; k++) {
      let from = sampleAt(task, block, k);
      let to = valueAt(task, block, k);
      const last = to + bytes(pixelsIn(task, block));
      if (task.sampleBytes === 1)
        for (; to < last; to += 4, from += step) store<f32>(to, factor * (load<u8>(from) as i32 as f32));
      else if (task.sampleBytes === 2)
        for (; to < last; to += 4, from += step) store<f32>(to, factor * (load<u16>(from) as i32 as f32));
      else {
        for (; to < last; to += 4, from += step) {
          const value = factor * load<f32>(from);
          store<f32>(to, abs(value) < f32.MIN_NORMAL_VALUE ? 0 : value);
        }
      }
    }
  }
}

export function packPixels(task: Packing, begin: i32, end: i32, scratch: usize): void {
  const step: usize = task.stride * task.sampleBytes;
  for (let block = begin; block < end; block++) {
    const size = bytes(pixelsIn(task, block));
    for (let k = 0; k < task.stride; k++) {
      if (k < task.channels) convert(task, valueAt(task, block, k), scratch, size);
      else memory.fill(scratch, 0, size);
      let to = sampleAt(task, block, k);
      let from = scratch;
      const last = scratch + size;
      if (task.sampleBytes === 1) for (; from < last; from += 4, to += step) store<u8>(to, load<u8>(from));
      else if (task.sampleBytes === 2)
        for (; from < last; from += 4, to += step) store<u16>(to, load<u16>(from));
      else for (; from < last; from += 4, to += step) store<u32>(to, load<u32>(from));
    }
  }
}

/** Leaves each sample in the low bytes of a word. */
function convert(task: Packing, from: usize, to: usize, size: usize): void {
  const factor = f32x4.splat(task.factor);
  const isWhole = task.sampleBytes < 4;
  const top = f32x4.splat(task.sampleBytes === 1 ? 255 : 65535);
  for (let at: usize = 0; at < size; at += 16) {
    let values = f32x4.mul(factor, v128.load(from + at));
    if (isWhole) {
      const held = f32x4.pmin(f32x4.pmax(values, f32x4.splat(0)), top);
      values = i32x4.trunc_sat_f32x4_s(f32x4.add(held, f32x4.splat(0.5)));
    }
    v128.store(to + at, values);
  }
}

// @inline
function pixelsIn(task: Packing, block: i32): i32 {
  return min(BLOCK, task.pixels - block * BLOCK);
}

// @inline
function sampleAt(task: Packing, block: i32, k: i32): usize {
  return task.samples + ((block * BLOCK * task.stride + k) as usize) * task.sampleBytes;
}

// @inline
function valueAt(task: Packing, block: i32, k: i32): usize {
  return task.planes + bytes(k * task.pixels + block * BLOCK);
}
