/**
 * Iteratively reweighted regularization: after a hybrid solve, each restart fits the residual with a correction that
 * may be large only where the last one was. That sharpens compact objects on a dark ground.
 *
 * R. A. Renaut, S. Vatankhah and V. E. Ardestani, "Hybrid and iteratively reweighted regularization by unbiased
 *   predictive risk and weighted GCV for projected systems", SIAM J. Sci. Comput. 39 (2017), B221-B243, section 4.
 */
import { formula } from '../../backends/formula/formula.js';
import { multiplyElements } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { BOOLEAN, COUNT, NON_NEGATIVE } from '../../common/options.js';
import { bidiagonalize } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import { residualOf, type Problem } from '../../job/problem.js';
import { bidiagonalSpectrum, bidiagonalTikhonov, tikhonovNorms } from '../../projected/bidiagonal.js';
import { singularRange } from '../../projected/spectrum.js';
import { upreLambda } from '../../rules/lambda/parameter-rules.js';
import { WINDOW_FLOOR } from '../../rules/lambda/subspace-size.js';
import { noiseLevel } from '../../rules/noise/noise.js';
import { scaledColumns } from '../penalty/weighting.js';
import type { Solver } from '../solver.js';
import { hybrid, HYBRID_OPTIONS, type HybridOptions } from './hybrid.js';

/** The options of `hybrid` apply to the first solve, whose lambda is reported. Restarts choose theirs by UPRE. */
export interface ReweightedHybridOptions extends Omit<HybridOptions, 'noisePrecision'> {
  /** Default 3. */
  readonly restarts?: number;
  /** The steps of each restart. Default 10. */
  readonly restartSteps?: number;
  /** The least weight, in the units of x. Default 0: a value that one round leaves alone stays frozen. */
  readonly smoothing?: number;
  /** Clamp x at 0 after each round. */
  readonly nonNegative?: boolean;
}

const { noisePrecision: _noisePrecision, ...WHITE_NOISE_OPTIONS } = HYBRID_OPTIONS;

// x += change, though not below the floor; then the weights d from the change that was made
const ADVANCE = formula(
  ['x', 'change', 'd', 'guess'],
  ['clamps', 'smoothing'],
  'made = clamps > 0 ? max(change, -guess - x) : change; x += made; d = sqrt(made^2 + smoothing^2)',
);

export const reweightedHybrid: Solver<ReweightedHybridOptions> = {
  options: {
    ...WHITE_NOISE_OPTIONS,
    restarts: COUNT,
    restartSteps: COUNT,
    smoothing: NON_NEGATIVE,
    nonNegative: BOOLEAN,
  },
  async run(problem, options, job) {
    const { restarts = 3, restartSteps = 10, smoothing = 0, nonNegative = false } = options;
    const { A, b, guess = job.scope.zeros(A.columns) } = problem;
    const noise = await noiseLevel(problem, job);
    const [x, d] = [job.scope.zeros(A.columns), job.scope.vector(A.columns)];
    const advance = (change: Vector): void =>
      job.backend.run(ADVANCE, {
        x,
        change,
        d,
        guess,
        clamps: Number(nonNegative),
        smoothing: smoothing / job.unit,
      });

    const first = await job.stage(async () => {
      const outcome = await hybrid.run({ ...problem, noise: problem.noise ?? noise }, options, job);
      advance(outcome.x);
      return outcome;
    });
    let { iterations } = first;
    for (let round = 1; round <= restarts && first.stopReason !== 'noise-dominates'; round++) {
      await job.stage(async () => {
        const residual = await residualOf(A, x, b, job.scope.vector(A.rows), job);
        const restart = {
          ...problem,
          A: scaledColumns(job.scope, A, d),
          b: residual,
          maxIterations: restartSteps,
        };
        const { change, steps, residualNorm } = await fitResidual(
          restart,
          noise,
          options.safeguard ?? true,
          job,
        );
        multiplyElements(job.backend, d, change);
        advance(change);
        iterations += steps;
        await job.record(
          { iteration: iterations, residualNorm },
          iterations + (restarts - round) * restartSteps,
        );
      });
    }
    return { x, lambda: first.lambda, noise, iterations, stopReason: first.stopReason };
  },
};

async function fitResidual(
  problem: Problem,
  noise: number,
  isGuarded: boolean,
  job: Job,
): Promise<{ change: Vector; steps: number; residualNorm: number }> {
  const { process } = await bidiagonalize(problem, {}, job, { keepBasis: true });
  while (await process.step());
  const spectrum = bidiagonalSpectrum(process);
  const [smallest, largest] = singularRange(spectrum);
  // A lambda below the noise level would expect a correction that is larger than the last one.
  const least = Math.max(WINDOW_FLOOR * smallest, isGuarded ? noise : 0);
  const lambda = process.steps > 0 ? upreLambda(spectrum, noise, [least, Math.max(largest, least)]) : 0;
  const change = job.scope.vector(problem.A.columns);
  await process.combine(bidiagonalTikhonov(process, lambda), change);
  return { change, steps: process.steps, residualNorm: tikhonovNorms(process, lambda).residualNorm };
}
