import type { Backend } from '../../backends/contract.js';
import { withScope } from '../../backends/scope.js';
import { Job } from '../../job/job.js';
import { blurModelOf } from '../optics/blur-model.js';
import { opticsOf } from '../optics/scene.js';
import { SRGB_GAMMA } from '../picture/srgb.js';
import { EdgeSolver } from './solver.js';

const FRAME = [8, 8];
const PSF = { data: new Float32Array(9).fill(1), shape: [3, 3] };
const COLOURS = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** Restores a blank speck as the trials and the tiles of a large colour photograph are, which has their formulas compiled. */
export function rehearse(backend: Backend): Promise<unknown> {
  const restore = (channels: number): Promise<unknown> =>
    withScope(backend, (scope) => {
      const model = blurModelOf(PSF, { space: FRAME, channels, stride: channels });
      const optics = opticsOf(model, channels, FRAME, { whole: FRAME, start: [0, 0] }, 'unknown');
      const ones = Array<number>(channels).fill(1);
      const problem = {
        data: scope.zeros(optics.blur.rows),
        colours: channels > 1 ? COLOURS : undefined,
        startsGrey: channels > 1,
        strength: { lambdas: ones, thresholds: ones, floor: 0, error: 1, headStart: 1 },
        camera: {
          curve: { gamma: SRGB_GAMMA, white: 1 },
          error: 1,
          edgeError: channels > 1 ? 1 : 0,
          hasOutliers: channels > 1,
        },
      };
      const solver = new EdgeSolver(scope, { optics, spacing: [1, 1] }, { rounds: 3, steps: 2 });
      return solver.restore(problem, new Job(scope, {}));
    });
  return Promise.all([1, COLOURS.length].map(restore));
}
