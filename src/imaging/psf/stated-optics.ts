/** The PSFs of a microscope, from what its file says of it. */
import { refuse } from '../../common/errors.js';
import type { Psf } from '../../operators/psf.js';
import { layoutOf, type Picture } from '../picture/picture.js';
import { parsePsf } from './spec.js';

/** How a microscope formed one channel. */
export interface ChannelOptics {
  /** In nanometres. */
  readonly emission?: number;
  /** In nanometres. */
  readonly excitation?: number;
  /** Its size in micrometres, as OME gives it. */
  readonly pinhole?: number;
  readonly mode?: 'widefield' | 'confocal' | 'brightfield';
}

/** What OME-XML says of the microscope. */
export interface Optics {
  readonly numericalAperture?: number;
  /** The refractive index of the objective's immersion medium. */
  readonly immersionIndex?: number;
  /** The refractive index of the medium that holds the specimen. */
  readonly sampleIndex?: number;
  readonly channels: readonly ChannelOptics[];
}

/** What matters here of a picture that `decodeImage` has read. */
interface Acquisition extends Picture {
  readonly data: ArrayLike<number> & { subarray(start: number, end: number): Acquisition['data'] };
  readonly metadata?: { readonly optics?: Optics; readonly axes?: string };
}

export interface OpticsPsfs {
  /** One for each channel, as `deblur` takes them. */
  readonly psfs: readonly Psf[];
  /** What `parsePsf` takes to make each again. */
  readonly specs: readonly string[];
  /** What had to be assumed. */
  readonly warnings: readonly string[];
}

/** In Airy units. A size outside these is that of the physical hole, which is no use without the magnification. */
const [LEAST_PINHOLE, MOST_PINHOLE] = [0.2, 10];
/** The usual ratio of a dye's wavelengths of excitation and emission. */
const STOKES_RATIO = 0.93;

/** Models the PSFs of an OME-TIFF that `decodeImage` has read. Throws if the file does not state enough, and says what. */
export function psfsFromOptics(picture: Acquisition): OpticsPsfs {
  const { data, shape, metadata } = picture;
  if (!metadata?.axes?.includes('T')) return modelOptics(picture);
  return modelOptics({ ...picture, shape: shape.slice(1), data: data.subarray(0, data.length / shape[0]) });
}

/** For one time point. `mode` and `sample` are parts of a spec, and overrule the file. */
export function modelOptics(exposure: Acquisition, mode?: string, sample = sampleOf(exposure)): OpticsPsfs {
  const {
    numericalAperture: na = 0,
    immersionIndex: index,
    channels: stated = [],
  } = exposure.metadata?.optics ?? {};
  const { channels, space } = layoutOf(exposure);
  const own = Array.from({ length: channels }, (_, channel): ChannelOptics => stated[channel] ?? {});
  if (!mode && own.some((channel) => channel.mode === 'brightfield'))
    refuse('No model of a bright-field PSF is offered. Give the PSF as gaussian:SIGMA, or a file.');
  const missing = [
    !na && 'the numerical aperture',
    !index && 'the immersion',
    own.some(({ emission }) => !emission) && "each channel's wavelength",
    (exposure.voxelSize?.length ?? 0) < Math.min(space.length, 3) && 'the voxel size',
  ].filter((fact) => fact !== false);
  if (missing.length > 0) {
    refuse(
      `The file does not state ${missing.join(', ')}. Give the PSF as widefield:NA,WAVELENGTH,INDEX,PIXEL,STEP or ` +
        'confocal:NA,EXCITATION,EMISSION,INDEX,PINHOLE,PIXEL,STEP, a file with a bead, or "stars" if there are beads in the picture.',
    );
  }
  const warnings = new Set<string>();
  const specs = own.map((channel) => {
    const { emission = 0, excitation = Math.round(STOKES_RATIO * emission) } = channel;
    const kind = mode ?? channel.mode ?? (channel.pinhole ? 'confocal' : 'widefield');
    const numbers =
      kind === 'confocal'
        ? [na, excitation, emission, index, pinholeOf(channel, na, warnings)]
        : [na, emission, index];
    return `${kind}:${[...numbers, ...(sample ? [sample] : [])].join()}`;
  });
  return { psfs: specs.map((spec) => parsePsf(spec, exposure)), specs, warnings: [...warnings] };
}

/** No file says how deep the stack lies, so it is taken to start at the coverslip. */
function sampleOf(exposure: Acquisition): string | undefined {
  const { sampleIndex, immersionIndex } = exposure.metadata?.optics ?? {};
  const depth = ((layoutOf(exposure).space.at(-3) ?? 0) * (exposure.voxelSize?.at(-3) ?? 0)) / 2;
  return sampleIndex && sampleIndex !== immersionIndex && depth > 0
    ? `sample=${sampleIndex},depth=${Number(depth.toPrecision(3))}`
    : undefined;
}

function pinholeOf(
  { pinhole = NaN, emission = NaN }: ChannelOptics,
  na: number,
  warnings: Set<string>,
): number {
  const units = pinhole / ((1.22 * emission) / 1000 / na);
  if (units >= LEAST_PINHOLE && units <= MOST_PINHOLE) return Number(units.toPrecision(3));
  warnings.add(
    'The file does not give the size of the pinhole in the sample, so 1 Airy unit was assumed. For another, give the PSF as confocal: with its numbers.',
  );
  return 1;
}
