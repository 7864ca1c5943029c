// Parallel-beam or fan-beam projection, pixel by pixel. Both directions compute the same weights, so each is the other's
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
  const isFan = task.slantPerRay > 0;
  const reach = (footprint.halfWidth + 0.5 / footprint.slope) * (1 + task.widestSlant);
  const middle = f32x4.splat(task.middle);
  const cos = f32x4.splat(footprint.cos);
  const sin = f32x4.splat(footprint.sin);
  const up = f32x4.splat(((task.height - 1) as f32) / 2 - (row as f32));
  const lastRay = f32x4.splat((task.rays - 1) as f32);
  const rays = i32x4.splat((task.sinogram + bytes(view * task.rays)) as i32);
  const zero = f32x4.splat(0);
  const one = f32x4.splat(1);
  let across = sub(f32x4(0, 1, 2, 3), f32x4.splat(((width - 1) as f32) / 2));
  let raysPerPixel = ceil(reach * 2) as i32;
  for (let j = 0; j < width; j += 4, across = add(across, f32x4.splat(4))) {
    const centre = addProduct(mul(up, sin), across, cos);
    let ray = sub(centre, f32x4.splat(reach));
    let pitch = one;
    if (isFan) {
      // The padding of the row may lie at the source or behind it.
      pitch = addProduct(one, sub(mul(up, cos), mul(across, sin)), f32x4.splat(task.slantPerRay));
      pitch = f32x4.pmax(pitch, f32x4.splat(1e-6));
      ray = f32x4.pmax(f32x4.div(ray, pitch), f32x4.neg(middle));
      raysPerPixel = min(ceil((reach * 2) / leastLane(pitch)) as i32, task.rays);
    }
    ray = f32x4.ceil(add(ray, middle));
    let values = v128.load(pixels + bytes(j));
    for (let count = 0; count < raysPerPixel; count++, ray = add(ray, one)) {
      const u = sub(ray, middle);
      const distance = f32x4.abs(sub(mul(u, pitch), centre));
      const crossings = isFan
        ? slantedLengths(task, cos, sin, u, distance)
        : mul(
            share(sub(f32x4.splat(footprint.halfWidth), distance), f32x4.splat(footprint.slope)),
            f32x4.splat(footprint.height),
          );
      const nearest = clamp(ray, zero, lastRay);
      const lengths = v128.and(crossings, f32x4.eq(nearest, ray));
      const places = i32x4.add(rays, i32x4.shl(toIntegers(nearest), 2));
      const a = i32x4.extract_lane(places, 0), b = i32x4.extract_lane(places, 1); // prettier-ignore
      const c = i32x4.extract_lane(places, 2), d = i32x4.extract_lane(places, 3); // prettier-ignore
      if (backward) values = addProduct(values, lengths, gather(a, b, c, d));
      else scatterAdd(mul(lengths, values), a, b, c, d);
    }
    if (backward) v128.store(pixels + bytes(j), values);
  }
}

/** In a fan each ray has a footprint of its own. Its normal, like the `distance`, is left too long by `stretch`. */
// @inline
function slantedLengths(task: Projection, cos: v128, sin: v128, u: v128, distance: v128): v128 {
  const slant = mul(u, f32x4.splat(task.slantPerRay));
  const stretch = f32x4.sqrt(addProduct(f32x4.splat(1), slant, slant));
  const normalX = f32x4.abs(addProduct(cos, slant, sin));
  const normalY = f32x4.abs(sub(sin, mul(slant, cos)));
  const major = f32x4.pmax(normalX, normalY);
  const minor = f32x4.pmax(f32x4.pmin(normalX, normalY), mul(stretch, f32x4.splat(task.narrowestFlank)));
  const inside = sub(mul(major, f32x4.splat(0.5)), distance);
  const height = f32x4.div(stretch, mul(major, f32x4.splat(task.spacing)));
  return mul(share(inside, f32x4.div(f32x4.splat(1), minor)), height);
}

// @inline
function share(inside: v128, slope: v128): v128 {
  return clamp(addProduct(f32x4.splat(0.5), inside, slope), f32x4.splat(0), f32x4.splat(1));
}

/** Of lanes that rise or fall in order. */
// @inline
function leastLane(values: v128): f32 {
  return min(f32x4.extract_lane(values, 0), f32x4.extract_lane(values, 3));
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
