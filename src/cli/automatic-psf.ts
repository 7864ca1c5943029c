// The PSF of a picture for which none is given: from its edges, its stars, or what its file says of the microscope.
import type { PsfGuess } from '../imaging/blind/guess.js';
import type { EstimatePsfOptions, PsfEstimate } from '../imaging/estimate-psf.js';
import { layoutOf } from '../imaging/picture/picture.js';
import { parsePsf } from '../imaging/psf/spec.js';
import { psfFromStars } from '../imaging/psf/stars.js';
import type { ChannelOptics, StoredImage, Warn } from '../io/image.js';
import type { Psf } from '../operators/psf.js';
import { asUsage, UsageError } from './failure.js';

/** What `--json` says of the PSF. */
export interface PsfFacts {
  readonly kind: 'file' | 'spec' | 'stars' | 'microscope' | PsfEstimate['kind'];
  readonly description: string;
  /** What `--psf` takes to make it again, with spaces between those of several channels. */
  readonly spec?: string;
  /** For a photograph's. */
  readonly confidence?: number;
  readonly runnersUp?: readonly Omit<PsfFacts, 'runnersUp'>[];
}

export interface FoundPsf {
  /** One, or one for each channel. */
  readonly psfs: readonly Psf[];
  readonly facts: PsfFacts;
}

/** A microscope's spec without its numbers, such as `widefield` or `confocal:sample=1.33,depth=8`. */
const BARE_MICROSCOPE = /^(widefield|confocal)(?::([a-z].*))?$/i;
/** In Airy units. A size outside these is that of the physical hole, which is no use without the magnification. */
const [LEAST_PINHOLE, MOST_PINHOLE] = [0.2, 10];
/** The usual ratio of a dye's wavelengths of excitation and emission. */
const STOKES_RATIO = 0.93;

/** Undefined if the spec states all that is needed. */
export async function findPsf(
  spec: string,
  exposure: StoredImage,
  search: EstimatePsfOptions,
  warn: Warn,
): Promise<FoundPsf | undefined> {
  const { fitsHeader, microscope } = exposure.metadata;
  const [, mode, sample] = BARE_MICROSCOPE.exec(spec) ?? [];
  if (mode) return psfOfMicroscope(exposure, warn, mode.toLowerCase(), sample);
  if (spec === 'stars' || (spec === 'auto' && fitsHeader)) return psfOfStars(exposure);
  if (spec !== 'auto') return undefined;
  const axes = layoutOf(exposure).space.length;
  if (axes < 2)
    throw new UsageError('Say how the signal is blurred, as in --psf gaussian:2. The help lists the forms.');
  return microscope || axes > 2 ? psfOfMicroscope(exposure, warn) : psfOfPhotograph(exposure, search, warn);
}

export async function psfOfPhotograph(
  picture: StoredImage,
  search: EstimatePsfOptions,
  warn: Warn,
): Promise<FoundPsf> {
  const { estimatePsf } = await import('../imaging/estimate-psf.js');
  const estimate = await estimatePsf(picture, search);
  for (const warning of estimate.warnings) warn(warning);
  const factsOf = ({ kind, description, spec }: PsfGuess): PsfFacts => ({ kind, description, spec });
  const { psf, confidence, runnersUp } = estimate;
  return { psfs: [psf], facts: { ...factsOf(estimate), confidence, runnersUp: runnersUp.map(factsOf) } };
}

function psfOfStars(exposure: StoredImage): FoundPsf {
  const psf = asUsage(() => psfFromStars(exposure));
  const widths = psf.widths.toReversed().map((width) => width.toFixed(1));
  const description = `the mean of ${psf.positions.length} ${psf.shape.length > 2 ? 'beads' : 'stars'}, ${widths.join(' x ')} pixels wide`;
  return { psfs: [psf], facts: { kind: 'stars', description, spec: 'stars' } };
}

function psfOfMicroscope(
  exposure: StoredImage,
  warn: Warn,
  mode?: string,
  sample = sampleOf(exposure),
): FoundPsf {
  const {
    numericalAperture: na = 0,
    immersionIndex: index,
    channels: stated = [],
  } = exposure.metadata.optics ?? {};
  const { channels, space } = layoutOf(exposure);
  const own = Array.from({ length: channels }, (_, channel): ChannelOptics => stated[channel] ?? {});
  if (!mode && own.some((channel) => channel.mode === 'brightfield'))
    throw new UsageError('No model of a bright-field PSF is offered. Give --psf gaussian:SIGMA, or a file.');
  const missing = [
    !na && 'the numerical aperture',
    !index && 'the immersion',
    own.some(({ emission }) => !emission) && "each channel's wavelength",
    (exposure.voxelSize?.length ?? 0) < Math.min(space.length, 3) && 'the voxel size',
  ].filter((fact) => fact !== false);
  if (missing.length > 0) {
    throw new UsageError(
      `The file does not state ${missing.join(', ')}. Give --psf widefield:NA,WAVELENGTH,INDEX,PIXEL,STEP or ` +
        'confocal:NA,EXCITATION,EMISSION,INDEX,PINHOLE,PIXEL,STEP, a file with a bead, or "stars" if there are beads in the picture.',
    );
  }
  const specs = own.map((channel) => {
    const { emission = 0, excitation = Math.round(STOKES_RATIO * emission) } = channel;
    const kind = mode ?? channel.mode ?? (channel.pinhole ? 'confocal' : 'widefield');
    const numbers =
      kind === 'confocal'
        ? [na, excitation, emission, index, pinholeOf(channel, na, warn)]
        : [na, emission, index];
    return `${kind}:${[...numbers, ...(sample ? [sample] : [])].join()}`;
  });
  const spec = specs.join(' ');
  return {
    psfs: specs.map((each) => asUsage(() => parsePsf(each, exposure))),
    facts: { kind: 'microscope', description: `${spec}, from the file's optics`, spec },
  };
}

/** No file says how deep the stack lies, so it is taken to start at the coverslip. */
function sampleOf(exposure: StoredImage): string | undefined {
  const { sampleIndex, immersionIndex } = exposure.metadata.optics ?? {};
  const depth = ((layoutOf(exposure).space.at(-3) ?? 0) * (exposure.voxelSize?.at(-3) ?? 0)) / 2;
  return sampleIndex && sampleIndex !== immersionIndex && depth > 0
    ? `sample=${sampleIndex},depth=${Number(depth.toPrecision(3))}`
    : undefined;
}

function pinholeOf({ pinhole = NaN, emission = NaN }: ChannelOptics, na: number, warn: Warn): number {
  const units = pinhole / ((1.22 * emission) / 1000 / na);
  if (units >= LEAST_PINHOLE && units <= MOST_PINHOLE) return Number(units.toPrecision(3));
  warn(
    'The file does not give the size of the pinhole in the sample, so 1 Airy unit was assumed. For another, give --psf confocal: with its numbers.',
  );
  return 1;
}
