import type { StoredSamples } from '../../backends/pixel-rows.js';
import { withScope, type Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sameShape, type NdArray } from '../../common/arrays.js';
import { Job, type Progress } from '../../job/job.js';
import type { Boundary } from '../../operators/blur.js';
import type { CommonDeblurOptions, DeblurReport } from '../deblur-options.js';
import type { PhotonReport, PictureMethod, Restored, Restorer, Setting } from '../method.js';
import type { BlurModel } from '../optics/blur-model.js';
import { opticsOf } from '../optics/scene.js';
import type { Box } from '../picture/box.js';
import type { ResidentPixels, Source } from '../picture/source.js';
import { SRGB_GAMMA } from '../picture/srgb.js';
import { assess, type Assessment, type Assessments } from './assessment.js';
import { tilesWithinBudget } from './budget.js';
import { exposuresOf } from './exposures.js';
import { Frames } from './frames.js';
import { Mosaic } from './mosaic.js';
import { ArrayOutput, type Output } from './output.js';
import { PlanCache } from './plan-cache.js';
import type { Tile } from './tiles.js';

/** What a prepared deblur keeps from picture to picture, and where it has a picture's pixels come from and go to. */
export interface Setup {
  readonly plansOf?: (job: Job) => PlanCache;
  readonly assessments?: Assessments;
  readonly resident?: ResidentPixels;
  readonly outputOf?: (scope: Scope, source: Source, region: Box) => Output;
}

/** There is no image if it went to an output of the `Setup`. */
export interface Result {
  readonly image?: NdArray<StoredSamples>;
  readonly report: DeblurReport;
}

/** One picture to restore, checked. */
export interface Task extends Setup {
  readonly source: Source;
  readonly region: Box;
  readonly blurModel: BlurModel;
  readonly spacing: readonly number[];
  readonly boundary: Boundary;
  readonly method: PictureMethod;
  readonly options: CommonDeblurOptions;
  /** About the PSF. */
  readonly warnings: readonly string[];
  /** Which of a picture's channels this is and which of its PSFs, if they are restored one by one. */
  readonly channel: number;
  readonly psfIndex: number;
  /** Of an earlier picture, to use for this one. */
  readonly assessment: Assessment | undefined;
  /** The search for a PSF found no blur. */
  readonly isSharp: boolean;
}

type RunSummary = Pick<
  DeblurReport,
  'iterations' | 'stopReason' | 'lambda' | 'noise' | 'psfError' | 'gamma' | 'tiles' | 'clipping'
> &
  Partial<PhotonReport>;

const SUSPECT_PSF_ERROR = 0.25;

/** Measures the picture once, then restores it tile by tile. */
export async function restore(task: Task, job: Job): Promise<RunSummary & Pick<Result, 'image'>> {
  const { source, region, blurModel, spacing, method, options } = task;
  const { strength = 1, noise, onPreview } = options;
  const { backend, scope } = job;
  const warn = (message: string): void => {
    job.warn(message);
    options.onWarning?.(message);
  };
  const output =
    task.outputOf?.(scope, source, region) ?? new ArrayOutput(backend, source, region, options.quantize);
  const tiles = tilesWithinBudget({ layout: source.layout, region, blurModel, method }, job, warn);
  const isLeftAlone = task.isSharp || (source.isFlat && task.boundary !== 'zero');
  const assessment = task.assessment ?? (await assess(task, options, isLeftAlone ? undefined : method, job));
  // A film may open on a blank frame, which tells nothing of the others.
  if (!options.keepStrength) task.assessments?.delete(task.channel);
  else if (!isLeftAlone) task.assessments?.set(task.channel, assessment);
  const { measurement, calibration } = assessment;
  const [{ psfError }] = measurement.components;
  warningsOf(task, psfError).forEach(warn);

  const preview = async (estimate: Vector): Promise<void> => {
    const sketch = new ArrayOutput(backend, source, region);
    new Mosaic(backend, tiles, sketch).add(tiles[0], estimate);
    onPreview?.((await sketch.finish()).image as NdArray<Float32Array>);
  };
  const common = {
    calibration,
    measurement,
    noise: noise && noise / source.noiseUnit,
    strength,
    preview: onPreview && tiles.length === 1 ? preview : undefined,
  };

  const plans = task.plansOf?.(job) ?? scope.own(new PlanCache(backend, options));
  const exposures = exposuresOf(source, tiles, source.layout.space.length - spacing.length);
  const order = exposures.flatMap((exposure) => exposure.tiles);
  const mosaic = scope.own(new Mosaic(backend, tiles, output));
  const outcomes: Restored[] = [];
  const frames = new Frames(backend, order, (room, tile) => source.load(room, tile, task.resident));
  try {
    for (const { box, tiles: own } of exposures) {
      const leader = outcomes.length;
      for (const tile of own) {
        await asPartOf(job, task, outcomes.length, tiles.length, async (part) => {
          const restorer = isLeftAlone
            ? leaveAlone
            : plans.restorerFor(method, settingOf(task, tile), task.psfIndex);
          const context = { ...common, exposure: { source, box }, precedent: outcomes.at(leader) };
          const outcome = await restorer({ ...(await frames.next(part.scope)), ...context }, part);
          mosaic.add(tile, outcome.x);
          outcomes.push(outcome);
        });
      }
    }
  } finally {
    await frames.close();
  }
  const [{ iterations, stopReason, lambda = 0, photonReport }] = outcomes;
  const outliers = outcomes.reduce((count, outcome) => count + (outcome.photonReport?.outliers ?? 0), 0);
  return {
    ...(await output.finish()),
    iterations,
    stopReason,
    lambda,
    noise: noise ?? measurement.noise * source.noiseUnit,
    psfError,
    gamma: calibration?.gamma ?? (options.linearLight ? SRGB_GAMMA : 1),
    tiles: tiles.length,
    ...(photonReport && { ...photonReport, outliers }),
  };
}

/** For a sharp picture, and for a flat one, in which methods would only fit their rounding errors. */
const leaveAlone: Restorer = async ({ data }) => ({ x: data, iterations: 0, stopReason: 'zero-data' });

function settingOf({ source, blurModel, spacing, method, boundary }: Task, tile: Tile): Setting {
  const { space, channels } = source.layout;
  const [whole, frame, start] = [space, tile.shape, tile.start].map((list) => list.slice(-spacing.length));
  // Whatever lies outside the picture, there is more scene outside a tile of it.
  const border = sameShape(frame, whole) ? boundary : (method.boundary ?? 'unknown');
  return { optics: opticsOf(blurModel, channels, frame, { whole, start }, border), whole, spacing };
}

function warningsOf({ source: { nanCount }, warnings }: Task, psfError: number): string[] {
  return [
    ...warnings,
    nanCount > 0 &&
      `${nanCount} of the picture's values ${nanCount === 1 ? 'is' : 'are'} NaN. They were left out of the fit and filled in.`,
    psfError > SUSPECT_PSF_ERROR &&
      'The picture has detail that this PSF would have removed. ' +
        'The PSF may be too large, or the picture heavily compressed.',
  ].filter((warning) => warning !== false);
}

/** Runs one of several parts as a job of its own, so that its memory is freed before the next one starts. */
function asPartOf(
  job: Job,
  { source, options }: Task,
  index: number,
  count: number,
  work: (part: Job) => Promise<void>,
): Promise<void> {
  const { signal, onProgress } = options;
  const relay = (progress: Progress): void =>
    onProgress?.({ ...progress, fraction: (index + progress.fraction) / count });
  return withScope(job.backend, async (scope) => {
    await job.checkpoint();
    const part = new Job(scope, {
      signal,
      onProgress: onProgress && relay,
      memoryBudget: job.memoryBudget / 2,
    });
    part.unit = source.unit;
    await work(part);
    if (index === 0) job.history.push(...part.history);
    job.products += part.products;
    for (const warning of part.warnings) job.warn(warning);
  });
}
