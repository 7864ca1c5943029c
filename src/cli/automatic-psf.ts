// The PSF of a picture for which none is given: from its edges, its stars, or what its file says of the microscope.
import type { PsfGuess } from '../imaging/blind/guess.js';
import type { EstimatePsfOptions, PsfEstimate } from '../imaging/estimate-psf.js';
import { layoutOf } from '../imaging/picture/picture.js';
import { modelOptics } from '../imaging/psf/stated-optics.js';
import { psfFromStars } from '../imaging/psf/stars.js';
import type { StoredImage, Warn } from '../io/image.js';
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
  const { estimatePsf, SURE } = await import('../imaging/estimate-psf.js');
  const estimate = await estimatePsf(picture, search);
  for (const warning of estimate.warnings) warn(warning);
  const factsOf = ({ kind, description, spec }: PsfGuess): PsfFacts => ({ kind, description, spec });
  const { psf, confidence, runnersUp } = estimate;
  if (confidence < SURE) warn('To guide the search, give --psf-region, or a rough --psf with --refine-psf.');
  return { psfs: [psf], facts: { ...factsOf(estimate), confidence, runnersUp: runnersUp.map(factsOf) } };
}

function psfOfStars(exposure: StoredImage): FoundPsf {
  const psf = asUsage(() => psfFromStars(exposure));
  const widths = psf.widths.toReversed().map((width) => width.toFixed(1));
  const description = `the mean of ${psf.positions.length} ${psf.shape.length > 2 ? 'beads' : 'stars'}, ${widths.join(' x ')} pixels wide`;
  return { psfs: [psf], facts: { kind: 'stars', description, spec: 'stars' } };
}

function psfOfMicroscope(exposure: StoredImage, warn: Warn, mode?: string, sample?: string): FoundPsf {
  const { psfs, specs, warnings } = asUsage(() => modelOptics(exposure, mode, sample));
  for (const warning of warnings) warn(warning);
  const spec = specs.join(' ');
  return { psfs, facts: { kind: 'microscope', description: `${spec}, from the file's optics`, spec } };
}
