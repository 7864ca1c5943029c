// From `--psf` to the PSFs for one picture.
import { sameShape, sizeOf, type Shape } from '../common/arrays.js';
import { NO_BLUR } from '../imaging/blind/guess.js';
import type { EstimatePsfOptions } from '../imaging/estimate-psf.js';
import { layoutOf, type Picture } from '../imaging/picture/picture.js';
import { splitChannels } from '../imaging/psf/channels.js';
import { isPsfSpec, parsePsf } from '../imaging/psf/spec.js';
import type { StoredImage, Warn } from '../io/image.js';
import type { Psf } from '../operators/psf.js';
import type { PsfGrid } from '../operators/varying-blur.js';
import { findPsf, psfOfPhotograph, type PsfFacts } from './automatic-psf.js';
import { asUsage, UsageError } from './failure.js';
import type { Sources } from './files/input.js';
import { namesFile } from './files/source.js';
import { firstExposure } from './picture.js';
import { fitSampling, type SamplingFlags } from './psf-sampling.js';

export interface PsfFlags extends SamplingFlags {
  readonly psf?: readonly string[];
  /** Cells across, then down. */
  readonly psfGrid?: readonly number[];
  readonly refinePsf?: boolean;
  /** Left, top, width and height. */
  readonly psfRegion?: readonly number[];
}

/** A spec, or what a file held. */
export type PsfSource = string | StoredImage;

export type FittedPsfs = Psf[] | PsfGrid;

export async function readPsfSources(flags: PsfFlags, sources: Sources): Promise<PsfSource[]> {
  const read: PsfSource[] = [];
  for (const text of flags.psf ?? []) read.push(isMeantAsSpec(text) ? text : await sources.image(text));
  if ((flags.psfCentre ?? flags.psfOversampling) && read.every((source) => typeof source === 'string')) {
    const flag = flags.psfCentre ? '--psf-centre' : '--psf-oversampling';
    throw new UsageError(`${flag} is for a PSF from a file. A model is centred and sampled already.`);
  }
  const isGiven = read.some((source) => source !== 'auto');
  if (flags.refinePsf && (!isGiven || read.length > 1 || flags.psfGrid))
    throw new UsageError('--refine-psf needs one rough --psf to start from.');
  if (flags.psfRegion && flags.psfRegion.length !== 4)
    throw new UsageError('--psf-region takes four numbers: left, top, width and height.');
  if (flags.psfRegion && isGiven && !flags.refinePsf)
    throw new UsageError('--psf-region says where to look for the blur. Drop --psf, or add --refine-psf.');
  return read.length > 0 ? read : ['auto'];
}

/** Slips such as `4` or `disk=2.5` name no file, and are better answered with the list of specs. */
function isMeantAsSpec(text: string): boolean {
  return !namesFile(text) && (isPsfSpec(text) || !/[/\\]|\.[a-z]\w*$/i.test(text));
}

/** One PSF or several, and the picture with the axes that they act on. */
export async function fitPsfs(
  sources: readonly PsfSource[],
  file: StoredImage,
  flags: PsfFlags,
  warn: Warn,
  searchOptions: EstimatePsfOptions = {},
): Promise<{ picture: StoredImage; psf: FittedPsfs; facts: PsfFacts }> {
  const { psf: texts = [], psfGrid, psfRegion: box } = flags;
  const search = { ...searchOptions, region: box && { start: [box[1], box[0]], shape: [box[3], box[2]] } };
  // A signal may be saved as a row and its PSF as a column.
  const isSignal =
    !file.colour && [file, ...sources].every((one) => typeof one === 'string' || isLine(one.shape));
  const picture = isSignal ? asSignal(file) : file;
  const exposure = firstExposure(picture);
  const [first] = sources;
  const found =
    sources.length === 1 && typeof first === 'string'
      ? await findPsf(first, exposure, search, warn)
      : undefined;
  const make = (source: PsfSource): Psf | Psf[] => {
    if (typeof source === 'string') return asUsage(() => parsePsf(source, exposure));
    // As --save-psf writes it for a sharp picture.
    if (source.data.length === 1) return NO_BLUR.psf;
    const holdsGrid = psfGrid && sources.length === 1;
    const parts = holdsGrid
      ? splitCells(source, psfGrid.length)
      : splitChannels(isSignal ? asSignal(source) : source, layoutOf(picture), warn);
    return fitSampling(parts, source, picture, flags, warn);
  };
  const psfs = found ? [...found.psfs] : sources.flatMap(make);
  if (flags.refinePsf) {
    const { psfs: refined, facts } = await psfOfPhotograph(exposure, { ...search, start: psfs[0] }, warn);
    return { picture, psf: [...refined], facts };
  }
  if (exposure.data.length < picture.data.length) checkSpread(psfs, exposure, warn);
  const description = texts.join(' ');
  const given: PsfFacts = sources.every((source) => typeof source === 'string')
    ? { kind: 'spec', description, spec: description }
    : { kind: 'file', description };
  return {
    picture,
    psf: psfGrid ? { grid: psfGrid.toReversed(), psfs } : psfs,
    facts: found?.facts ?? given,
  };
}

export function samePsfs(a: FittedPsfs, b: FittedPsfs): boolean {
  const [these, those] = [a, b].map((psf) => ('grid' in psf ? psf.psfs : psf));
  return these.length === those.length && these.every((psf, i) => sameValues(psf, those[i]));
}

function sameValues(a: Psf, b: Psf): boolean {
  if (!sameShape(a.shape, b.shape) || 'noBlur' in a !== 'noBlur' in b) return false;
  for (let i = 0; i < a.data.length; i++) if (a.data[i] !== b.data[i]) return false;
  return true;
}

/** One file can hold all the cells of a grid, along its first axes. */
function splitCells({ data, shape: whole }: StoredImage, axes: number): Psf[] {
  const shape = whole.slice(-axes);
  const size = sizeOf(shape);
  return Array.from({ length: data.length / size }, (_, cell) => ({
    data: data.subarray(cell * size, (cell + 1) * size),
    shape,
  }));
}

function isLine(shape: Shape): boolean {
  return shape.filter((length) => length > 1).length <= 1;
}

function asSignal(file: StoredImage): StoredImage {
  return { ...file, shape: [sizeOf(file.shape)], voxelSize: file.voxelSize?.slice(-1) };
}

/** Only a warning, since a stack in depth is often saved as a time series by mistake. */
function checkSpread(psfs: readonly Psf[], exposure: Picture, warn: Warn): void {
  const axes = layoutOf(exposure).space.length;
  if (psfs.every(({ shape }) => sizeOf(shape.slice(0, -axes)) === 1)) return;
  warn(
    'The PSF has depth, so it mixes planes that the file holds as separate times or wavelengths. ' +
      'Unless they are really depths, give a PSF of one plane.',
  );
}
