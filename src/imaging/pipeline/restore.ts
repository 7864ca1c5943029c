import { withScope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sameShape, type NdArray } from '../../common/arrays.js';
import type { Boundary } from '../../operators/blur.js';
import { Job, type Progress } from '../../job/job.js';
import type { Box } from '../picture/box.js';
import { Mosaic } from './mosaic.js';
import type { CommonDeblurOptions, DeblurReport } from '../deblur-options.js';
import { measure } from '../measure/measure.js';
import type { BlurModel } from '../optics/blur-model.js';
import type { PhotonReport, PictureMethod, Restored, Restorer, Setting } from '../method.js';
import { cropTaps } from '../optics/core.js';
import { opticsOf } from '../optics/scene.js';
import type { Source } from '../picture/source.js';
import { SRGB_GAMMA } from '../picture/srgb.js';
import { tilesWithinBudget } from './budget.js';
import { exposuresOf } from './exposures.js';
import type { Tile } from './tiles.js';
import type { PlanCache } from './plan-cache.js';

/** One picture to restore, checked. */
export interface Task {
  readonly source: Source;
  readonly region: Box;
  readonly blurModel: BlurModel;
  readonly spacing: readonly number[];
  readonly boundary: Boundary;
  readonly method: PictureMethod;
  readonly options: CommonDeblurOptions;
  /** About the PSF. */
  readonly warnings: readonly string[];
  /** Which of a picture's PSFs this is, if its channels are restored one by one. */
  readonly psfIndex: number;
  /** The search for a PSF found no blur. */
  readonly isSharp: boolean;
}

type RunSummary = Pick<
  DeblurReport,
  'iterations' | 'stopReason' | 'lambda' | 'noise' | 'psfError' | 'gamma' | 'tiles'
> &
  Partial<PhotonReport>;

/** In reaches of the PSF's core. The patches that are measured grow with the PSF, and its haze adds nothing. */
const MEASURED_REACH = 3;
const SUSPECT_PSF_ERROR = 0.25;

/** Measures the picture once, then restores it tile by tile. */
export async function restore(
  task: Task,
  plans: PlanCache,
  job: Job,
): Promise<RunSummary & { image: NdArray<Float32Array> }> {
  const { source, region, blurModel, spacing, method, options } = task;
  const { strength = 1, noise, onPreview } = options;
  const givenNoise = noise && noise / source.noiseUnit;
  const warn = (message: string): void => {
    job.warn(message);
    options.onWarning?.(message);
  };
  const tiles = tilesWithinBudget({ layout: source.layout, region, blurModel, method }, job, warn);
  const reach = blurModel.core.map((length) => MEASURED_REACH * length);
  const measurement = await measure(
    source,
    cropTaps(blurModel.taps, reach),
    spacing,
    givenNoise,
    job.backend,
  );
  const [{ psfError }] = measurement.components;
  warningsOf(task, psfError).forEach(warn);

  const preview = async (estimate: Vector): Promise<void> => {
    const sketch = new Mosaic(source, region);
    sketch.add(tiles[0], await job.backend.read(estimate));
    onPreview?.(sketch.finish());
  };
  const photograph = { source, blurModel, spacing, measurement, linearLight: options.linearLight };
  const isLeftAlone = task.isSharp || (source.isFlat && task.boundary !== 'zero');
  const calibration = isLeftAlone ? undefined : await method.calibrate?.(photograph, job);
  const common = {
    calibration,
    measurement,
    noise: givenNoise,
    strength,
    preview: onPreview && tiles.length === 1 ? preview : undefined,
  };

  const mosaic = new Mosaic(source, region);
  const outcomes: Restored[] = [];
  for (const { box, tiles: own } of exposuresOf(source, tiles, source.layout.space.length - spacing.length)) {
    const leader = outcomes.length;
    for (const tile of own) {
      await asPartOf(job, task, outcomes.length, tiles.length, async (part) => {
        const prepared = plans.restorerFor(method, settingOf(task, tile), task.psfIndex);
        const restorer = isLeftAlone ? leaveAlone : prepared;
        const context = { ...common, exposure: { source, box }, precedent: outcomes.at(leader) };
        const outcome = await restorer({ ...plans.upload(source.read(tile)), ...context }, part);
        mosaic.add(tile, await job.backend.read(outcome.x));
        outcomes.push(outcome);
      });
    }
  }
  const [{ iterations, stopReason, lambda = 0, photonReport }] = outcomes;
  const outliers = outcomes.reduce((count, outcome) => count + (outcome.photonReport?.outliers ?? 0), 0);
  return {
    image: mosaic.finish(),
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
