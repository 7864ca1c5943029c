import type { Taps } from '../../backends/contract.js';
import { stridesOf } from '../../common/arrays.js';
import { FWHM_PER_SIGMA } from '../psf/width.js';

/** The share of the PSF's variance that is taken off, and the most in square pixels. */
const [SHARE, MOST] = [0.1, 0.3];

/** c below: the variance that is taken off a PSF of this width, and that stays in the scene. */
export function narrowingOf(width: number): number {
  return Math.min(SHARE * (width / FWHM_PER_SIGMA) ** 2, MOST);
}

/**
 * A star between pixels is two points of the scene, which is wider than one. With the true PSF no scene could fit
 * it, and the fit would dig a moat. So each axis is deconvolved by [c / 2, 1 - c, c / 2], with mirrored ends.
 */
export function narrowed(taps: Taps, widths: readonly number[]): Taps {
  const values = taps.values.slice();
  stridesOf(taps.shape).forEach((stride, axis) => {
    const length = taps.shape[axis];
    if (length === 1) return;
    const side = narrowingOf(widths[axis]) / 2;
    // Gaussian elimination of a tridiagonal system, on all lines at once.
    const pivots = new Float64Array(length);
    for (let i = 0; i < length; i++)
      pivots[i] = 1 - (i > 0 ? side + side ** 2 / pivots[i - 1] : 0) - (i < length - 1 ? side : 0);
    for (let start = 0; start < values.length; start += length * stride) {
      for (let i = 0; i < length; i++) {
        for (let at = start + i * stride, end = at + stride; at < end; at++)
          values[at] = (values[at] - (i > 0 ? side * values[at - stride] : 0)) / pivots[i];
      }
      for (let i = length - 2; i >= 0; i--) {
        for (let at = start + i * stride, end = at + stride; at < end; at++)
          values[at] -= (side / pivots[i]) * values[at + stride];
      }
    }
  });
  return { ...taps, values };
}
