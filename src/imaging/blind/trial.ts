/** Restores one crop with each PSF in turn, all with the same strength, and measures the results. */
import { withScope } from '../../backends/scope.js';
import { Job } from '../../job/job.js';
import { EdgeSolver } from '../edge/solver.js';
import { blurModelOf } from '../optics/blur-model.js';
import { opticsOf } from '../optics/scene.js';
import { wholeBox } from '../picture/box.js';
import type { Patch } from '../psf/patch.js';
import { boxAbout, cutOut } from './focus.js';
import type { Sample } from './sample.js';

export interface TrialResult {
  /** The logarithm of the mean squared residual. */
  readonly misfit: number;
  /** How far the result is from the picture: log(1 + the mean square), in units of the picture's usual slope. */
  readonly change: number;
}

const SCHEDULE = { rounds: 4, steps: 4 };
/** As `edge` would choose them for a usual photograph: see `Strength`. */
const [CONFIDENCE, FLOOR] = [0.4, 0.003];
const BORDER = 12;

export function restoreCrop(
  sample: Sample,
  side: number,
  psf: Patch,
  gamma: number,
  job: Job,
): Promise<TrialResult> {
  const { slope, error, white } = sample;
  const box = boxAbout(sample.focus, side, wholeBox(sample.shape));
  const { shape } = box;
  const [data, mask] = [
    cutOut(sample.grey, sample.shape[1], box),
    cutOut(sample.known, sample.shape[1], box),
  ];
  const threshold = Math.sqrt(slope * error);
  const lambdas = [(Math.sqrt(CONFIDENCE) * error) / threshold];
  const strength = { lambdas, thresholds: [threshold], floor: FLOOR, error, headStart: 1 };
  return withScope(job.backend, async (scope) => {
    await job.checkpoint();
    const model = blurModelOf(psf, { space: shape, channels: 1, stride: 1 });
    const optics = opticsOf(model, 1, shape, { whole: shape, start: [0, 0] }, 'unknown');
    const solver = new EdgeSolver(scope, { optics, spacing: [1, 1] }, SCHEDULE);
    const camera = { curve: { gamma, white }, error, edgeError: 0 };
    await solver.restore(
      { data: scope.upload(data), mask: scope.upload(mask), strength, camera },
      new Job(scope, {}),
    );
    const { scene, squares } = await solver.readFit(scope);

    const [height, width] = shape;
    let [count, misfit, change] = [Number.EPSILON, Number.EPSILON, 0];
    for (let row = BORDER; row < height - BORDER; row++) {
      for (let i = row * width + BORDER; i < (row + 1) * width - BORDER; i++) {
        if (!mask[i]) continue;
        count++;
        misfit += squares[i] / error ** 2;
        change += ((scene[i] - data[i]) / slope) ** 2;
      }
    }
    return { misfit: Math.log(misfit / count), change: Math.log1p(change / count) };
  });
}
