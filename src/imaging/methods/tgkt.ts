/**
 * `tgkt` on a picture. Its rows are the tubes, and a t-product joins their ends, which a photograph does not. So each
 * row gets a gap, where the data is what a rough restoration of the frame predicts. Missing samples are treated
 * alike. Above and below, the faces take the border as it is.
 */
import { formula } from '../../backends/formula/formula.js';
import { fastLength } from '../../backends/fourier-grid.js';
import { combine, fill, multiplyElements, readDot, readNorm } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { transposeCsr } from '../../common/csr.js';
import { WellposedError } from '../../common/errors.js';
import { COUNT } from '../../common/options.js';
import { compose } from '../../operators/algebra.js';
import { Operator } from '../../operators/operator.js';
import { tubeConvolution } from '../../operators/tensor/tube-blur.js';
import type { Job } from '../../job/job.js';
import { lsqr } from '../../solvers/methods/lsqr.js';
import { runSolver } from '../../solvers/run-solver.js';
import { residualOf, type Problem } from '../../job/problem.js';
import { TENSOR_TIKHONOV_OPTIONS, type TensorTikhonovOptions } from '../../solvers/tensor/options.js';
import { tgkt } from '../../solvers/methods/tgkt.js';
import type { PictureMethod } from '../method.js';
import { cut, planCrop, planExtension } from '../optics/scene.js';
import { following, masking, misfit, type StepLimit } from './solver-method.js';

/** The slices are the colour channels, and by default they are `joint`. */
export type TubeRestorationOptions = Omit<TensorTikhonovOptions, 'sliceNoise'> & StepLimit;

const { sliceNoise: _, ...OPTIONS } = TENSOR_TIKHONOV_OPTIONS;
const DEFAULT_STEPS = 50;
const ROUGH_STEPS = 100;
const COMPLETE = formula(['b', 'r', 'known'], [], 'b -= (1 - known) * r; r *= known');

export const tubeRestoration: PictureMethod<TubeRestorationOptions> = {
  options: { ...OPTIONS, maxIterations: COUNT },
  // Two bases, and the transforms' buffers.
  vectors: 2 * DEFAULT_STEPS + 40,
  prepare({ optics }, options, scope) {
    const { channels, frame, taps, boundary } = optics;
    if (optics.placement || frame.length !== 2) {
      throw new WellposedError(
        'unsuitable-operator',
        'The method tgkt needs a PSF of two axes that is the same all over the frame. The method edge takes any.',
      );
    }
    const [height, width] = frame;
    // The light that each side sends out of the frame takes up half of the gap, and the fade the rest.
    const period = boundary === 'periodic' ? width : fastLength(width + 2 * (taps.shape[1] - 1));
    const operator = tubeConvolution([channels, height, period], taps, boundary);
    const A = operator.bind(scope);
    const widened = { ...optics, scene: operator.inputShape.slice(1), offset: [optics.offset[0], 0] };
    const [extension, crop] = [planExtension(widened, scope), planCrop(widened, scope)];
    const pad = scope.own(scope.backend.planSparse([channels * height, transposeCsr(cut(period, 0, width))]));

    return async ({ data, mask, measurement, strength, precedent }, job) => {
      const { backend } = job;
      const [b, known] = [0, 1].map(() => job.scope.vector(A.rows));
      const [guess, restored] = [A.columns, data.length].map((length) => job.scope.vector(length));
      fill(backend, restored, 1);
      pad.apply(mask ?? restored, known);
      pad.apply(data, b);
      extension.apply(data, guess);

      const knownShare = (await readDot(backend, known, known)) / A.rows;
      const maxIterations = options.maxIterations ?? DEFAULT_STEPS;
      const noise = strength * misfit(measurement) * Math.sqrt(knownShare);
      const incomplete = {
        operator,
        A,
        b,
        guess,
        noise,
        maxIterations,
        dataNorm: await readNorm(backend, data),
      };
      const left = await job.stage(() => complete(incomplete, known, job));
      const problem = { ...incomplete, noise: Math.max(noise, left) };
      const outcome = await runSolver(
        'tgkt',
        precedent ? following(precedent, tgkt) : tgkt,
        problem,
        { ...options, slices: options.slices ?? 'joint' },
        job,
      );
      crop.apply(outcome.x, restored);
      return { ...outcome, x: restored };
    };
  },
};

/**
 * Overwrites the samples of b that are not `known` with those that LSQR predicts from the others. Any other filling
 * would hold frequencies that the blur cannot make. Returns the root mean square of what LSQR left unexplained.
 */
async function complete(problem: Problem & { guess: Vector }, known: Vector, job: Job): Promise<number> {
  const { backend, scope } = job;
  const { A, b, guess, operator } = problem;
  const masked = compose(
    masking(known, operator),
    new Operator(operator.inputShape, operator.outputShape, () => A),
  );
  const r = await residualOf(A, guess, b, scope.vector(A.rows), job);
  multiplyElements(backend, known, r);
  const rough = { ...problem, A: job.watch(masked.bind(scope)), b: r, maxIterations: ROUGH_STEPS };
  const { x } = await lsqr.run(rough, { reorthogonalize: false }, job);
  combine(backend, 1, guess, 1, x);
  await residualOf(A, x, b, r, job);
  backend.run(COMPLETE, { b, r, known });
  return (await readNorm(backend, r)) / Math.sqrt(A.rows);
}
