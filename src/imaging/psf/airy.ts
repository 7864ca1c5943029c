import { checkValue, NON_NEGATIVE } from '../../common/options.js';
import { besselJ } from './bessel.js';
import { FIRST_ZERO_OF_J1, LATERAL_REACH, profileRadii, revolve } from './radial.js';
import { checkPsfSize, shapeWithReach, type ModelPsf } from './sampling.js';

/**
 * The diffraction pattern of a round aperture.
 * @param radius Of the first dark ring, in pixels: 1.22 times the wavelength times the f-number, over the pixel pitch.
 */
export function airyPsf(radius: number): ModelPsf {
  checkValue("An Airy pattern's radius", radius, NON_NEGATIVE);
  // Every smaller pattern lies within one pixel too.
  const ring = Math.max(radius, 0.5 / LATERAL_REACH);
  const reach = LATERAL_REACH * ring - 0.5;
  const shape = shapeWithReach([reach, reach]);
  checkPsfSize(shape);
  const pixel = [1 / ring, 1 / ring];
  const profile = profileRadii(shape, pixel).map((r) =>
    r === 0 ? 1 : ((2 * besselJ(1, FIRST_ZERO_OF_J1 * r)) / (FIRST_ZERO_OF_J1 * r)) ** 2,
  );
  return revolve([profile], shape, pixel);
}
