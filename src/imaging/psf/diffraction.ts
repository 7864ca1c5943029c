/**
 * PSFs of a perfect round lens, by scalar diffraction. With k = 2 pi n / wavelength and sin(alpha) = NA / n, the
 * intensity at radius r and defocus z is
 *
 *     | integral from 0 to alpha of J0(k r sin t) exp(i k z cos t) sin t cos t dt |^2,
 *
 * which holds at any aperture, and is the Airy pattern in focus. Each pixel gets the light that falls on its area.
 */
import { checkShape, dotProduct, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import {
  checkOptions,
  checkValue,
  NON_NEGATIVE,
  numberWhere,
  POSITIVE,
  VECTOR,
} from '../../common/options.js';
import { besselJ } from './bessel.js';
import { checkPsfSize, samplePsf, shapeWithReach, type ModelPsf } from './sampling.js';

/** A widefield fluorescence microscope whose sample matches its immersion medium. */
export interface WidefieldOptions {
  /** The objective's numerical aperture. */
  readonly na: number;
  /** Of the emitted light, in nanometres. */
  readonly wavelength: number;
  /** The refractive index of the immersion medium: 1 for air, 1.33 for water, 1.515 for oil. */
  readonly immersionIndex: number;
  /** In micrometres: (z, y, x), or (y, x) for the focal plane alone. */
  readonly voxelSize: readonly number[];
  /** Default: six dark points along the axis to each side of focus, and wide enough for the cone of light there. */
  readonly shape?: Shape;
}

const FIRST_ZERO_OF_J1 = 3.8317059702075125;
/** In radii of the first dark ring. 2 % of the light lies beyond. */
const LATERAL_REACH = 8;
/** In distances from focus to the first dark point on the axis. */
const AXIAL_REACH = 6;
const PROFILE_SAMPLES_PER_RING = 32;
/** Terms in all the diffraction integrals of one PSF: a few seconds' work. */
const MOST_TERMS = 2 ** 30;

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

/** The PSF of a widefield microscope, free of aberrations. */
export function widefieldPsf(options: WidefieldOptions): ModelPsf {
  const { k, alpha, ring } = opticsOf(options);
  const { voxelSize, shape = naturalShape(options) } = options;
  checkShape('the PSF', shape);
  if (shape.length !== voxelSize.length) {
    throw new WellposedError('shape-mismatch', 'Give the shape as many axes as the voxel size has.');
  }
  checkPsfSize(shape);
  const pixel = voxelSize.slice(-2).map((size) => size / ring);
  const radii = profileRadii(shape, pixel).map((r) => k * ring * r);
  const planes = shape.length === 3 ? (shape[0] >> 1) + 1 : 1;
  const depths = Array.from({ length: planes }, (_, plane) => k * plane * voxelSize[0]);
  return revolve(diffractionProfiles(alpha, radii, depths), shape, pixel);
}

export function naturalShape(options: WidefieldOptions): Shape {
  const { k, alpha, ring } = opticsOf(options);
  const { voxelSize } = options;
  const depth = voxelSize.length === 3 ? (AXIAL_REACH * 2 * Math.PI) / (k * (1 - Math.cos(alpha))) : 0;
  // The steepest rays of the widest apertures carry little light, and would make the cone endless.
  const width = LATERAL_REACH * ring + depth * Math.min(Math.tan(alpha), 2);
  const reach = [depth, width, width].slice(-voxelSize.length);
  return shapeWithReach(reach.map((distance, axis) => distance / voxelSize[axis]));
}

/** The wavenumber in the medium, the half-angle of the aperture, and the radius of the first dark ring in focus. */
function opticsOf(options: WidefieldOptions): { k: number; alpha: number; ring: number } {
  const required = {
    immersionIndex: numberWhere('a refractive index from 1 to 4', (n) => n >= 1 && n <= 4),
    na: numberWhere('above 0 and below the immersion index', (na) => na > 0 && na < options.immersionIndex),
    wavelength: numberWhere('in nanometres, from 100 to 20000', (nm) => nm >= 100 && nm <= 20000),
    voxelSize: VECTOR,
  };
  checkOptions('widefieldPsf', options ?? {}, { ...required, shape: VECTOR });
  for (const name of ['immersionIndex', 'na', 'wavelength', 'voxelSize'] as const) {
    checkValue(`The option ${name}`, options?.[name], required[name]);
  }
  const { na, wavelength, immersionIndex, voxelSize } = options;
  for (const size of voxelSize) checkValue('A voxel size', size, POSITIVE);
  const k = (2 * Math.PI * immersionIndex) / (wavelength / 1000);
  const ring = (FIRST_ZERO_OF_J1 * immersionIndex) / (k * na);
  if (![2, 3].includes(voxelSize.length) || Math.max(...voxelSize.slice(-2)) > LATERAL_REACH * ring) {
    throw new WellposedError(
      'invalid-input',
      `The voxel size [${voxelSize.join(', ')}] does not suit a lens that resolves ${ring.toPrecision(2)} ` +
        'micrometres. Give (z, y, x) or (y, x) in micrometres, as measured in the sample.',
    );
  }
  return { k, alpha: Math.asin(na / immersionIndex), ring };
}

/** The nodes in [0, 1] of the two-point Gauss rule on equal cells. Their weights are equal. */
function gaussNodes(cells: number): Float64Array {
  const node = (i: number): number => ((i >> 1) + 0.5 + ((i & 1) - 0.5) / Math.sqrt(3)) / cells;
  return Float64Array.from({ length: 2 * cells }, (_, i) => node(i));
}

/** The intensity at each radius, for each depth. Both are given in radians, as k r and k z. */
function diffractionProfiles(alpha: number, radii: Float64Array, depths: readonly number[]): Float64Array[] {
  // One cell for each radian by which the integrand can turn.
  const cells =
    16 + Math.ceil(alpha * (radii[radii.length - 1] + depths[depths.length - 1] * Math.sin(alpha)));
  if (2 * cells * radii.length * (depths.length + 10) > MOST_TERMS) {
    throw new WellposedError(
      'too-large',
      'This PSF spans thousands of diffraction rings. Check that the voxel size is in micrometres, or ask for a smaller shape.',
    );
  }
  const angles = gaussNodes(cells).map((node) => alpha * node);
  const sines = angles.map(Math.sin);
  const waves = depths.map((z) =>
    [Math.cos, Math.sin].map((part) => angles.map((t) => part(z * Math.cos(t)) * Math.sin(2 * t))),
  );
  const profiles = depths.map(() => new Float64Array(radii.length));
  radii.forEach((r, i) => {
    const bessels = sines.map((sine) => besselJ(0, r * sine));
    waves.forEach(([real, imaginary], plane) => {
      profiles[plane][i] = dotProduct(bessels, real) ** 2 + dotProduct(bessels, imaginary) ** 2;
    });
  });
  return profiles;
}

/** Evenly spaced radii out to the corner of the array. They and the sides of a `pixel` are in ring radii. */
function profileRadii(shape: Shape, pixel: readonly number[]): Float64Array {
  const corner = Math.hypot(...shape.slice(-2).map((length, axis) => ((length >> 1) + 0.5) * pixel[axis]));
  const length = Math.ceil(corner * PROFILE_SAMPLES_PER_RING) + 2;
  return Float64Array.from({ length }, (_, i) => i / PROFILE_SAMPLES_PER_RING);
}

/** Turns radial profiles, one for each distance from focus, about the axis, and integrates them over pixels. */
function revolve(profiles: readonly Float64Array[], shape: Shape, pixel: readonly number[]): ModelPsf {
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
    const quadrant = quadrants[Math.abs(offset[last - 2] ?? 0)];
    return quadrant[Math.abs(offset[last - 1]) * columns + Math.abs(offset[last])];
  });
}
