import { DEBLUR_OPTIONS, type CommonDeblurOptions } from '../../imaging/deblur-options.js';
import { prepareDeblur, type Deblurrer } from '../../imaging/deblur.js';
import { loadPictureMethod, type DeblurMethod } from '../../imaging/method-table.js';
import { runBatch, type BatchFlags } from '../batch.js';
import type { Sources } from '../files/input.js';
import { fitMask } from '../mask.js';
import { readMethodOptions, type SolverFlags } from '../method-options.js';
import { fitPsfs, readPsfSources, samePsfs, type FittedPsfs, type PsfFlags } from '../psf.js';
import { factsOf, summaryOf } from '../run-facts.js';

export interface DeblurFlags extends BatchFlags, PsfFlags, SolverFlags {
  readonly method: DeblurMethod;
  readonly boundary?: string;
  readonly strength?: number;
  readonly quality?: string;
  readonly linearLight?: boolean;
  readonly nonNegative?: boolean;
  readonly mask?: string;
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
    return await runBatch(inputs, flags, async (sources) => {
      const options = await readOptions(flags, sources);
      const psfSources = await readPsfSources(flags, sources);
      const maskFile = flags.mask === undefined ? undefined : await sources.image(flags.mask);
      return async (file, warn, onProgress) => {
        const { picture, psf } = fitPsfs(psfSources, file, flags, warn);
        const mask = maskFile && fitMask(maskFile, file.shape, picture.shape);
        const { image, report } = await (
          await deblurrerFor(psf, options)
        ).deblur(picture, { mask, onProgress });
        report.warnings.forEach((message) => warn(message));
        const { psfError, tiles } = report;
        return {
          data: image.data,
          facts: { ...factsOf(report), psfError, tiles },
          summary: summaryOf(report),
        };
      };
    });
  } finally {
    await kept?.deblurrer.close();
  }
}

async function readOptions(given: DeblurFlags, sources: Sources): Promise<object> {
  const { method, boundary, strength, quality, linearLight, nonNegative } = given;
  const { options } = await loadPictureMethod(method);
  const own = { boundary, strength, quality, linearLight, nonNegative };
  return readMethodOptions(method, { ...options, ...DEBLUR_OPTIONS }, given, own, sources);
}
