/**
 * Richardson-Lucy deconvolution, stopped by generalized cross-validation (Perry and Reeves, "Generalized
 * cross-validation as a stopping rule for the Richardson-Lucy algorithm", 1994). The result is the step with the least
 *
 *     ||b - A y||^2 / (1 - h)^2,
 *
 * where h is the share of the noise that the fit has followed. A second run, on data to which a little noise u was
 * added, measures it: h = u'(A y2 - A y) / u'u. The variance of u is proportional to the light, as that of the photons
 * is, and the factor between them cancels. So the rule needs no gain.
 */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { copy, fill } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, sumOf, type Shape } from '../../common/arrays.js';
import { COUNT } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import type { PictureMethod, Restorer, Setting } from '../method.js';
import { nearScene, planCrop } from '../optics/scene.js';
import { FirstGuess } from '../photon/first-guess.js';
import {
  addBackground,
  BACKGROUND_OPTIONS,
  lightOf,
  randomSigns,
  type BackgroundOptions,
  type Light,
} from '../photon/light.js';
import { LucyIteration, type Track } from '../photon/lucy-iteration.js';
import { surveySky, type Sky } from '../photon/sky.js';

export interface RichardsonLucyOptions extends BackgroundOptions {
  /** Take exactly this many steps, at half the cost of each. Left out, cross-validation chooses. */
  readonly iterations?: number;
  /** The most steps that cross-validation may take. Default 300. */
  readonly maxIterations?: number;
}

/** What the first tile chose, for each channel. */
interface Course {
  readonly background: readonly number[];
  /** The momentum of one step after another. */
  readonly alphas: ArrayLike<number>;
  /** The step whose estimate is the result. */
  readonly stops: readonly number[];
}

export const richardsonLucy: PictureMethod<RichardsonLucyOptions, Course> = {
  options: { ...BACKGROUND_OPTIONS, iterations: COUNT, maxIterations: COUNT },
  vectors: 18,
  nearScene: true,
  prepare,
};

/** The same on every back end, so that they stop at the same step. */
const STEPS_PER_READ = 5;
/** The run ends when that many steps lower no channel's score by this share. */
const LEAST_GAIN = 0.003;
/** The added noise at the mean level, as a share of that level: small, yet far above rounding error. */
const PROBE_SIZE = 3e-3;

const MISFIT = formula(
  ['data', 'model', 'trust'],
  ['misfit'],
  'misfit = sum((trust > 0) * (data - model)^2)',
);
const BRIGHTNESS = formula(['smooth'], ['offset', 'brightness'], 'brightness = sum(max(smooth, 0) + offset)');
const PERTURB = formula(
  ['perturbed', 'data', 'trust', 'signs'],
  ['offset', 'brightness', 'pixels', 'power'],
  `u = (trust > 0) * signs * ${PROBE_SIZE} * sqrt((max(perturbed, 0) + offset) * brightness / pixels);
   perturbed = data + u; power = sum(u^2)`,
);
const FOLLOWED = formula(
  ['data', 'perturbed', 'model', 'perturbedModel'],
  ['followed'],
  'followed = sum((perturbed - data) * (perturbedModel - model))',
);
const SCORE = formula(
  ['misfit', 'followed', 'power', 'least', 'better', 'bestStep'],
  ['strength', 'step'],
  `score = misfit / max(1 - strength * followed * inverse(power), 1e-3)^2;
   better = score < least; least = min(score, least); bestStep = better ? step : bestStep`,
);
const KEEP = formula(['y', 'best'], ['better'], 'best = better > 0 ? y : best');

function prepare(setting: Setting, options: RichardsonLucyOptions, scope: Scope): Restorer<Course> {
  const { backend } = scope;
  const optics = nearScene(setting.optics);
  const { channels } = optics;
  const blur = optics.blur.bind(scope);
  const [guess, crop] = [new FirstGuess(scope, optics), planCrop(optics, scope)];
  const signs = options.iterations ? undefined : scope.upload(randomSigns(sizeOf(optics.frame)));

  return async (observation, job) => {
    const course = observation.precedent?.choices;
    const limit = course ? Math.max(...course.stops) : (options.iterations ?? options.maxIterations ?? 300);
    const found = course?.background ?? surveySky(observation.exposure).map(evenBackground);
    const light = await lightOf(observation, channels, options, job, found);
    const lucy = new LucyIteration(job.scope, job.watch(blur), light);
    const [main, frame] = [lucy.newTrack(light.data), job.scope.vector(blur.rows)];
    await lucy.prepare(frame);
    guess.adaptTo(light.data, lucy.offset, frame);
    const best = job.scope.zeros(blur.columns);
    const judge =
      signs && !course ? new CrossValidation(job, lucy, light, main, best, observation.strength) : undefined;
    if (signs) judge?.perturb(frame, signs);
    const tracks = judge ? [main, judge.twin] : [main];
    for (const { data, y } of tracks) guess.apply(data, y);
    await lucy.start(tracks);

    const misfits = job.scope.vector(STEPS_PER_READ * channels);
    const alphas = course ? job.scope.upload(course.alphas) : job.scope.zeros((limit + 1) * channels);
    const stops = course?.stops ?? Array<number>(channels).fill(limit);
    const assess = (misfit: Vector, step: number): void => {
      backend.run(MISFIT, { data: light.data, model: main.model, trust: light.trust, misfit }, light.shape);
      if (judge) return judge.score(misfit, step);
      const [estimates, kept] = [main.y, best].map((scene) => scene.split(channels));
      stops.forEach((stop, channel) => stop === step && copy(backend, estimates[channel], kept[channel]));
    };
    const frameOf = (scene: Vector): Vector => {
      crop.apply(scene, frame);
      addBackground(light, frame, job);
      return frame;
    };

    assess(misfits.slice(0, channels), 0);
    let [iterations, isSettled] = [0, false];
    while (iterations < limit && !isSettled) {
      const count = Math.min(STEPS_PER_READ, limit - iterations);
      for (const [index, misfit] of misfits.split(STEPS_PER_READ).slice(0, count).entries()) {
        const step = iterations + index + 1;
        await lucy.advance(tracks, alphas.slice(step * channels, channels), course !== undefined);
        assess(misfit, step);
      }
      const [squares, settled] = await Promise.all([backend.read(misfits), judge?.hasSettled()]);
      for (let step = 0; step < count; step++) {
        const residualNorm = Math.sqrt(sumOf(squares.subarray(step * channels, (step + 1) * channels)));
        await job.record({ iteration: ++iterations, residualNorm }, limit);
      }
      isSettled = settled ?? false;
      if (!isSettled) await observation.preview?.(frameOf(judge ? best : main.y));
    }
    if (judge && !isSettled)
      job.warn('Richardson-Lucy was still improving at its step limit. Raise maxIterations for more.');
    const choices = {
      background: light.levels,
      alphas: await backend.read(alphas),
      stops: judge ? Array.from(await backend.read(judge.bestStep)) : stops,
    };
    return { x: frameOf(best), iterations, stopReason: isSettled ? 'rule' : 'max-iterations', choices };
  };
}

/** One that the noise cannot tell from 0 has been taken off already. */
function evenBackground({ plateau, sigma }: Sky): number | undefined {
  return plateau !== undefined && Math.abs(plateau) < sigma / 3 ? 0 : plateau;
}

/** Scores each step and keeps each channel's best, all on the back end. */
class CrossValidation {
  readonly twin: Track;
  readonly bestStep: Vector;
  readonly #sceneShape: Shape;
  readonly #scalars: Readonly<Record<'followed' | 'power' | 'least' | 'better', Vector>>;
  #leastBefore: ArrayLike<number> = [];

  constructor(
    private readonly job: Job,
    private readonly lucy: LucyIteration,
    private readonly light: Light,
    private readonly main: Track,
    private readonly best: Vector,
    private readonly strength: number,
  ) {
    const [channels] = light.shape;
    const [followed, power, least, better, bestStep] = job.scope.zeros(5 * channels).split(5);
    this.twin = lucy.newTrack(job.scope.vector(light.data.length));
    this.bestStep = bestStep;
    this.#sceneShape = [channels, main.y.length / channels];
    this.#scalars = { followed, power, least, better };
    fill(job.backend, least, 1e30);
  }

  /** Makes the twin's data. */
  perturb(smooth: Vector, signs: Vector): void {
    const { backend } = this.job;
    const { data, trust, shape } = this.light;
    const [{ offset }, { followed: brightness, power }, perturbed] = [
      this.lucy,
      this.#scalars,
      this.twin.data,
    ];
    backend.run(BRIGHTNESS, { smooth, offset, brightness }, shape);
    copy(backend, smooth, perturbed);
    backend.run(
      PERTURB,
      { perturbed, data, trust, signs, offset, brightness, pixels: shape[1], power },
      shape,
    );
  }

  score(misfit: Vector, step: number): void {
    const { backend } = this.job;
    const { data, model, y } = this.main;
    const { data: perturbed, model: perturbedModel } = this.twin;
    const { followed, better } = this.#scalars;
    backend.run(FOLLOWED, { data, perturbed, model, perturbedModel, followed }, this.light.shape);
    backend.run(SCORE, { ...this.#scalars, misfit, bestStep: this.bestStep, strength: this.strength, step });
    backend.run(KEEP, { y, best: this.best, better }, this.#sceneShape);
  }

  /** Whether no channel has gained since the last call. */
  async hasSettled(): Promise<boolean> {
    const before = this.#leastBefore;
    const least = await this.job.backend.read(this.#scalars.least);
    this.#leastBefore = least;
    return least.every((score, channel) => score >= (1 - LEAST_GAIN) * before[channel]);
  }
}
