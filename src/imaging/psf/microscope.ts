/** PSFs of fluorescence microscopes. Each pixel gets the light that falls on its area. */
import { checkShape, sizeOf, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { clamp } from '../../common/numbers.js';
import {
  checkOptions,
  checkValue,
  FINITE,
  numberWhere,
  POSITIVE,
  VECTOR,
  type OptionKind,
} from '../../common/options.js';
import { axialLobe, focalRange, focusOf, intensityProfiles, type Lens } from './diffraction.js';
import {
  FIRST_ZERO_OF_J1,
  LATERAL_REACH,
  PROFILE_SAMPLES_PER_RING,
  profileRadii,
  revolve,
} from './radial.js';
import { checkPsfSize, shapeWithReach, type ModelPsf } from './sampling.js';

export interface WidefieldOptions {
  /** The objective's numerical aperture. */
  readonly na: number;
  /** Of the emitted light, in nanometres. */
  readonly wavelength: number;
  /** The refractive index of the immersion medium: 1 for air, 1.33 for water, 1.515 for oil. */
  readonly immersionIndex: number;
  /** In micrometres: (z, y, x), or (y, x) for the focal plane alone. */
  readonly voxelSize: readonly number[];
  /** The refractive index of the sample. Default: that of the immersion. */
  readonly sampleIndex?: number;
  /**
   * How far the point lies from the coverslip, in micrometres. It goes with `sampleIndex`. Give it a minus sign if
   * the stack's planes run towards the coverslip.
   */
  readonly depth?: number;
  /** Default: six dark points along the axis to each side of focus, and wide enough for the cone of light there. */
  readonly shape?: Shape;
}

export interface ConfocalOptions extends WidefieldOptions {
  /** The laser's wavelength, in nanometres. */
  readonly excitation: number;
  /** Its diameter in Airy units, which are 1.22 times the emitted wavelength over the numerical aperture. */
  readonly pinhole: number;
}

/** In distances from focus to the first dark point on the axis: by default, and at most, for a deep stack. */
const [AXIAL_REACH, DEEPEST] = [6, 64];
/** In radii of the first dark ring. */
const WIDEST = 80;
/** A stack's PSF is cut to this share of the stack's samples, held within two bounds. What it loses is an even glow. */
const [SAMPLE_SHARE, SAMPLES_FOR_ANY, MOST_SAMPLES] = [1 / 6, 2e6, 8e6];

const INDEX = numberWhere('a refractive index from 1 to 4', (n) => n >= 1 && n <= 4);
const WAVELENGTH = numberWhere('in nanometres, from 100 to 20000', (nm) => nm >= 100 && nm <= 20000);
const CONFOCAL_OPTIONS = {
  excitation: WAVELENGTH,
  pinhole: numberWhere('in Airy units, above 0 and up to 20', (size) => size > 0 && size <= 20),
};

export function widefieldPsf(options: WidefieldOptions): ModelPsf {
  const lens = lensOf('widefieldPsf', options);
  const { shape = widefieldShape(options) } = options;
  const { pixel, profilesOf } = samplingOf(lens, options, shape);
  return revolve(profilesOf(lens), shape, pixel);
}

/** The laser's spot, times the share of the emitted light that passes the pinhole. */
export function confocalPsf(options: ConfocalOptions): ModelPsf {
  const lens = lensOf('confocalPsf', options, CONFOCAL_OPTIONS);
  const { shape = confocalShape(options), pinhole, wavelength, excitation } = options;
  const { pixel, profilesOf } = samplingOf(lens, options, shape, pinhole);
  const spots = profilesOf({ ...lens, k: (lens.k * wavelength) / excitation });
  const passed = throughPinhole(profilesOf(lens), pinhole * PROFILE_SAMPLES_PER_RING);
  return revolve(
    spots.map((spot, plane) => spot.map((value, i) => value * passed[plane][i])),
    shape,
    pixel,
  );
}

/** Out of focus, light spreads and is not lost. So for a `frame` the PSF reaches from any plane to any other. */
export function widefieldShape(options: WidefieldOptions, frame?: Shape): Shape {
  const lens = lensOf('widefieldPsf', options);
  const { voxelSize } = options;
  // The steepest rays of the widest apertures carry little light, and would make the cone endless.
  const widthAt = (depth: number): number =>
    LATERAL_REACH * ringOf(lens) + depth * Math.min(Math.tan(lens.alpha), 2);
  if (voxelSize.length === 2) return shapeOf(0, widthAt(0), voxelSize, frame);
  const least = leastDepth(lens);
  if (!frame) return shapeOf(least, widthAt(least), voxelSize);
  const depth = Math.min((frame[0] - 1) * voxelSize[0], Math.max(least, DEEPEST * axialLobe(lens)));
  const samples = clamp(SAMPLE_SHARE * sizeOf(frame), SAMPLES_FOR_ANY, MOST_SAMPLES);
  const affordable = Math.sqrt((samples * sizeOf(voxelSize)) / (2 * depth + voxelSize[0])) / 2;
  const width = Math.min(widthAt(depth), WIDEST * ringOf(lens), Math.max(affordable, widthAt(0)));
  return shapeOf(depth, width, voxelSize, frame);
}

export function confocalShape(options: ConfocalOptions, frame?: Shape): Shape {
  const lens = lensOf('confocalPsf', options, CONFOCAL_OPTIONS);
  const width = (LATERAL_REACH / 2 + options.pinhole) * ringOf(lens);
  return shapeOf(leastDepth(lens) * Math.max(0.5, options.pinhole / 3), width, options.voxelSize, frame);
}

function leastDepth(lens: Lens): number {
  const [near, far] = focalRange(lens);
  return AXIAL_REACH * axialLobe(lens) + far - near;
}

/** No part of the frame is further from another than its length. */
function shapeOf(depth: number, width: number, voxelSize: readonly number[], frame?: Shape): Shape {
  const reach = [depth, width, width].slice(-voxelSize.length).map((distance, axis) => {
    const length = frame?.at(axis - voxelSize.length) ?? Infinity;
    return Math.min(distance / voxelSize[axis], length - 1);
  });
  return shapeWithReach(reach);
}

/** The radius of the first dark ring in focus. */
function ringOf({ k, alpha }: Lens): number {
  return FIRST_ZERO_OF_J1 / (k * Math.sin(alpha));
}

/** The sides of a pixel in rings, and a function that gives a profile for each plane, with the focus in the middle. */
function samplingOf(
  emission: Lens,
  { voxelSize, depth = 0 }: WidefieldOptions,
  shape: Shape,
  beyond = 0,
): { pixel: number[]; profilesOf: (lens: Lens) => Float64Array[] } {
  checkShape('the PSF', shape);
  if (shape.length !== voxelSize.length) {
    throw new WellposedError('shape-mismatch', 'Give the shape as many axes as the voxel size has.');
  }
  checkPsfSize(shape);
  const [ring, focus, reach] = [ringOf(emission), focusOf(emission), shape.length === 3 ? shape[0] >> 1 : 0];
  const pixel = voxelSize.slice(-2).map((size) => size / ring);
  const radii = profileRadii(shape, pixel, beyond).map((r) => ring * r);
  const planesFrom = (first: number): number[] =>
    Array.from({ length: reach + 1 - first }, (_, i) => focus + (first + i) * voxelSize[0]);
  const profilesOf = (lens: Lens): Float64Array[] => {
    const isSymmetric = lens.d === 0;
    const profiles = intensityProfiles(lens, radii, planesFrom(isSymmetric ? 0 : -reach));
    if (isSymmetric) return [...profiles.slice(1).toReversed(), ...profiles];
    return depth < 0 ? profiles.toReversed() : profiles;
  };
  return { pixel, profilesOf };
}

/** For each radius, the light within a disc of this radius that is centred there. Radii count samples. */
function throughPinhole(profiles: readonly Float64Array[], radius: number): Float64Array[] {
  const passed = profiles.map(({ length }) => new Float64Array(length));
  const last = passed[0].length - 1;
  const step = Math.min(radius / 32, 0.5);
  for (let centre = 0; centre <= last; centre++) {
    for (let r = Math.max(centre - radius, 0) + step / 2; r < Math.min(centre + radius, last); r += step) {
      // The arc of the circle of radius r that lies in the disc.
      const arc = r * Math.acos(clamp((r ** 2 + centre ** 2 - radius ** 2) / (2 * r * centre), -1, 1));
      const below = Math.floor(r);
      profiles.forEach((profile, plane) => {
        passed[plane][centre] += arc * (profile[below] + (r - below) * (profile[below + 1] - profile[below]));
      });
    }
  }
  return passed;
}

function lensOf(owner: string, options: WidefieldOptions, more: Record<string, OptionKind> = {}): Lens {
  const required = {
    immersionIndex: INDEX,
    na: numberWhere('above 0 and below the immersion index', (na) => na > 0 && na < options.immersionIndex),
    wavelength: WAVELENGTH,
    voxelSize: VECTOR,
    ...more,
  };
  checkOptions(owner, options ?? {}, { ...required, sampleIndex: INDEX, depth: FINITE, shape: VECTOR });
  const given = new Map<string, unknown>(Object.entries(options ?? {}));
  for (const [name, kind] of Object.entries(required))
    checkValue(`The option ${name}`, given.get(name), kind);
  const { na, wavelength, immersionIndex, voxelSize, sampleIndex = immersionIndex, depth } = options;
  for (const size of voxelSize) checkValue('A voxel size', size, POSITIVE);
  if ((options.sampleIndex === undefined) !== (depth === undefined)) {
    throw new WellposedError(
      'invalid-input',
      "Give both the sample's index and the depth in it, or neither.",
    );
  }
  const m = sampleIndex / immersionIndex;
  const k = (2 * Math.PI * immersionIndex) / (wavelength / 1000);
  const lens = { k, alpha: Math.asin(na / immersionIndex), m, d: m === 1 ? 0 : Math.abs(depth ?? 0) };
  const ring = ringOf(lens);
  if (![2, 3].includes(voxelSize.length) || Math.max(...voxelSize.slice(-2)) > LATERAL_REACH * ring) {
    throw new WellposedError(
      'invalid-input',
      `The voxel size [${voxelSize.join(', ')}] does not suit a lens that resolves ${ring.toPrecision(2)} ` +
        'micrometres. Give (z, y, x) or (y, x) in micrometres, as measured in the sample.',
    );
  }
  return lens;
}
