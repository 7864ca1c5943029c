/**
 * Scalar diffraction by a round lens. With k = 2 pi n / wavelength and sin(alpha) = NA / n, the intensity at radius r,
 * with the focus z beyond the coverslip, of a point that lies d deep in a sample of index m n, is
 *
 *     | integral from 0 to alpha of J0(k r sin t) exp(i k (z cos t - d sqrt(m^2 - sin^2 t))) sin t cos t dt |^2.
 *
 * That is the model of Gibson and Lanni, "Experimental test of an analytical model of aberration in an oil-immersion
 * objective lens used in three-dimensional light microscopy" (1991), with the coverslip and the immersion as designed.
 * For m = 1 it holds at any aperture, and is the Airy pattern in focus. Rays with sin t > m die away with depth.
 */
import { dotProduct } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { besselJ } from './bessel.js';
import { placeOfLargest } from './patch.js';
import { gaussNodes } from './radial.js';

/** Lengths are in micrometres. */
export interface Lens {
  readonly k: number;
  readonly alpha: number;
  readonly m: number;
  readonly d: number;
}

/** Terms in all the diffraction integrals of one PSF: some seconds' work. */
const MOST_TERMS = 2 ** 32;
const FOCUS_SAMPLES_PER_LOBE = 32;

/** From focus to the first dark point on the axis, with no aberration. */
export function axialLobe({ k, alpha }: Lens): number {
  return (2 * Math.PI) / (k * (1 - Math.cos(alpha)));
}

/** The range of z over which the rays come to a focus, less the steepest fifth, which run off towards infinity. */
export function focalRange({ alpha, m, d }: Lens): number[] {
  const sine = 0.9 * Math.min(Math.sin(alpha), m);
  return [d / m, d * Math.sqrt((1 - sine ** 2) / (m ** 2 - sine ** 2))].toSorted((a, b) => a - b);
}

/** The z at which the point is brightest. */
export function focusOf(lens: Lens): number {
  const [near, far] = focalRange(lens);
  if (far - near < 1e-9) return near;
  const step = axialLobe(lens) / FOCUS_SAMPLES_PER_LOBE;
  const length = Math.ceil((far - near) / step) + 2 * FOCUS_SAMPLES_PER_LOBE;
  const trials = Array.from({ length }, (_, i) => near + (i - FOCUS_SAMPLES_PER_LOBE) * step);
  return trials[placeOfLargest(intensityProfiles(lens, Float64Array.of(0), trials).map(([value]) => value))];
}

/** The intensity at each radius, for each z in increasing order. */
export function intensityProfiles(
  lens: Lens,
  radii: Float64Array,
  planes: readonly number[],
): Float64Array[] {
  const { k, alpha, m, d } = lens;
  const defocus = Math.max(Math.abs(planes[0] - d), Math.abs(planes[planes.length - 1] - d));
  // One cell for each radian by which the integrand can turn.
  const turn = radii[radii.length - 1] + defocus * Math.sin(alpha) + (m === 1 ? 0 : 2 * d);
  const cells = 16 + Math.ceil(alpha * k * turn);
  if (2 * cells * (radii.length + 10) * (planes.length + 10) > MOST_TERMS) {
    throw new WellposedError(
      'too-large',
      'This PSF spans thousands of diffraction rings. Check that the voxel size and the depth are in micrometres, or ask for a smaller shape.',
    );
  }
  const angles = gaussNodes(cells).map((node) => alpha * node);
  const sines = angles.map(Math.sin);
  const [delays, decays] = [1, -1].map((sign) =>
    sines.map((sine) => k * d * Math.sqrt(Math.max(sign * (m ** 2 - sine ** 2), 0))),
  );
  const waves = planes.map((z) =>
    [Math.cos, Math.sin].map((part) =>
      angles.map((t, i) => part(k * z * Math.cos(t) - delays[i]) * Math.exp(-decays[i]) * Math.sin(2 * t)),
    ),
  );
  const profiles = planes.map(() => new Float64Array(radii.length));
  radii.forEach((r, i) => {
    const bessels = sines.map((sine) => besselJ(0, k * r * sine));
    waves.forEach(([real, imaginary], plane) => {
      profiles[plane][i] = dotProduct(bessels, real) ** 2 + dotProduct(bessels, imaginary) ** 2;
    });
  });
  return profiles;
}
