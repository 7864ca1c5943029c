import type { NdArray } from '../../common/arrays.js';
import { DEBLUR_OPTIONS, type CommonDeblurOptions, type DeblurReport } from '../../imaging/deblur-options.js';
import { prepareDeblur, type Deblurrer } from '../../imaging/prepare-deblur.js';
import { loadPictureMethod, type DeblurMethod } from '../../imaging/method-table.js';
import type { PhotonOptions } from '../../imaging/methods/photon.js';
import { whiteOfType } from '../../imaging/picture/source.js';
import type { StoredImage, Warn } from '../../io/image.js';
import type { PsfFacts } from '../automatic-psf.js';
import { runBatch, type BatchFlags } from '../batch.js';
import { balanced, fromLattices, isBayer, latticePsf, toLattices } from '../bayer.js';
import type { Sources } from '../files/input.js';
import { blankUnobserved } from '../footprint.js';
import { maskOf } from '../mask.js';
import { readMethodOptions, type SolverFlags } from '../method-options.js';
import { withSaturation } from '../picture.js';
import { fitPsfs, readPsfSources, samePsfs, type FittedPsfs, type PsfFlags, type PsfSource } from '../psf.js';
import { factsOf, summaryOf } from '../run-facts.js';
import { psfCompanion, psfEncoder } from '../saved-psf.js';
import { formatNumber, type ShowProgress } from '../terminal.js';
import { warmUp } from '../warm-up.js';

export interface DeblurFlags extends BatchFlags, PsfFlags, SolverFlags {
  readonly method: DeblurMethod;
  readonly boundary?: string;
  readonly strength?: number;
  readonly quality?: string;
  /** Across, down, and then between planes. */
  readonly resolution?: readonly number[];
  readonly linearLight?: boolean;
  readonly nonNegative?: boolean;
  readonly mask?: string;
  readonly savePsf?: string;
}

/** One file as the library gets it. */
interface Frame {
  readonly picture: StoredImage;
  readonly psf: FittedPsfs;
  readonly psfFacts: PsfFacts;
  readonly mask: NdArray | undefined;
}

export async function deblurCommand(inputs: readonly string[], flags: DeblurFlags): Promise<number> {
  // One plan serves the whole batch, unless a picture needs another PSF than the one before it.
  let kept: { psf: FittedPsfs; deblurrer: Deblurrer } | undefined;
  const deblurrerFor = async (psf: FittedPsfs, options: object): Promise<Deblurrer> => {
    if (kept && samePsfs(kept.psf, psf)) return kept.deblurrer;
    await kept?.deblurrer.close();
    kept = undefined;
    const all: CommonDeblurOptions = { ...options, method: flags.method, psf };
    kept = { psf, deblurrer: await prepareDeblur(all) };
    return kept.deblurrer;
  };
  try {
    return await runBatch(
      inputs,
      flags,
      async (sources) => {
        const options = await readOptions(flags, sources);
        const psfSources = await readPsfSources(flags, sources);
        const maskFile = flags.mask === undefined ? undefined : await sources.image(flags.mask);
        if (['auto', 'edge'].includes(flags.method)) void warmUp(inputs[0], flags);
        return async (file, warn, onProgress, outputType) => {
          const { picture, psf, psfFacts, mask } = await frameOf(
            file,
            psfSources,
            maskFile,
            flags,
            warn,
            onProgress,
          );
          const encodeCompanion = flags.savePsf === undefined ? undefined : psfEncoder(psf);
          // A lattice has every other pixel.
          const pitch = isBayer(file) ? 2 : 1;
          const wanted = options.resolution && [options.resolution].flat().map((width) => width / pitch);
          const deblurrer = await deblurrerFor(psf, { ...options, resolution: wanted });
          const quantize =
            !isBayer(file) &&
            outputType === file.metadata.sampleType &&
            whiteOfType(picture.data) !== undefined;
          const { image, report } = await deblurrer.deblur(picture, {
            mask,
            quantize,
            onProgress,
            onWarning: warn,
          });
          report.warnings.forEach((message) => warn(message));
          const data = isBayer(file) ? fromLattices(image.data, file.shape) : image.data;
          const blank = blankUnobserved(file, data);
          if (blank > 0)
            warn(`${blank} of the NaN values lie in wide regions, and are NaN again in the result.`);
          const { methodReason, psfError, gamma, tiles, background, gain, outliers } = report;
          const resolution = report.resolution?.toReversed().map((width) => pitch * width);
          const photonReport = { background, gain, resolution, outliers };
          return {
            data,
            clipping: report.clipping,
            facts: {
              ...factsOf(report),
              methodReason,
              psf: psfFacts,
              psfError,
              gamma,
              tiles,
              ...photonReport,
            },
            summary:
              psfFacts.kind === 'none'
                ? 'no blur found, so it is unchanged'
                : remarksOn({ ...report, resolution }, psfFacts).join('; '),
            encodeCompanion,
          };
        };
      },
      flags.savePsf === undefined ? undefined : psfCompanion(flags.savePsf),
    );
  } finally {
    await kept?.deblurrer.close();
  }
}

async function readOptions(given: DeblurFlags, sources: Sources): Promise<Pick<PhotonOptions, 'resolution'>> {
  const { method, boundary, strength, quality, resolution, linearLight, nonNegative } = given;
  const { options } = await loadPictureMethod(method);
  const own = { boundary, strength, quality, resolution: resolution?.toReversed(), linearLight, nonNegative };
  return readMethodOptions(method, { ...options, ...DEBLUR_OPTIONS }, given, own, sources);
}

async function frameOf(
  file: StoredImage,
  psfSources: readonly PsfSource[],
  maskFile: StoredImage | undefined,
  flags: DeblurFlags,
  warn: Warn,
  onProgress: ShowProgress | undefined,
): Promise<Frame> {
  const { backend, threads, linearLight } = flags;
  const search = {
    backend,
    threads,
    linearLight,
    onProgress:
      onProgress && (({ fraction }: { fraction: number }) => onProgress({ fraction, iteration: 0 })),
  };
  const clipped = flags.white === undefined ? withSaturation(file, warn) : file;
  const { picture, psf, facts } = await fitPsfs(
    psfSources,
    isBayer(file) ? balanced(clipped) : clipped,
    flags,
    warn,
    search,
  );
  const mask = maskOf(maskFile, file, picture.shape, warn);
  if (!isBayer(file)) return { picture, psf, psfFacts: facts, mask };
  return {
    picture: { ...clipped, ...toLattices(clipped), colour: true, alpha: false, independentChannels: true },
    psf: 'grid' in psf ? { ...psf, psfs: psf.psfs.map(latticePsf) } : psf.map(latticePsf),
    psfFacts: facts,
    mask: mask && toLattices(mask),
  };
}

/** What was chosen or found for the user. The `resolution` starts with x. */
function remarksOn(report: DeblurReport, psf: PsfFacts): string[] {
  const { method, methodReason, gamma, resolution, background, outliers } = report;
  const widths = resolution?.filter(Boolean).map((width) => width.toFixed(1));
  return [
    psf.confidence !== undefined && psf.description,
    summaryOf(report),
    methodReason && `${method} since ${methodReason}`,
    (psf.kind === 'stars' || psf.kind === 'microscope') && `PSF: ${psf.description}`,
    gamma > 1 && `tone curve of gamma ${gamma}`,
    background !== undefined && `background ${formatNumber(background)}`,
    widths && `points are now ${widths.join(' x ')} pixels wide`,
    outliers && `${outliers} hot or dead ${outliers === 1 ? 'pixel' : 'pixels'} filled in`,
  ].filter((remark) => typeof remark === 'string');
}
