/** Restores one crop with each PSF in turn, all with the same strength. The right one gathers slopes into edges, and a wrong one rings. */
import { withScope } from '../../backends/scope.js';
import { sumOf, type Floats } from '../../common/arrays.js';
import { Job } from '../../job/job.js';
import { EdgeSolver } from '../edge/solver.js';
import type { Strength } from '../edge/strength.js';
import { blurModelOf } from '../optics/blur-model.js';
import { opticsOf } from '../optics/scene.js';
import { wholeBox } from '../picture/box.js';
import type { Patch } from '../psf/patch.js';
import { binned, cropOf, stepOver, type Grey } from './grey.js';
import { boxAbout } from './focus.js';
import { reduced } from './kernel.js';
import { errorOf, type Sample } from './sample.js';

const SCHEDULE = { rounds: 4, steps: 4 };
/** As `edge` would choose them for a usual photograph: see `Strength`. */
const [CONFIDENCE, FLOOR] = [0.4, 0.003];
/** So few steps do not settle under a wider PSF, so the crop and the PSFs are binned down to this. */
const WIDEST = 60;
const LEAST_SIDE = 224;
const PSFS_PER_SIDE = 4;
const BORDER = 12;

/** How a restoration came out. Squares are means, in units of the sample's error. */
export interface Trial {
  /** The squared residual. */
  readonly misfit: number;
  /** The square of what lies below black. */
  readonly negativeLight: number;
  /** The mean slope over its root mean square, which is least where a few edges hold all of it. */
  readonly spread: number;
  /** What `edge` charges for those slopes. */
  readonly penalty: number;
}

export type TryOut = (psf: Patch, gamma: number) => Promise<Trial>;

/** For PSFs of up to `widest` pixels. */
export function planTrial(sample: Sample, widest: number, job: Job): TryOut {
  const factor = Math.ceil(widest / WIDEST);
  const box = boxAbout(
    sample.focus,
    Math.max(factor * LEAST_SIDE, PSFS_PER_SIDE * widest),
    wholeBox(sample.shape),
  );
  const [crop, known] = [sample.grey, sample.known].map((data) =>
    binned(cropOf({ data, shape: sample.shape }, box), factor),
  );
  const { shape } = crop;
  const mask = known.data.map((share) => Number(share === 1));
  const slope = factor > 1 ? stepOver(2, crop) / 2 : sample.slope;
  // Binning hardly lowers coarse noise, and the wider a PSF is, the less exactly it is known.
  const error = errorOf(sample.noise, slope);
  const threshold = Math.sqrt(slope * error);
  const lambdas = [(Math.sqrt(CONFIDENCE) * error) / threshold];
  const strength: Strength = { lambdas, thresholds: [threshold], floor: FLOOR, error, headStart: 1 };
  const inside = { start: [BORDER, BORDER], shape: shape.map((length) => length - 2 * BORDER) };
  const insideOf = (data: Floats): Grey => cropOf({ data, shape }, inside);

  return (psf, gamma) =>
    withScope(job.backend, async (scope) => {
      await job.checkpoint();
      const model = blurModelOf(reduced(psf, factor), { space: shape, channels: 1, stride: 1 });
      const optics = opticsOf(model, 1, shape, { whole: shape, start: [0, 0] }, 'unknown');
      const solver = new EdgeSolver(scope, { optics, spacing: [1, 1] }, SCHEDULE);
      const camera = { curve: { gamma, white: sample.white }, error, edgeError: 0 };
      await solver.restore(
        { data: scope.upload(crop.data), mask: scope.upload(mask), strength, camera },
        new Job(scope, {}),
      );
      const { scene, squares } = await solver.readFit(scope);
      const restored = insideOf(scene);
      const slopes = slopesOf(restored);
      return {
        misfit: meanOf(insideOf(squares).data) / meanOf(insideOf(mask).data) / error ** 2,
        negativeLight: meanOf(restored.data.map((value) => Math.min(value / error, 0) ** 2)),
        spread: meanOf(slopes) / Math.sqrt(meanOf(slopes.map((value) => value ** 2))),
        penalty: meanOf(slopes.map((value) => Math.log1p((value / threshold) ** 2))),
      };
    });
}

/** Never 0, so that it can divide. */
function meanOf(values: Float32Array): number {
  return sumOf(values) / values.length + Number.EPSILON;
}

function slopesOf({ data, shape: [height, width] }: Grey): Float32Array {
  return new Float32Array((height - 1) * (width - 1)).map((_, flat) => {
    const i = flat + Math.floor(flat / (width - 1));
    return Math.sqrt(((data[i + 1] - data[i]) ** 2 + (data[i + width] - data[i]) ** 2) / 2);
  });
}
