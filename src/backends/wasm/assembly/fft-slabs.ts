// The complex FFTs along y and z. Unit: a slab, which is one strip of one item. It is contiguous, so it stays in
// the cache from the forward transform through the product to the inverse.

import { clearSamples, forwardFft, inverseFft, multiplyElement } from './fft';
import { ELEMENT, Grid, Spectra, Transform } from './records';
import { mul } from './simd';

export function analyzeSlabs(task: Transform, begin: i32, end: i32, _scratch: usize): void {
  for (let unit = begin; unit < end; unit++) analyze(task, unit);
}

export function synthesizeSlabs(task: Transform, begin: i32, end: i32, _scratch: usize): void {
  for (let unit = begin; unit < end; unit++) synthesize(task, unit);
}

/** For a complex response. */
export function convolveSlabs(task: Transform, begin: i32, end: i32, _scratch: usize): void {
  for (let unit = begin; unit < end; unit++) {
    analyze(task, unit);
    multiplyComplex(
      task.grid,
      slabOf(task, unit),
      task.response.data + responseOffset(task, unit),
      task.conjugate !== 0,
    );
    synthesize(task, unit);
  }
}

/** For a real response, which lies at half the offsets of a complex one. */
export function filterSlabs(task: Transform, begin: i32, end: i32, _scratch: usize): void {
  for (let unit = begin; unit < end; unit++) {
    analyze(task, unit);
    multiplyReal(task.grid, slabOf(task, unit), task.response.data + responseOffset(task, unit) / 2);
    synthesize(task, unit);
  }
}

// @inline
export function slabOffset(grid: Grid, spectra: Spectra, strip: i32, item: i32): usize {
  return strip * spectra.stripStep + item * grid.z.length * grid.planeStep;
}

function slabOf(task: Transform, unit: i32): usize {
  const work = task.work;
  return work.data + slabOffset(task.grid, work, unit / work.items, unit % work.items);
}

function responseOffset(task: Transform, unit: i32): usize {
  const item = task.response.items === 1 ? 0 : task.firstItem + (unit % task.work.items);
  return slabOffset(task.grid, task.response, unit / task.work.items, item);
}

function foldingTwiddles(task: Transform, unit: i32): usize {
  return task.grid.folding.data + (unit / task.work.items) * task.grid.folding.stripStep;
}

/** Only the window's rows have been written. The others are zero, and whole planes of them need no transform. */
function analyze(task: Transform, unit: i32): void {
  const grid = task.grid;
  const window = task.input;
  const slab = slabOf(task, unit);
  if (grid.folding) multiplyComplex(grid, slab, foldingTwiddles(task, unit), false);
  const height = grid.y.length;
  for (let z = 0; z < grid.z.length; z++) {
    const plane = slab + z * grid.planeStep;
    const written = z < window.depth ? window.height : 0;
    clearSamples(plane, grid.ySamples, written, height);
    if (written > 0) forwardFft(grid.y, plane, ELEMENT);
  }
  if (grid.z.length > 1)
    for (let y = 0; y < height; y++) forwardFft(grid.z, slab + y * ELEMENT, grid.planeStep);
}

function synthesize(task: Transform, unit: i32): void {
  const grid = task.grid;
  const slab = slabOf(task, unit);
  if (grid.z.length > 1)
    for (let y = 0; y < grid.y.length; y++) inverseFft(grid.z, slab + y * ELEMENT, grid.planeStep);
  for (let z = 0; z < task.output.depth; z++) inverseFft(grid.y, slab + z * grid.planeStep, ELEMENT);
  if (grid.folding) multiplyComplex(grid, slab, foldingTwiddles(task, unit), true);
}

function multiplyComplex(grid: Grid, slab: usize, response: usize, conjugate: bool): void {
  const sign = f32x4.splat(conjugate ? -1 : 1);
  for (let z = 0; z < grid.z.length; z++) {
    const plane = z * grid.planeStep;
    for (let at = plane, end = plane + grid.y.length * ELEMENT; at < end; at += ELEMENT) {
      multiplyElement(slab + at, v128.load(response + at), mul(sign, v128.load(response + at, 16)));
    }
  }
}

function multiplyReal(grid: Grid, slab: usize, gains: usize): void {
  for (let z = 0; z < grid.z.length; z++) {
    const plane = z * grid.planeStep;
    for (let at = plane, end = plane + grid.y.length * ELEMENT; at < end; at += ELEMENT) {
      const gain = v128.load(gains + at / 2);
      v128.store(slab + at, mul(gain, v128.load(slab + at)));
      v128.store(slab + at, mul(gain, v128.load(slab + at, 16)), 16);
    }
  }
}
