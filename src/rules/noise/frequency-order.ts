import { isSmooth } from '../../backends/fourier-grid.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import { oneOf } from '../../common/options.js';

/**
 * How frequencies (a, b) are ranked from low to high: `hyperbolic` by a b, `elliptic` by their distance from 0, and
 * `shifted` by (a + 1)(b + 1), which does not tie the axes.
 */
export type FrequencyOrder = 'shifted' | 'hyperbolic' | 'elliptic';

export const FREQUENCY_ORDER = oneOf('shifted', 'hyperbolic', 'elliptic');

export type Planes = readonly [planes: number, height: number, width: number];

/** The last two axes are the grid. */
export function asPlanes(shape: Shape): Planes {
  return [sizeOf(shape.slice(0, -2)), shape.at(-2) ?? 1, shape[shape.length - 1]];
}

/** The largest corner of the grid that the FFT takes. Noise is as well judged there as on the whole. */
export function fourierWindow([planes, height, width]: Planes): Planes {
  const fit = (length: number): number => (isSmooth(length) ? length : fit(length - 1));
  return [planes, fit(height), fit(width)];
}

/** The places in a spectrum whose rows have `columns` entries, from low frequency to high. */
export function rankFrequencies(
  order: FrequencyOrder,
  height: number,
  width: number,
  columns = width,
): Uint32Array {
  const [keys, radii] = [0, 1].map(() => new Float64Array(height * columns));
  for (let place = 0; place < keys.length; place++) {
    const [j, l] = [Math.floor(place / columns), place % columns];
    const [a, b] = [Math.min(j, height - j), Math.min(l, width - l)];
    if (order !== 'hyperbolic') radii[place] = (a / height) ** 2 + (b / width) ** 2;
    if (order !== 'elliptic') keys[place] = order === 'shifted' ? (a + 1) * (b + 1) : a * b;
  }
  return Uint32Array.from(keys.keys()).sort((p, q) => keys[p] - keys[q] || radii[p] - radii[q] || p - q);
}
