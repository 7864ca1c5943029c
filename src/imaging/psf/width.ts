import { stridesOf, type NdArray } from '../../common/arrays.js';
import { indexOfFlat, placeOfLargest } from './patch.js';

/** The full width at half maximum of a Gaussian, in standard deviations. */
export const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2);

/** The full width at half maximum along each axis through the peak, between linearly joined samples. 1 at least. */
export function widthsOf({ data, shape }: NdArray): number[] {
  const peak = placeOfLargest(data);
  const [index, half] = [indexOfFlat(shape, peak), data[peak] / 2];
  return stridesOf(shape).map((stride, axis) => {
    const excess = (i: number): number =>
      (i >= 0 && i < shape[axis] ? data[peak + (i - index[axis]) * stride] : 0) - half;
    let width = 0;
    for (let i = 0; i <= shape[axis]; i++) {
      const [low, high] = [Math.min(excess(i - 1), excess(i)), Math.max(excess(i - 1), excess(i))];
      if (high > 0) width += low >= 0 ? 1 : high / (high - low);
    }
    return Math.max(width, 1);
  });
}
