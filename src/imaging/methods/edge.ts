/**
 * Edge-keeping deblurring: min ||A x - b||^2 + lambda^2 x'R(x)x, where R penalizes differences between neighbours
 * except across the edges of x. Each round takes R from the last estimate and makes a few conjugate-gradient steps with a
 * Fourier preconditioner. The weights, 1 / (a constant + the local variance of the differences), are those of a
 * Gaussian scale mixture; compare Levin, Fergus, Durand and Freeman, "Image and Depth from a Conventional Camera
 * with a Coded Aperture" (2007). The border is treated as by Almeida and Figueiredo, "Deconvolving Images with
 * Unknown Boundaries Using the Alternating Direction Method of Multipliers" (2013).
 *
 * For a photograph, A x becomes the camera's nonlinear response, and the rounds are those of Gauss-Newton.
 */
import { BOOLEAN, oneOf, POSITIVE } from '../../common/options.js';
import type { Camera } from '../edge/camera-response.js';
import { calibrate } from '../edge/calibration.js';
import { suitsGreyStart } from '../edge/grey-start.js';
import { scheduleOf } from '../edge/schedule.js';
import { EdgeSolver } from '../edge/solver.js';
import { strengthOf, type Strength } from '../edge/strength.js';
import type { Observation, PictureMethod } from '../method.js';

export interface EdgeOptions {
  /** How long to work. Default `balanced`; `fast` takes about half as many steps, and `best` two or three times as many. */
  readonly quality?: 'fast' | 'balanced' | 'best';
  /** The penalty's weight where the scene is flat, in place of the automatic one. A report gives it. */
  readonly lambda?: number;
  /** Allow no value below zero. It helps where the background is black, as around stars. Default false. */
  readonly nonNegative?: boolean;
}

export const edge: PictureMethod<EdgeOptions> = {
  options: { quality: oneOf('fast', 'balanced', 'best'), lambda: POSITIVE, nonNegative: BOOLEAN },
  vectors: 29,
  planes: 9,
  calibrate,
  prepare(setting, { quality = 'balanced', lambda, nonNegative }, scope) {
    const solver = new EdgeSolver(scope, setting, scheduleOf(setting, quality), nonNegative);
    return (observation, job) => {
      const { measurement } = observation;
      const strength = strengthOf(
        measurement,
        observation.strength,
        lambda,
        observation.calibration?.errorFactor,
      );
      const camera = cameraOf(observation, strength);
      const startsGrey = quality !== 'best' && !nonNegative && suitsGreyStart(setting, observation);
      return solver.restore(
        { ...observation, colours: measurement.colours, strength, camera, startsGrey },
        job,
      );
    };
  },
};

function cameraOf({ calibration, blownAt, exposure }: Observation, { error }: Strength): Camera | undefined {
  const { gamma = 1, edgeError = 0 } = calibration ?? {};
  if (gamma === 1 && edgeError === 0 && blownAt === undefined) return undefined;
  return { curve: { gamma, white: exposure.source.white }, error, edgeError, hasOutliers: edgeError > 0 };
}
