/**
 * Learns what a spectrum cannot tell of a photograph, by restoring a small crop under each candidate for the tone curve.
 * Both terms of the objective are in stored values whatever the curve, so its minima can be compared. The winner's
 * residual then shows how large the errors are, and whether they gather at edges.
 */
import { withScope } from '../../backends/scope.js';
import { clamp } from '../../common/numbers.js';
import { indexOfLeast } from '../../dense/search.js';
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
/** No curve, sRGB's, and one between. */
const GAMMAS = [1, SRGB_GAMMA, 1.7];
/**
 * Added to the logarithm of each curve's objective. Under a mild blur the minima hardly
 * differ, and then the noise is the better witness: a camera that left it coarse has almost surely applied a curve.
 */
const HANDICAPS = { processed: [0.02, 0, 0.03], raw: [0, 0.04, 0.05] };
/** A lead of this much ends the search. */
const CLEAR_LEAD = 0.03;
/** The residual as a share of the spectrum's error, where that is right. */
const USUAL_RESIDUAL = [0.6, 1.15] as const;
/** The fit absorbs much of any error, and more of a large one, so the residual understates both kinds. */
const [RESIDUAL_POWER, EDGE_ERROR_FACTOR] = [1.5, 2];
const ERROR_FACTORS = [1 / 3, 2] as const;
/** In pixels: demosaicing and sharpening misplace an edge by the first, and a PSF that errs by more is of no use. */
const EDGE_ERRORS = [0.15, 0.6] as const;

export async function calibrate(photograph: Photograph, job: Job): Promise<Calibration> {
  const { source, blurModel, measurement, linearLight } = photograph;
  const gammas = linearLight === undefined ? GAMMAS : [linearLight ? SRGB_GAMMA : 1];
  if (!source.isPhotograph) return { gamma: gammas[0], errorFactor: 1, edgeError: 0 };
  const { isProcessed } = measurement;
  const strength = greyStrength(photograph);
  const shape = source.layout.space.map((length, axis) =>
    Math.min(length, Math.max(LEAST_SIDE, PSFS_PER_SIDE * blurModel.taps.shape[axis])),
  );
  const trials = gammas.map((): Trial[] => []);
  const scoreOf = (i: number): number =>
    HANDICAPS[isProcessed ? 'processed' : 'raw'][i] +
    meanOf(trials[i], ({ objective }) => Math.log(objective));
  let leaders = [...gammas.keys()];
  for (const crop of busiestCrops(source, shape, MOST_CROPS + SPARE_CROPS)) {
    const isFair = await withTrials(photograph, crop, strength, job, async (tryOut) => {
      const own = new Map<number, Trial>();
      for (const i of leaders.filter((each) => each < 2)) own.set(i, await tryOut(gammas[i]));
      const [none, full] = [own.get(0), own.get(1)];
      if (none && full && full.peak > LAMP * source.white && full.objective > none.objective) return false;
      for (const [i, trial] of own) trials[i].push(trial);
      // The curve between is worth a trial only if the full one is not far behind none.
      if (leaders.includes(2) && scoreOf(1) < scoreOf(0) + CLEAR_LEAD)
        trials[2].push(await tryOut(gammas[2]));
      else leaders = leaders.filter((each) => each < 2);
      return true;
    });
    if (!isFair) continue;
    const best = Math.min(...leaders.map(scoreOf));
    leaders = leaders.filter((i) => scoreOf(i) < best + CLEAR_LEAD);
    if (leaders.length === 1 || leaders[0] > 0 || trials[0].length === MOST_CROPS) break;
  }

  const winner = leaders[indexOfLeast(leaders.map(scoreOf))];
  const [gamma, own] = [gammas[winner], trials[winner]];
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

function withTrials(
  { source, blurModel, spacing }: Photograph,
  crop: Crop,
  strength: Strength,
  job: Job,
  work: (tryOut: (gamma: number) => Promise<Trial>) => Promise<boolean>,
): Promise<boolean> {
  return withScope(job.backend, async (scope) => {
    const placement = { whole: source.layout.space, start: crop.start };
    const optics = opticsOf(firstPsf(blurModel), 1, crop.shape, placement, 'unknown');
    const solver = new EdgeSolver(scope, { optics, spacing }, SCHEDULE);
    const frame = { data: scope.upload(crop.data), mask: crop.mask && scope.upload(crop.mask), strength };
    // A job of its own keeps these steps out of the picture's history.
    const trialJob = new Job(scope, {});
    return work(async (gamma) => {
      await job.checkpoint();
      const camera = { curve: { gamma, white: source.white }, error: strength.error, edgeError: 0 };
      await solver.restore({ ...frame, camera }, trialJob);
      return analyseTrial(crop, await solver.readFit(scope), strength);
    });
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
