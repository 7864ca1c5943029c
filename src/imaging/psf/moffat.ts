import { checkValue, NON_NEGATIVE, numberWhere } from '../../common/options.js';
import { samplePsf, shapeWithReach, type ModelPsf } from './sampling.js';

const LIGHT_LEFT_OUT = 0.003;
/** In full widths. The wings have no useful end when beta is near 1. */
const LONGEST_REACH = 10;

/**
 * A star seen through the atmosphere: (1 + r^2 / alpha^2)^-beta, sampled at pixel centres.
 * @param fwhm The full width at half maximum, in pixels.
 * @param beta Smaller values give wider wings, and large ones a Gaussian.
 */
export function moffatPsf(fwhm: number, beta: number = 2.5): ModelPsf {
  checkValue("A Moffat PSF's width", fwhm, NON_NEGATIVE);
  checkValue(
    "A Moffat PSF's beta",
    beta,
    numberWhere('a number above 1, such as 2.5', (value) => value > 1),
  );
  const alpha = fwhm / (2 * Math.sqrt(Math.expm1(Math.LN2 / beta)));
  // The light beyond r is (1 + r^2 / alpha^2)^(1 - beta).
  const wings = alpha * Math.sqrt(Math.expm1(Math.log(LIGHT_LEFT_OUT) / (1 - beta)));
  const reach = Math.min(wings || 0, LONGEST_REACH * fwhm);
  return samplePsf(shapeWithReach([reach, reach]), ([y, x]) =>
    x === 0 && y === 0 ? 1 : Math.exp(-beta * Math.log1p((x ** 2 + y ** 2) / alpha ** 2)),
  );
}
