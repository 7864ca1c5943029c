/**
 * Deblurring of b = gain Poisson(A x / gain) + read noise + outliers:
 *
 *     min over x >= 0 of  2 sigma^2 sum of rho((A x - b) / sqrt(v)) + lambda^2 ||L x||^2,
 *
 * where v = gain A x + readNoise^2 is each sample's variance, sigma^2 is v at the mean level, rho is a loss that
 * outliers cannot dominate, and L is the Laplacian. GCV chooses lambda.
 * Kubínová and Nagy, "Robust regression for mixed Poisson-Gaussian model" (2018).
 */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, sumOf, type Shape } from '../../common/arrays.js';
import { COUNT, NON_NEGATIVE, oneOf, POSITIVE } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import type { PictureMethod, Restorer, Setting } from '../method.js';
import { periodicScene, planCrop, planExtension } from '../optics/scene.js';
import { laplacianOn } from '../photon/laplacian.js';
import {
  addBackground,
  BACKGROUND_OPTIONS,
  lightOf,
  randomSigns,
  type BackgroundOptions,
  type Light,
} from '../photon/light.js';
import { LOSSES, type Loss } from '../photon/losses.js';
import { NewtonSystem } from '../photon/newton-system.js';
import { fitNoiseModel, type NoiseModel } from '../photon/noise-model.js';
import { RobustFit } from '../photon/robust-fit.js';

export interface RobustOptions extends BackgroundOptions {
  /** Default `talwar`. */
  readonly loss?: Loss;
  /** What one photon adds to a pixel's value. Left out, it is estimated. */
  readonly gain?: number;
  /** The standard deviation of a pixel at the background level, in the picture's units. Left out, it is estimated. */
  readonly readNoise?: number;
  /** The weight of the Laplacian. Left out, generalized cross-validation chooses it, which takes several solves. */
  readonly lambda?: number;
  /** The most Newton steps for one lambda. Default 40. */
  readonly maxIterations?: number;
}

/** What the first tile found, for each channel. */
interface Calibration {
  readonly background: readonly number[];
  readonly noise: readonly NoiseModel[];
}

export const robust: PictureMethod<RobustOptions, Calibration> = {
  options: {
    ...BACKGROUND_OPTIONS,
    loss: oneOf(...Object.keys(LOSSES)),
    gain: NON_NEGATIVE,
    readNoise: NON_NEGATIVE,
    lambda: POSITIVE,
    maxIterations: COUNT,
  },
  vectors: 26,
  prepare,
};

/** Gains in J for each sample, which adds about 1/2 to it, at which a rough solve and the last one end. */
const [ROUGH, FINE] = [1e-3, 1e-5];
/** The search for lambda moves by this factor, at most so many times. */
const [SEARCH_FACTOR, SEARCH_MOVES] = [2, 10];

const CLAMP = formula(['x'], [], 'x = max(x, 0)');

function prepare(setting: Setting, options: RobustOptions, scope: Scope): Restorer<Calibration> {
  const { loss = 'talwar', maxIterations: maxSteps = 40 } = options;
  const optics = periodicScene(setting.optics);
  const { channels, frame, scene } = optics;
  const blur = optics.blur.bind(scope);
  const laplacian = laplacianOn(setting.spacing);
  const system = new NewtonSystem(scope, optics, laplacian);
  const [extension, crop] = [planExtension(optics, scope), planCrop(optics, scope)];
  const [x, result] = [scope.vector(blur.columns), scope.vector(blur.rows)];
  const signs = scope.upload(randomSigns(sizeOf(frame)));
  const roughLoss = loss === 'squares' ? loss : 'convex';

  return async (observation, job) => {
    const { precedent, strength } = observation;
    const light = await lightOf(observation, channels, options, job, precedent?.choices?.background);
    const noise = precedent?.choices?.noise ?? (await noiseOf(light, frame, options, job));
    const level = medianFiltered(light.data, [channels, ...frame], job.scope);
    extension.apply(level, x);
    job.backend.run(CLAMP, { x });
    const currentFrame = (): Vector => {
      crop.apply(x, result);
      addBackground(light, result, job);
      return result;
    };

    let iterations = 0;
    const expectedSteps = (options.lambda ?? precedent) ? maxSteps : 3 * maxSteps;
    const problem = {
      A: job.watch(blur),
      light,
      level,
      noise,
      shape: [channels, ...scene],
      laplacian,
      system,
      x,
    };
    const fit = new RobustFit(problem, job, (residualNorm, lambda) =>
      job.record({ iteration: ++iterations, residualNorm, lambda }, expectedSteps),
    );
    const approach = async (lambda: number): Promise<void> => {
      await fit.minimize({ loss: roughLoss, lambda, leastGain: ROUGH, maxSteps });
      await observation.preview?.(currentFrame());
    };
    const score = async (lambda: number): Promise<number> => {
      await approach(lambda);
      return fit.crossValidate(signs, LOSSES[loss === 'squares' ? loss : 'talwar'].bound);
    };

    const lambda =
      precedent?.lambda ?? strength * (options.lambda ?? (await walkDownhill(score, firstLambda(noise))));
    // From a blurred start, Talwar's loss would reject every edge and star, and never look at them again.
    if (roughLoss !== loss) await approach(lambda);
    const stopReason = await fit.minimize({ loss, lambda, leastGain: FINE, maxSteps });
    if (stopReason === 'max-iterations')
      job.warn('The robust fit had not settled at its step limit. Raise maxIterations.');
    return {
      x: currentFrame(),
      iterations,
      lambda,
      stopReason,
      choices: { background: light.levels, noise },
    };
  };
}

async function noiseOf(
  light: Light,
  frame: Shape,
  { gain, readNoise }: RobustOptions,
  job: Job,
): Promise<NoiseModel[]> {
  const [data, trust] = await Promise.all(
    [light.data, light.trust].map((vector) => job.backend.read(vector)),
  );
  const known = { gain: gain && gain / job.unit, intercept: readNoise && (readNoise / job.unit) ** 2 };
  const [channels, pixels] = light.shape;
  return Array.from({ length: channels }, (_, channel) => {
    const range = [channel * pixels, (channel + 1) * pixels];
    return fitNoiseModel(data.subarray(...range), trust.subarray(...range), frame, known);
  });
}

/** The median of three along each axis in turn, other than the first, which counts channels. */
function medianFiltered(data: Vector, shape: Shape, scope: Scope): Vector {
  return shape.slice(1).reduce((x, _, later) => {
    const [a, b] = [-1, 1].map((step) => `x[${step}${', 0'.repeat(later)}]`);
    const y = scope.vector(x.length);
    scope.backend.run(
      formula(['x', 'y'], [], `y = max(min(${a}, ${b}), min(max(${a}, ${b}), x))`),
      { x, y },
      shape,
    );
    return y;
  }, data);
}

/** The noise beside the contrast, which would be the best lambda if L x were white and as large as the contrast. */
function firstLambda(noise: readonly NoiseModel[]): number {
  const ratios = noise.map(({ typical, contrast }) => Math.sqrt(typical / (contrast ** 2 + typical)));
  return sumOf(ratios) / ratios.length;
}

/** The minimum nearest to `start` of a costly function, by steps in the logarithm and then one parabola. */
async function walkDownhill(f: (x: number) => Promise<number>, start: number): Promise<number> {
  let factor = 1 / SEARCH_FACTOR;
  let [behind, here, x] = [await f(start), await f(start * factor), start * factor];
  if (!(here < behind)) [behind, here, x, factor] = [here, behind, start, SEARCH_FACTOR];
  for (let move = 0; move < SEARCH_MOVES; move++) {
    const ahead = await f(x * factor);
    if (!(ahead < here)) return x * factor ** ((behind - ahead) / (2 * (behind - 2 * here + ahead)) || 0);
    [behind, here, x] = [here, ahead, x * factor];
  }
  return x;
}
