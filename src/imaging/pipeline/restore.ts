import { bytesPerValue } from '../../backends/precision.js';
import { withScope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sameShape, sizeOf, type NdArray, type Shape } from '../../common/arrays.js';
import type { Boundary } from '../../operators/blur.js';
import { Job, type Progress } from '../../job/job.js';
import type { Outcome } from '../../job/problem.js';
import type { Box } from '../picture/box.js';
import { Mosaic } from './mosaic.js';
import type { CommonDeblurOptions, DeblurReport } from '../deblur-options.js';
import { measure } from '../measure/measure.js';
import type { BlurModel } from '../optics/blur-model.js';
import type { PictureMethod, Restorer, Setting } from '../method.js';
import { opticsOf, periodicLength } from '../optics/scene.js';
import type { Source } from '../picture/source.js';
import { layOutTiles, type Tile } from './tiles.js';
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
}

type RunSummary = Pick<DeblurReport, 'iterations' | 'stopReason' | 'lambda' | 'noise' | 'psfError' | 'tiles'>;

/** A method may stack this many scenes in one vector. */
const LONGEST_VECTOR = 5;
const SUSPECT_PSF_ERROR = 0.25;

/** Measures the picture once, then restores it tile by tile. */
export async function restore(
  task: Task,
  plans: PlanCache,
  job: Job,
): Promise<RunSummary & { image: NdArray<Float32Array> }> {
  const { source, region, blurModel, spacing, options } = task;
  const { strength = 1, noise, onPreview } = options;
  const givenNoise = noise && noise / source.unit;
  const measurement = await measure(source, blurModel.taps, spacing, givenNoise, job.backend);
  const [{ psfError }] = measurement.components;
  warn(task, psfError, job);

  const tiles = tilesOf(task, job);
  const preview = async (estimate: Vector): Promise<void> => {
    const sketch = new Mosaic(source, region);
    sketch.add(tiles[0], await job.backend.read(estimate));
    onPreview?.(sketch.finish());
  };
  const common = { measurement, strength, preview: onPreview && tiles.length === 1 ? preview : undefined };

  const mosaic = new Mosaic(source, region);
  const outcomes: Outcome<unknown>[] = [];
  for (const [index, tile] of tiles.entries()) {
    await asPartOf(job, task, index, tiles.length, async (part) => {
      const prepared = plans.restorerFor(settingOf(task, tile));
      const restorer = source.isFlat && task.boundary !== 'zero' ? leaveAlone : prepared;
      const outcome = await restorer({ ...plans.upload(source.read(tile)), ...common }, part);
      mosaic.add(tile, await job.backend.read(outcome.x));
      outcomes.push(outcome);
    });
  }
  const [{ iterations, stopReason, lambda = 0 }] = outcomes;
  return {
    image: mosaic.finish(),
    iterations,
    stopReason,
    lambda,
    noise: noise ?? measurement.noise * source.unit,
    psfError,
    tiles: tiles.length,
  };
}

/** A flat picture is its own blur. Methods would only fit their rounding errors, and warn of that. */
const leaveAlone: Restorer = async ({ data }) => ({ x: data, iterations: 0, stopReason: 'zero-data' });

function settingOf({ source, blurModel, spacing, method, boundary }: Task, tile: Tile): Setting {
  const { space, channels } = source.layout;
  const [whole, frame, start] = [space, tile.shape, tile.start].map((list) => list.slice(-spacing.length));
  // Whatever lies outside the picture, there is more scene outside a tile of it.
  const border = sameShape(frame, whole) ? boundary : (method.boundary ?? 'unknown');
  return { optics: opticsOf(blurModel, channels, frame, { whole, start }, border), whole, spacing };
}

function warn({ source: { nanCount }, warnings }: Task, psfError: number, job: Job): void {
  for (const warning of warnings) job.warn(warning);
  if (nanCount > 0) {
    job.warn(
      `${nanCount} of the picture's values ${nanCount === 1 ? 'is' : 'are'} NaN. They were left out of the fit and filled in.`,
    );
  }
  if (psfError > SUSPECT_PSF_ERROR) {
    job.warn(
      'The picture has detail that this PSF would have removed, so it was restored gently. ' +
        'The PSF may be too large, or the picture heavily compressed.',
    );
  }
}

function tilesOf(
  { source, region, blurModel: { taps }, method }: Task,
  { backend, memoryBudget }: Job,
): Tile[] {
  const { space, channels } = source.layout;
  const planeAxes = space.length - taps.shape.length;
  // What a tile's border does to the result dies away within about two PSFs.
  const margins = space.map((_, axis) => (axis < planeAxes ? 0 : 2 * taps.shape[axis - planeAxes] + 8));
  const most = Math.min(
    memoryBudget / bytesPerValue(backend) / method.vectors,
    backend.maxLength / LONGEST_VECTOR,
  );
  const fits = (tile: Shape): boolean =>
    channels * sizeOf(taps.shape.map((length, axis) => periodicLength(tile[planeAxes + axis], length))) <=
    most;
  return layOutTiles(space, region, margins, fits);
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
