/**
 * Learns what a spectrum cannot tell of a photograph, by restoring a small crop with the tone curve and without.
 * Both terms of the objective are in stored values whatever the curve, so its minima can be compared. The winner's
 * residual then shows how large the errors are, and whether they gather at edges.
 */
import { withScope } from '../../backends/scope.js';
import { clamp } from '../../common/numbers.js';
import { Job } from '../../job/job.js';
import { busiestCrops, type Crop } from '../measure/crops.js';
import type { Calibration, Photograph } from '../method.js';
import { firstPsf } from '../optics/blur-model.js';
import { opticsOf } from '../optics/scene.js';
import { SRGB_GAMMA } from '../picture/srgb.js';
import { EdgeSolver } from './solver.js';
import { strengthOf, type Strength } from './strength.js';
import { analyseTrial, type Trial } from './trial.js';

const LEAST_SIDE = 96;
const PSFS_PER_SIDE = 3;
const MOST_CROPS = 2;
/**
 * In place of those that turn out to hold a lamp, which the full curve restores to this many times white. A few
 * rounds reach all its brightness only with no curve, so that wins whatever the camera did.
 */
const [SPARE_CROPS, LAMP] = [2, 1.2];
const SCHEDULE = { rounds: 4, steps: 4 };
/** More smoothing than usual keeps noise, which says nothing of the curve, out of the penalty. */
const TRIAL_ERROR = 1.5;
/**
 * The lead of the curve is the logarithm of the objective with none over that with it. Between these two leads the
 * answer is in doubt. Under a mild blur or an inexact PSF the lead says little, and then the noise is the better
 * witness: a camera that left it coarse has almost surely applied a curve.
 */
const DOUBTFUL_LEADS = { processed: [-0.15, -0.04], raw: [0.04, 0.06] };
/** Half the curve loses a third to a half of what the wrong choice would, whichever is right. */
const GAMMA_IN_DOUBT = 1.7;
/** A lead this far from doubt needs no second crop. */
const CLEAR_MARGIN = 0.04;
/** The residual as a share of the spectrum's error, where that is right. */
const USUAL_RESIDUAL = [0.6, 1.15] as const;
/** The fit absorbs much of any error, and more of a large one, so the residual understates both kinds. */
const [RESIDUAL_POWER, EDGE_ERROR_FACTOR] = [1.5, 2];
const ERROR_FACTORS = [1 / 3, 2] as const;
/** In pixels: demosaicing and sharpening misplace an edge by the first, and a PSF that errs by more is of no use. */
const EDGE_ERRORS = [0.15, 0.6] as const;

export async function calibrate(photograph: Photograph, job: Job): Promise<Calibration> {
  const { source, blurModel, measurement, linearLight } = photograph;
  const gammas = linearLight === undefined ? [1, SRGB_GAMMA] : [linearLight ? SRGB_GAMMA : 1];
  if (!source.isPhotograph) return { gamma: gammas[0], errorFactor: 1, edgeError: 0 };
  const { isProcessed } = measurement;
  const strength = greyStrength(photograph);
  const shape = source.layout.space.map((length, axis) =>
    Math.min(length, Math.max(LEAST_SIDE, PSFS_PER_SIDE * blurModel.taps.shape[axis])),
  );
  const [low, high] = DOUBTFUL_LEADS[isProcessed ? 'processed' : 'raw'];
  const trials: Trial[][] = [];
  let lead = 0;
  for (const crop of busiestCrops(source, shape, MOST_CROPS + SPARE_CROPS)) {
    const tried = await tryGammas(gammas, photograph, crop, strength, job);
    const [none, curved = none] = tried;
    if (curved.peak > LAMP * source.white && curved.objective > none.objective) continue;
    trials.push(tried);
    lead += (Math.log(none.objective / curved.objective) - lead) / trials.length;
    const isClear = lead < low - CLEAR_MARGIN || lead > high + CLEAR_MARGIN;
    if (isClear || gammas.length === 1 || trials.length === MOST_CROPS) break;
  }

  const gamma = gammas.length === 1 || lead < low ? gammas[0] : lead < high ? GAMMA_IN_DOUBT : SRGB_GAMMA;
  const own = trials.map(([none, curved = none]) => (gamma === 1 ? none : curved));
  const share = TRIAL_ERROR / strength.error;
  const [overall, flat] = [meanOf(own, (it) => it.residual), meanOf(own, (it) => it.flatResidual)];
  const tooLarge = own.length > 0 ? Math.min((share * overall) / USUAL_RESIDUAL[0], 1) : 1;
  const tooSmall = Math.max((share * flat) / USUAL_RESIDUAL[1], 1) ** RESIDUAL_POWER;
  const least = isProcessed && gamma > 1 ? EDGE_ERRORS[0] : 0;
  return {
    gamma,
    errorFactor: clamp(tooLarge * tooSmall, ...ERROR_FACTORS),
    edgeError: clamp(EDGE_ERROR_FACTOR * meanOf(own, (it) => it.edgeError), least, EDGE_ERRORS[1]),
  };
}

function meanOf(trials: readonly Trial[], valueOf: (trial: Trial) => number): number {
  return trials.reduce((sum, trial) => sum + valueOf(trial) / trials.length, 0);
}

function tryGammas(
  gammas: readonly number[],
  { source, blurModel, spacing }: Photograph,
  crop: Crop,
  strength: Strength,
  job: Job,
): Promise<Trial[]> {
  return withScope(job.backend, async (scope) => {
    const placement = { whole: source.layout.space, start: crop.start };
    const optics = opticsOf(firstPsf(blurModel), 1, crop.shape, placement, 'unknown');
    const solver = new EdgeSolver(scope, { optics, spacing }, SCHEDULE);
    const frame = { data: scope.upload(crop.data), mask: crop.mask && scope.upload(crop.mask), strength };
    // A job of its own keeps these steps out of the picture's history.
    const trialJob = new Job(scope, {});
    const trials: Trial[] = [];
    for (const gamma of gammas) {
      await job.checkpoint();
      const camera = { curve: { gamma, white: source.white }, error: strength.error, edgeError: 0 };
      await solver.restore({ ...frame, camera }, trialJob);
      trials.push(analyseTrial(crop, await solver.readFit(scope), strength));
    }
    return trials;
  });
}

function greyStrength({ measurement }: Photograph): Strength {
  const [brightness] = measurement.components;
  const share = measurement.colours ? measurement.components.length ** -0.5 : 1;
  const [error, gradient] = [TRIAL_ERROR * share * brightness.estimatedError, share * brightness.gradient];
  // A wrong curve passes for a wrong PSF, and must not be excused as that.
  return strengthOf(
    { ...measurement, components: [{ ...brightness, error, gradient, noise: 0, psfError: 0 }] },
    1,
  );
}
