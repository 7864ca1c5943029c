// Parallel-beam projection, pixel by pixel. Both directions compute the same weights, so each is the other's
// exact adjoint.

import { Footprint, Projection } from './records';
import { add, addProduct, bytes, clear, gather, mul, scatterAdd, sub } from './simd';

/** Unit: one view. */
export function project(task: Projection, begin: i32, end: i32, scratch: usize): void {
  for (let view = begin; view < end; view++) {
    clear(task.sinogram + bytes(view * task.rays), bytes(task.rays));
    for (let row = 0; row < task.height; row++) {
      memory.copy(scratch, task.picture + bytes(row * task.width), bytes(task.width));
      clear(scratch + bytes(task.width), 16);
      crossRow(task, view, row, scratch, false);
    }
  }
}

/** Unit: one row of the picture. */
export function backProject(task: Projection, begin: i32, end: i32, scratch: usize): void {
  for (let row = begin; row < end; row++) {
    clear(scratch, bytes(task.width + 4));
    for (let view = 0; view < task.views; view++) crossRow(task, view, row, scratch, true);
    memory.copy(task.picture + bytes(row * task.width), scratch, bytes(task.width));
  }
}

/** Exchanges between one view and a row of `pixels`, which is padded to whole vectors. */
// @inline
function crossRow(task: Projection, view: i32, row: i32, pixels: usize, backward: bool): void {
  const footprint = Footprint.at(task.footprints, view);
  const width = task.width;
  const reach = footprint.halfWidth + 0.5 / footprint.slope;
  const raysPerPixel = ceil(reach * 2) as i32;
  const middle = ((task.rays - 1) as f32) / 2;
  const rowOffset = f32x4.splat((((task.height - 1) as f32) / 2 - (row as f32)) * footprint.sin);
  const lastRay = f32x4.splat((task.rays - 1) as f32);
  const rays = i32x4.splat((task.sinogram + bytes(view * task.rays)) as i32);
  const zero = f32x4.splat(0);
  const one = f32x4.splat(1);
  let across = sub(f32x4(0, 1, 2, 3), f32x4.splat(((width - 1) as f32) / 2));
  for (let j = 0; j < width; j += 4, across = add(across, f32x4.splat(4))) {
    const centre = addProduct(rowOffset, across, f32x4.splat(footprint.cos));
    let ray = f32x4.ceil(add(centre, f32x4.splat(middle - reach)));
    let values = v128.load(pixels + bytes(j));
    for (let count = 0; count < raysPerPixel; count++, ray = add(ray, one)) {
      const distance = f32x4.abs(sub(sub(ray, f32x4.splat(middle)), centre));
      const inside = sub(f32x4.splat(footprint.halfWidth), distance);
      const share = clamp(addProduct(f32x4.splat(0.5), inside, f32x4.splat(footprint.slope)), zero, one);
      const nearest = clamp(ray, zero, lastRay);
      const lengths = v128.and(mul(share, f32x4.splat(footprint.height)), f32x4.eq(nearest, ray));
      const places = i32x4.add(rays, i32x4.shl(toIntegers(nearest), 2));
      const a = i32x4.extract_lane(places, 0), b = i32x4.extract_lane(places, 1); // prettier-ignore
      const c = i32x4.extract_lane(places, 2), d = i32x4.extract_lane(places, 3); // prettier-ignore
      if (backward) values = addProduct(values, lengths, gather(a, b, c, d));
      else scatterAdd(mul(lengths, values), a, b, c, d);
    }
    if (backward) v128.store(pixels + bytes(j), values);
  }
}

// @inline
function clamp(values: v128, low: v128, high: v128): v128 {
  return f32x4.pmin(f32x4.pmax(values, low), high);
}

/** For whole numbers below 2^23, which the addition leaves in the low bits. Quicker than a checked conversion. */
// @inline
function toIntegers(values: v128): v128 {
  const offset = f32x4.splat(8388608);
  return i32x4.sub(add(values, offset), offset);
}
