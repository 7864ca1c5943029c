/** How a picture is split so that its method's vectors fit in memory. */
import { bytesPerValue } from '../../backends/precision.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import type { Job } from '../../job/job.js';
import type { PictureMethod } from '../method.js';
import type { BlurModel } from '../optics/blur-model.js';
import { nearLayout, periodicLength } from '../optics/scene.js';
import type { Box } from '../picture/box.js';
import type { Layout } from '../picture/picture.js';
import { layOutTiles, type Tile } from './tiles.js';

/** A method may stack this many scenes in one vector. */
const LONGEST_VECTOR = 5;
/** A convolution holds the PSF's spectrum and that of the data. */
const SPECTRA = 2;
/** Running over the budget by less than this is not worth a warning. */
const SLACK_BYTES = 2 ** 26;

export interface Work {
  readonly layout: Layout;
  readonly region: Box;
  readonly blurModel: BlurModel;
  readonly method: PictureMethod;
}

/** Warns if even the smallest tiles take more than the budget. */
export function tilesWithinBudget(work: Work, job: Job, warn: (message: string) => void): Tile[] {
  const { layout, region, blurModel, method } = work;
  const { taps, core } = blurModel;
  const { backend, memoryBudget } = job;
  const planeAxes = layout.space.length - taps.shape.length;
  // What a tile's border does to the result dies away within about two PSFs, or sooner if most of one is haze.
  const margins = taps.shape.map((length, axis) =>
    method.nearScene ? Math.min(2 * length, Math.max(4 * core[axis], length >> 2)) + 8 : 2 * length + 8,
  );
  const lengthsOf = (tile: Shape): { scene: number; period: number } => {
    const frame = tile.slice(planeAxes);
    if (method.nearScene && !blurModel.cells) {
      const { scene, period } = nearLayout(blurModel, frame);
      return { scene: layout.channels * sizeOf(scene), period: layout.channels * sizeOf(period) };
    }
    const scene = sizeOf(frame.map((length, axis) => periodicLength(length, taps.shape[axis], core[axis])));
    return { scene: layout.channels * scene, period: 0 };
  };
  const bytesOf = (tile: Shape): number => {
    const { scene, period } = lengthsOf(tile);
    return (
      ((method.vectors + (method.planes ?? 0) / layout.channels) * scene + SPECTRA * period) *
      bytesPerValue(backend)
    );
  };
  const fits = (tile: Shape): boolean => {
    const { scene, period } = lengthsOf(tile);
    const longest = period > 0 ? SPECTRA * period : LONGEST_VECTOR * scene;
    return bytesOf(tile) <= memoryBudget && longest <= backend.maxLength;
  };

  const tiles = layOutTiles(
    layout.space,
    region,
    [...Array<number>(planeAxes).fill(0), ...margins],
    fits,
    bytesOf,
  );
  const needed = bytesOf(tiles[0].shape);
  if (needed > memoryBudget + SLACK_BYTES) {
    const [wanted, allowed] = [needed, memoryBudget].map((bytes) => Math.ceil(bytes / 2 ** 20));
    warn(
      `This needs about ${wanted} MB, which is over the memory budget of ${allowed} MB: tiles cannot be smaller ` +
        'under so large a PSF. A smaller PSF needs less.',
    );
  }
  return tiles;
}
