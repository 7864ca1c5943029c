import { clamp, roundUp } from '../../common/numbers.js';
import { LANES } from './kernel.js';

/** The floats, 256 KiB, that any GPU's cache is taken to keep from one use to the next. */
export const CACHED = 2 ** 16;

/** Enough to fill a large GPU. */
export const AMPLE_GROUPS = 1024;

/**
 * How many of `tiles` a workgroup takes in turn. Its memory is cleared once for them all, which some browsers do
 * with a single lane.
 */
export function turnsFor(tiles: number): number {
  return clamp(Math.floor(tiles / AMPLE_GROUPS), 1, 8);
}

/** The traffic of going through `length` floats so many times, one sweep after another. */
export function swept(length: number, sweeps: number): number {
  return length <= CACHED ? length : length * sweeps;
}

export function ceilDivide(count: number, size: number): number {
  return Math.ceil(count / size);
}

/** GPUs hand out workgroup memory by the KiB or so. Finer sizes would save nothing, and each takes a pipeline. */
export function workgroupBytes(bytes: number): number {
  return roundUp(bytes, 1024);
}

export function floorPowerOfTwo(value: number): number {
  return 2 ** Math.floor(Math.log2(value));
}

export function ceilPowerOfTwo(value: number): number {
  return 2 ** Math.ceil(Math.log2(value));
}

/** Puts `filler` in front of `values` until there are `count`. Kernels take their shapes as four axes. */
export function padAxes<Value>(values: readonly Value[], filler: Value, count = 4): Value[] {
  return [...Array.from({ length: count - values.length }, () => filler), ...values];
}

/** The team (see shaders/teams.wgsl) for a task of `loads` loads: each lane should make a few. */
export function teamFor(loads: number): number {
  return clamp(floorPowerOfTwo(loads / 4), 1, LANES);
}

/** Shaders read a `u32` array's words as they are, so it can travel in a vector. */
export function bitsAsFloats(words: Uint32Array): Float32Array {
  return new Float32Array(words.buffer, words.byteOffset, words.length);
}
