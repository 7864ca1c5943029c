import type { Taps } from '../../backends/contract.js';
import { largestMagnitude, sizeOf, stridesOf } from '../../common/arrays.js';
import { copyBox } from '../psf/patch.js';

/** As a share of the peak. What is fainter than this is haze, which has no detail. */
const CORE_LEVEL = 0.01;

/** For each axis, the largest value in each slab across it, as a share of its own PSF's peak. */
function profilesOf({ values, shape }: Taps): Float64Array[] {
  const profiles = shape.map((length) => new Float64Array(length));
  const [size, strides] = [sizeOf(shape), stridesOf(shape)];
  for (let start = 0; start < values.length; start += size) {
    const peak = largestMagnitude(values.subarray(start, start + size));
    for (let i = 0; i < size; i++) {
      const share = Math.abs(values[start + i]) / peak;
      if (share < CORE_LEVEL) continue;
      profiles.forEach((profile, axis) => {
        const index = Math.floor(i / strides[axis]) % shape[axis];
        profile[index] = Math.max(profile[index], share);
      });
    }
  }
  return profiles;
}

/** How far the PSFs' bright part reaches from their centre along each axis, with two pixels to spare. */
export function coreReach(taps: Taps): number[] {
  return profilesOf(taps).map((profile, axis) => {
    const [first, last] = [profile.findIndex(Boolean), profile.findLastIndex(Boolean)];
    return Math.max(taps.origin[axis] - first, last - taps.origin[axis]) + 2;
  });
}

/** The part of the PSFs within `reach` of their centre. */
export function cropTaps({ values, shape: whole, origin: centre }: Taps, reach: readonly number[]): Taps {
  const origin = centre.map((at, axis) => Math.min(at, reach[axis]));
  const shape = origin.map((at, axis) => at + Math.min(whole[axis] - centre[axis], reach[axis] + 1));
  const count = values.length / sizeOf(whole);
  const box = { start: [0, ...centre.map((at, axis) => at - origin[axis])], shape: [count, ...shape] };
  const cropped = copyBox(
    { data: values, shape: [count, ...whole] },
    box,
    new Float64Array(sizeOf(box.shape)),
  );
  return { values: cropped, shape, origin };
}
