import { formatShape, sizeOf, type NdArray } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { anObject, BOOLEAN, checkOptions, type OptionTable } from '../common/options.js';
import { JOB_OPTIONS, runJob, type JobOptions, type JobReport } from '../job/job.js';
import { normalizePsf, type Psf } from '../operators/psf.js';
import { guessOf, NO_BLUR, type PsfGuess } from './blind/guess.js';
import { centred, extentOf } from './blind/kernel.js';
import { search } from './blind/search.js';
import { confidenceOf, rivalOf } from './blind/verdict.js';
import { wholeBox, type Box } from './picture/box.js';
import { checkMask, checkRegion } from './picture/checks.js';
import { layoutOf, type Picture } from './picture/picture.js';
import { Source } from './picture/source.js';

export interface EstimatePsfOptions extends Omit<JobOptions, 'onProgress' | 'memoryBudget'> {
  /** Where to look, as for a blurred subject before a sharp background. Default: the whole picture. */
  readonly region?: Box;
  /** A rough PSF, which is refined in place of a search. */
  readonly start?: Psf;
  /** As for `deblur`. */
  readonly mask?: NdArray;
  /** Whether the blur acted on the light behind the sRGB curve. By default both are tried. */
  readonly linearLight?: boolean;
  /** Called a few times, with the share of the work that is done. */
  readonly onProgress?: (progress: { readonly fraction: number }) => void;
}

export interface PsfEstimate extends PsfGuess, Omit<JobReport, 'history' | 'products'> {
  /**
   * From 0.5 to 0.97: how sure it is that this PSF improves the picture or, if the kind is `none`, that none of those
   * tried would. Below 0.9 there is a warning.
   */
  readonly confidence: number;
  /** The other candidates, best first. */
  readonly runnersUp: readonly PsfGuess[];
}

const { memoryBudget: _, ...SHARED_OPTIONS } = JOB_OPTIONS;
const OPTIONS: OptionTable<EstimatePsfOptions> = {
  ...SHARED_OPTIONS,
  region: anObject('a box as { start, shape }'),
  start: anObject('a PSF as { data, shape }'),
  mask: anObject('an array as { data, shape }'),
  linearLight: BOOLEAN,
};
/** A confidence below this gets a warning. */
export const SURE = 0.9;
/** In pixels. A camera that moves further has usually turned as well. */
const LONGEST_EVEN_SHAKE = 100;

/** Finds the blur of a photograph from the photograph alone. */
export async function estimatePsf(picture: Picture, options: EstimatePsfOptions = {}): Promise<PsfEstimate> {
  checkOptions('estimatePsf', options, OPTIONS);
  const layout = layoutOf(picture);
  if (layout.space.length !== 2) {
    throw new WellposedError(
      'invalid-input',
      `The blur can be found only in a picture of two axes, and this is ${formatShape(picture.shape)}. ` +
        "Give the psf: a model such as widefieldPsf or gaussianPsf, psfFromStars, or a bead's picture.",
    );
  }
  const { mask, region = wholeBox(layout.space), start, linearLight, onProgress } = options;
  if (mask) checkMask(mask, picture, layout);
  checkRegion(region, layout.space);
  const hints = { region, linearLight, rough: start && roughOf(start, region) };
  const source = new Source(picture, { mask });

  const {
    history: _history,
    products: _products,
    ...estimate
  } = await runJob(
    options,
    async (job) => {
      const ranked = await search(source, hints, job, (fraction) => onProgress?.({ fraction }));
      const lead = ranked.at(0)?.score ?? -Infinity;
      const others = ranked
        .map(guessOf)
        .filter(({ spec }, i, all) => !spec || all.findIndex((other) => other.spec === spec) === i);
      const [best, ...runnersUp] = lead > 0 ? others : [NO_BLUR, ...others];
      const confidence = confidenceOf(lead);
      if (confidence < SURE) {
        job.warn(
          lead > 0
            ? 'The blur that was found is uncertain. Look at the result closely.'
            : `The picture may be blurred (${others[0].description}), but that is too uncertain, so it was left as it is.`,
        );
      }
      const rival = lead > 0 && rivalOf(ranked);
      if (rival) {
        const { description, spec } = guessOf(rival);
        job.warn(
          `Another blur fits about as well: ${description}.${spec ? ` To try it, give the PSF as ${spec}.` : ''}`,
        );
      }
      if (best.kind === 'shake' && extentOf(best.psf) > LONGEST_EVEN_SHAKE)
        job.warn('So long a shake is seldom the same all over the frame, and may leave ghosts.');
      return { ...best, confidence, runnersUp };
    },
    sizeOf(region.shape) * layout.channels,
  );
  return estimate;
}

function roughOf(start: Psf, { shape: space }: Box): NdArray<Float64Array> {
  const { data, shape } = normalizePsf(start);
  const rough =
    shape.length === 2 ? centred({ data: data.map((value) => Math.max(value, 0)), shape }) : undefined;
  if (rough && 2 * Math.max(...rough.shape) <= Math.min(...space)) return rough;
  throw new WellposedError(
    'shape-mismatch',
    `The rough PSF is ${formatShape(shape)}. Give one of two axes, and at most half as wide as the ${formatShape(space)} that is searched.`,
  );
}
