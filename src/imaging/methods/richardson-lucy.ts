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
import { planCrop } from '../optics/scene.js';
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

export interface RichardsonLucyOptions extends BackgroundOptions {
  /** Take exactly this many steps, at half the cost of each. Left out, cross-validation chooses. */
  readonly iterations?: number;
  /** The most steps that cross-validation may take. Default 300. */
  readonly maxIterations?: number;
}

export const richardsonLucy: PictureMethod<RichardsonLucyOptions> = {
  options: { ...BACKGROUND_OPTIONS, iterations: COUNT, maxIterations: COUNT },
  vectors: 22,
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
  ['misfit', 'followed', 'power', 'least', 'better'],
  ['strength'],
  `score = misfit / max(1 - strength * followed * inverse(power), 1e-3)^2;
   better = score < least; least = min(score, least)`,
);
const KEEP = formula(['y', 'best'], ['better'], 'best = better > 0 ? y : best');

function prepare({ optics }: Setting, options: RichardsonLucyOptions, scope: Scope): Restorer {
  const { backend } = scope;
  const { channels } = optics;
  const blur = optics.blur.bind(scope);
  const [guess, crop] = [new FirstGuess(scope, optics), planCrop(optics, scope)];
  const limit = options.iterations ?? options.maxIterations ?? 300;
  const signs = options.iterations ? undefined : scope.upload(randomSigns(sizeOf(optics.frame)));

  return async (observation, job) => {
    const light = await lightOf(observation, channels, options, job);
    const lucy = new LucyIteration(job.scope, job.watch(blur), light);
    const [main, frame] = [lucy.newTrack(light.data), job.scope.vector(blur.rows)];
    await lucy.prepare(frame);
    guess.adaptTo(light.data, lucy.offset, frame);
    const judge = signs && new CrossValidation(job, lucy, light, main, observation.strength);
    if (signs) judge?.perturb(frame, signs);
    const tracks = judge ? [main, judge.twin] : [main];
    for (const { data, y } of tracks) guess.apply(data, y);
    await lucy.start(tracks);

    const misfits = job.scope.vector(STEPS_PER_READ * channels);
    const assess = (misfit: Vector): void => {
      backend.run(MISFIT, { data: light.data, model: main.model, trust: light.trust, misfit }, light.shape);
      judge?.score(misfit);
    };
    const currentFrame = (): Vector => {
      crop.apply(judge?.best ?? main.y, frame);
      addBackground(light, frame, job);
      return frame;
    };

    assess(misfits.slice(0, channels));
    let iterations = 0;
    while (iterations < limit) {
      const count = Math.min(STEPS_PER_READ, limit - iterations);
      for (const misfit of misfits.split(STEPS_PER_READ).slice(0, count)) {
        await lucy.advance(tracks);
        assess(misfit);
      }
      const [squares, settled] = await Promise.all([backend.read(misfits), judge?.hasSettled()]);
      for (let step = 0; step < count; step++) {
        const residualNorm = Math.sqrt(sumOf(squares.subarray(step * channels, (step + 1) * channels)));
        await job.record({ iteration: ++iterations, residualNorm }, limit);
      }
      if (settled) return { x: currentFrame(), iterations, stopReason: 'rule' };
      await observation.preview?.(currentFrame());
    }
    if (judge)
      job.warn('Richardson-Lucy was still improving at its step limit. Raise maxIterations for more.');
    return { x: currentFrame(), iterations, stopReason: 'max-iterations' };
  };
}

/** Scores each step and keeps each channel's best, all on the back end. */
class CrossValidation {
  readonly twin: Track;
  readonly best: Vector;
  readonly #sceneShape: Shape;
  readonly #scalars: Readonly<Record<'followed' | 'power' | 'least' | 'better', Vector>>;
  #leastBefore: ArrayLike<number> = [];

  constructor(
    private readonly job: Job,
    private readonly lucy: LucyIteration,
    private readonly light: Light,
    private readonly main: Track,
    private readonly strength: number,
  ) {
    const [channels] = light.shape;
    const [followed, power, least, better] = job.scope.vector(4 * channels).split(4);
    this.twin = lucy.newTrack(job.scope.vector(light.data.length));
    this.best = job.scope.zeros(main.y.length);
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

  score(misfit: Vector): void {
    const { backend } = this.job;
    const { data, model, y } = this.main;
    const { data: perturbed, model: perturbedModel } = this.twin;
    const { followed, better } = this.#scalars;
    backend.run(FOLLOWED, { data, perturbed, model, perturbedModel, followed }, this.light.shape);
    backend.run(SCORE, { ...this.#scalars, misfit, strength: this.strength });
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
