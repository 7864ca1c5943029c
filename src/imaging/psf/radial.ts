/** Round PSFs, from their profiles. Lengths are in radii of the first dark ring. */
import type { Shape } from '../../common/arrays.js';
import { samplePsf, type ModelPsf } from './sampling.js';

export const FIRST_ZERO_OF_J1 = 3.8317059702075125;
/** 2 % of the light in focus lies beyond. */
export const LATERAL_REACH = 8;
export const PROFILE_SAMPLES_PER_RING = 32;

/** The nodes in [0, 1] of the two-point Gauss rule on equal cells. Their weights are equal. */
export function gaussNodes(cells: number): Float64Array {
  const node = (i: number): number => ((i >> 1) + 0.5 + ((i & 1) - 0.5) / Math.sqrt(3)) / cells;
  return Float64Array.from({ length: 2 * cells }, (_, i) => node(i));
}

/** Evenly spaced radii out to the corner of the array, and `beyond`. */
export function profileRadii(shape: Shape, pixel: readonly number[], beyond = 0): Float64Array {
  const corner = Math.hypot(...shape.slice(-2).map((length, axis) => ((length >> 1) + 0.5) * pixel[axis]));
  const length = Math.ceil((corner + beyond) * PROFILE_SAMPLES_PER_RING) + 2;
  return Float64Array.from({ length }, (_, i) => i / PROFILE_SAMPLES_PER_RING);
}

/** Turns radial profiles, one for each plane, about the axis, and integrates them over pixels. */
export function revolve(profiles: readonly Float64Array[], shape: Shape, pixel: readonly number[]): ModelPsf {
  const [rows, columns] = shape.slice(-2).map((length) => (length >> 1) + 1);
  const [ys, xs] = pixel.map((side) => gaussNodes(Math.ceil(2 * side)).map((node) => node - 0.5));
  const [height, width] = pixel.map((side) => side * PROFILE_SAMPLES_PER_RING);
  const overPixel = (profile: Float64Array, row: number, column: number): number => {
    let sum = 0;
    for (const y of ys) {
      for (const x of xs) {
        const r = Math.sqrt(((row + y) * height) ** 2 + ((column + x) * width) ** 2);
        const below = Math.floor(r);
        sum += profile[below] + (r - below) * (profile[below + 1] - profile[below]);
      }
    }
    return sum;
  };
  const quadrants = profiles.map((profile) =>
    new Float64Array(rows * columns).map((_, i) => overPixel(profile, Math.floor(i / columns), i % columns)),
  );
  const last = shape.length - 1;
  return samplePsf(shape, (offset) => {
    const quadrant = quadrants[(offset[last - 2] ?? 0) + (profiles.length >> 1)];
    return quadrant[Math.abs(offset[last - 1]) * columns + Math.abs(offset[last])];
  });
}
