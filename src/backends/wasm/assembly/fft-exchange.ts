// Copies between the FFT's own layout and NumPy's. Unit: one row of a spectrum.

import { exchangeFolded } from './fft-folding';
import { slabOffset } from './fft-slabs';
import { Exchange } from './records';
import { bytes, mul } from './simd';

export function exportSpectra(task: Exchange, begin: i32, end: i32, _scratch: usize): void {
  for (let row = begin; row < end; row++) {
    const strips = task.work.data + rowOffset(task, row);
    exportPart(task, row, strips, task.work.stripStep, task.real, 1);
    exportPart(task, row, strips + 16, task.work.stripStep, task.imaginary, -1);
  }
}

export function importSpectra(task: Exchange, begin: i32, end: i32, _scratch: usize): void {
  for (let row = begin; row < end; row++) {
    const strips = task.work.data + rowOffset(task, row);
    importPart(task, row, strips, task.work.stripStep, task.real, 1);
    importPart(task, row, strips + 16, task.work.stripStep, task.imaginary, -1);
  }
}

/** Gains have no imaginary parts, so they lie at half the offsets. */
export function importGains(task: Exchange, begin: i32, end: i32, _scratch: usize): void {
  for (let row = begin; row < end; row++) {
    importPart(task, row, task.work.data + rowOffset(task, row) / 2, task.work.stripStep / 2, task.real, 1);
  }
}

// @inline
function rowOffset(task: Exchange, row: i32): usize {
  const grid = task.grid;
  const plane = row / grid.y.length;
  const item = plane / grid.z.length;
  const y = load<usize>(grid.yPlaces + bytes(row - plane * grid.y.length));
  const z = load<usize>(grid.zPlaces + bytes(plane - item * grid.z.length));
  return slabOffset(grid, task.work, 0, item) + z + y;
}

// @inline
function exportPart(task: Exchange, row: i32, strip: usize, step: usize, part: usize, mirrorSign: f32): void {
  if (task.grid.folding) return exchangeFolded(task, row, strip, step, part, mirrorSign, true);
  const scale = task.scale;
  let bins = task.grid.x.length / 2 + 1;
  let line = part + bytes(row * bins);
  for (; bins >= 4; bins -= 4, strip += step, line += 16)
    v128.store(line, mul(f32x4.splat(scale), v128.load(strip)));
  for (let i = 0; i < bins; i++) store<f32>(line + bytes(i), scale * load<f32>(strip + bytes(i)));
}

// @inline
function importPart(task: Exchange, row: i32, strip: usize, step: usize, part: usize, mirrorSign: f32): void {
  if (task.grid.folding) return exchangeFolded(task, row, strip, step, part, mirrorSign, false);
  const scale = f32x4.splat(task.scale);
  let bins = task.grid.x.length / 2 + 1;
  for (let line = part + bytes(row * bins); bins > 0; bins -= 4, strip += step, line += 16) {
    const present = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(bins));
    v128.store(strip, mul(scale, v128.and(v128.load(line), present)));
  }
}
