/**
 * Edge-keeping deblurring: min ||A x - b||^2 + lambda^2 x'R(x)x, where R penalizes differences between neighbours
 * except across the edges of x. Each round takes R from the last estimate and makes a few Golub-Kahan steps with a
 * Fourier preconditioner. The weights, 1 / (a constant + the local variance of the differences), are those of a
 * Gaussian scale mixture; compare Levin, Fergus, Durand and Freeman, "Image and Depth from a Conventional Camera
 * with a Coded Aperture" (2007). The border is treated as by Almeida and Figueiredo, "Deconvolving Images with
 * Unknown Boundaries Using the Alternating Direction Method of Multipliers" (2013).
 */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { euclideanNorm } from '../../common/arrays.js';
import { BOOLEAN, oneOf, POSITIVE } from '../../common/options.js';
import { GolubKahan } from '../../krylov/golub-kahan.js';
import { bidiagonalResidual, bidiagonalTikhonov } from '../../projected/bidiagonal.js';
import type { PictureMethod, Restorer, Setting } from '../method.js';
import { periodicScene, planCrop, planExtension } from '../scene.js';
import { StackedProblem } from './least-squares.js';
import { EdgePenalty } from './penalty.js';
import { FourierPreconditioner } from './preconditioner.js';
import { scheduleOf, type Quality } from './schedule.js';
import { automaticStrength } from './strength.js';

export interface EdgeOptions {
  /** How long to work. Default `balanced`; `fast` takes about half its time and `best` four times. */
  readonly quality?: Quality;
  /** The penalty's weight where the scene is flat, in place of the automatic one. A report gives it. */
  readonly lambda?: number;
  /** Allow no value below zero. It helps where the background is black, as around stars. Default false. */
  readonly nonNegative?: boolean;
}

/** No edge is known at first. Light smoothing lets them all appear, and later rounds remove the noise. */
const FIRST_WEIGHT = 0.07;

const CLAMP = formula(['x'], [], 'x = max(x, 0)');

export const edge: PictureMethod<EdgeOptions> = {
  options: { quality: oneOf('fast', 'balanced', 'best'), lambda: POSITIVE, nonNegative: BOOLEAN },
  vectors: 36,
  prepare,
};

function prepare(setting: Setting, options: EdgeOptions, scope: Scope): Restorer {
  const { backend } = scope;
  const { quality = 'balanced', nonNegative = false } = options;
  const { rounds, steps } = scheduleOf(setting, quality);
  const optics = periodicScene(setting.optics);
  const penalty = new EdgePenalty(scope, optics.channels, optics.scene, setting.spacing);
  const preconditioner = new FourierPreconditioner(scope, optics, penalty.flatKernel);
  const problem = new StackedProblem(scope, optics, penalty, nonNegative);
  const process = new GolubKahan(scope, problem, {
    maxSteps: steps,
    memoryBudget: Infinity,
    keepBasis: true,
    solveOnly: true,
    noisePrecision: problem.weigh,
    prior: async (v, image) => preconditioner.apply(v, image),
  });
  const [extension, crop] = [planExtension(optics, scope), planCrop(optics, scope)];
  const x = scope.vector(problem.columns);

  const currentFrame = (): Vector => {
    // Between rounds the right side is free.
    const frame = problem.rightSide.slice(0, optics.blur.rows);
    crop.apply(problem.toChannels(x), frame);
    if (nonNegative) backend.run(CLAMP, { x: frame });
    return frame;
  };

  return async (observation, job) => {
    const { lambdas, thresholds, floor } = automaticStrength(observation.measurement);
    const lambda = observation.strength * (options.lambda ?? lambdas[0]);
    problem.begin(
      observation,
      lambdas.map((each) => (each * lambda) / lambdas[0]),
      job,
    );
    await problem.fromChannels(x, (channels) => extension.apply(observation.data, channels));

    let iterations = 0;
    for (let round = 0; round < rounds; round++) {
      if (round === 0) penalty.flatten(FIRST_WEIGHT + floor);
      else penalty.reweight(x, thresholds, floor);
      if (round < 2) preconditioner.tune(problem.factor, (round === 0 ? FIRST_WEIGHT : 1) + floor);
      await problem.linearizeAt(x, observation);
      await process.start(problem.rightSide);
      while (await process.step()) {
        const residualNorm = euclideanNorm(bidiagonalResidual(process, bidiagonalTikhonov(process, 0)));
        await job.record({ iteration: ++iterations, residualNorm, lambda }, rounds * steps);
      }
      if (process.steps === 0) break;
      process.accumulate(bidiagonalTikhonov(process, 0), x);
      if (round < rounds - 1) await observation.preview?.(currentFrame());
    }
    return { x: currentFrame(), iterations, lambda, stopReason: iterations > 0 ? 'rule' : 'zero-data' };
  };
}
