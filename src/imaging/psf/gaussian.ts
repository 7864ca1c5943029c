import { WellposedError } from '../../common/errors.js';
import { checkOptions, checkValue, FINITE, NON_NEGATIVE } from '../../common/options.js';
import { directionOf, samplePsf, shapeWithReach, type ModelPsf } from './sampling.js';

export interface GaussianPsfOptions {
  /** Turns the PSF anticlockwise, as seen on screen, in the plane of its last two axes. Default 0. */
  readonly degrees?: number;
}

/** In standard deviations. 0.006 % of the light lies beyond. */
const REACH = 4;

/**
 * A Gaussian, sampled at pixel centres as in SciPy's `gaussian_filter`.
 * @param sigma The standard deviation in pixels: one number for a round PSF of two axes, or a list of one to three,
 * slowest axis first. An axis with 0 is not blurred.
 */
export function gaussianPsf(sigma: number | readonly number[], options: GaussianPsfOptions = {}): ModelPsf {
  checkOptions('gaussianPsf', options, { degrees: FINITE });
  const sigmas = typeof sigma === 'object' && sigma ? Array.from(sigma) : [sigma, sigma];
  for (const each of sigmas) checkValue("A Gaussian's sigma", each, NON_NEGATIVE);
  const { degrees = 0 } = options;
  const axes = sigmas.length;
  if (axes < (degrees === 0 ? 1 : 2) || axes > 3) {
    throw new WellposedError(
      'invalid-input',
      `Got ${axes} sigmas. Give one for each of up to three axes, and at least two for a Gaussian that is turned.`,
    );
  }
  // Missing axes are leading ones with no blur.
  const [depth, across, along] = [0, 0, ...sigmas].slice(-3);
  const [down, right] = directionOf(degrees);
  const extents = [depth, Math.hypot(along * down, across * right), Math.hypot(along * right, across * down)];
  const reach = extents.slice(-axes).map((extent) => REACH * extent);
  return samplePsf(shapeWithReach(reach), (offset) => {
    const [z, y, x] = [offset[axes - 3] ?? 0, offset[axes - 2] ?? 0, offset[axes - 1]];
    return bell(z, depth) * bell(y * right - x * down, across) * bell(y * down + x * right, along);
  });
}

function bell(distance: number, sigma: number): number {
  return distance === 0 ? 1 : Math.exp(-0.5 * (distance / sigma) ** 2);
}
