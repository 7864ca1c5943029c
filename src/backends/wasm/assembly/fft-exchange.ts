// Copies between the FFT's own layout and NumPy's. Unit: one row of a spectrum.

import { slabOffset } from './fft-slabs';
import { Exchange } from './records';
import { bytes, mul } from './simd';

export function exportSpectra(task: Exchange, begin: i32, end: i32, _scratch: usize): void {
  const bins = task.grid.x.length / 2 + 1;
  for (let row = begin; row < end; row++) {
    const strips = task.work.data + rowOffset(task, row);
    fromStrips(strips, task.work.stripStep, task.real + bytes(row * bins), bins, task.scale);
    fromStrips(strips + 16, task.work.stripStep, task.imaginary + bytes(row * bins), bins, task.scale);
  }
}

export function importSpectra(task: Exchange, begin: i32, end: i32, _scratch: usize): void {
  const bins = task.grid.x.length / 2 + 1;
  for (let row = begin; row < end; row++) {
    const strips = task.work.data + rowOffset(task, row);
    toStrips(strips, task.work.stripStep, task.real + bytes(row * bins), bins, task.scale);
    toStrips(strips + 16, task.work.stripStep, task.imaginary + bytes(row * bins), bins, task.scale);
  }
}

/** Gains have no imaginary parts, so they lie at half the offsets. */
export function importGains(task: Exchange, begin: i32, end: i32, _scratch: usize): void {
  const bins = task.grid.x.length / 2 + 1;
  for (let row = begin; row < end; row++) {
    const strips = task.work.data + rowOffset(task, row) / 2;
    toStrips(strips, task.work.stripStep / 2, task.real + bytes(row * bins), bins, task.scale);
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
function fromStrips(strip: usize, step: usize, line: usize, bins: i32, scale: f32): void {
  for (; bins >= 4; bins -= 4, strip += step, line += 16)
    v128.store(line, mul(f32x4.splat(scale), v128.load(strip)));
  for (let i = 0; i < bins; i++) store<f32>(line + bytes(i), scale * load<f32>(strip + bytes(i)));
}

// @inline
function toStrips(strip: usize, step: usize, line: usize, bins: i32, scale: f32): void {
  for (; bins > 0; bins -= 4, strip += step, line += 16) {
    const present = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(bins));
    v128.store(strip, mul(f32x4.splat(scale), v128.and(v128.load(line), present)));
  }
}
