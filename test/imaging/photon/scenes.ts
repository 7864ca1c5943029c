import type { NdArray, Shape } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import { applyOperator, blurOperator, type Psf } from '../../../src/index.js';

/** Counts the arrivals in unit time, exactly for small means and by the normal limit for large ones. */
function poisson(mean: number, random: Random): number {
  if (mean > 50) return Math.round(mean + Math.sqrt(mean) * random.normal());
  let count = 0;
  for (let time = -Math.log(random.uniform()); time < mean; time -= Math.log(random.uniform())) count++;
  return count;
}

export interface Camera {
  readonly gain?: number;
  readonly readNoise?: number;
  readonly offset?: number;
  /** The share of pixels to which up to the peak is added. */
  readonly outliers?: number;
  readonly seed?: number;
}

export function expose(light: NdArray, camera: Camera = {}) {
  const { gain = 1, readNoise = 0, offset = 0, outliers = 0, seed = 1 } = camera;
  const random = new Random(seed);
  const peak = Array.from(light.data).reduce((a, b) => Math.max(a, b));
  return buildPatch(light.shape, (_, i) => {
    const outlier = random.uniform() < outliers ? peak * random.uniform() : 0;
    return offset + gain * poisson(light.data[i] / gain, random) + readNoise * random.normal() + outlier;
  });
}

export async function blurred(
  { data, shape }: NdArray,
  psf: Psf,
  boundary: 'periodic' | 'reflect' = 'reflect',
) {
  return {
    data: await applyOperator(blurOperator(shape, psf, { boundary }), data, { backend: 'wasm' }),
    shape,
  };
}

/** Bright, soft-edged balls on a faint ground, some of them cut by the border. */
export function cells(shape: Shape, peak: number, count = 12) {
  const random = new Random(7);
  const balls = Array.from({ length: count }, () => ({
    centre: shape.map((length) => length * random.uniform()),
    radius: 1.5 + 2.5 * random.uniform(),
  }));
  return buildPatch(shape, (index) =>
    balls.reduce((sum, { centre, radius }) => {
      const distance = Math.hypot(...index.map((i, axis) => i - centre[axis]));
      return sum + peak / (1 + (distance / radius) ** 8);
    }, 0.01 * peak),
  );
}

export function mapped({ data, shape }: NdArray, f: (value: number, i: number) => number) {
  return { data: Float64Array.from(data, f), shape };
}

/** Moffat stars with a beta of 3, each given as [y, x, flux], on an even sky. */
export function starField(shape: Shape, stars: number[][], fwhm: number, sky: number) {
  const alpha = fwhm ** 2 / (4 * (Math.cbrt(2) - 1));
  return buildPatch(shape, ([i, j]) =>
    stars.reduce(
      (sum, [y, x, flux]) =>
        sum + ((2 * flux) / (Math.PI * alpha)) * (1 + ((i - y) ** 2 + (j - x) ** 2) / alpha) ** -3,
      sky,
    ),
  );
}

/** The values from `inner` up to `outer` pixels away from a place. */
export function annulus({ data, shape: [, width] }: NdArray, [y, x]: number[], inner: number, outer: number) {
  return Array.from(data).filter((_, i) => {
    const radius = Math.hypot(Math.floor(i / width) - y, (i % width) - x);
    return radius >= inner && radius < outer;
  });
}
