/**
 * Edge-keeping deblurring: min ||A x - b||^2 + lambda^2 x'R(x)x, where R penalizes differences between neighbours
 * except across the edges of x. Each round takes R from the last estimate and makes a few Golub-Kahan steps with a
 * Fourier preconditioner. The weights, 1 / (a constant + the local variance of the differences), are those of a
 * Gaussian scale mixture; compare Levin, Fergus, Durand and Freeman, "Image and Depth from a Conventional Camera
 * with a Coded Aperture" (2007). The border is treated as by Almeida and Figueiredo, "Deconvolving Images with
 * Unknown Boundaries Using the Alternating Direction Method of Multipliers" (2013).
 */
import type { SparsePlan } from '../../backends/contract.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { euclideanNorm } from '../../common/arrays.js';
import { BOOLEAN, oneOf, POSITIVE } from '../../common/options.js';
import { GolubKahan } from '../../krylov/golub-kahan.js';
import type { BoundOperator } from '../../operators/operator.js';
import { bidiagonalResidual, bidiagonalTikhonov } from '../../projected/bidiagonal.js';
import type { Job } from '../../job/job.js';
import type { Outcome } from '../../job/problem.js';
import type { Observation, PictureMethod, Setting } from '../method.js';
import { periodicScene, planCrop, planExtension } from '../optics/scene.js';
import { Components } from '../edge/components.js';
import { Highlights } from '../edge/highlights.js';
import { EdgePenalty } from '../edge/penalty.js';
import { FourierPreconditioner } from '../edge/preconditioner.js';
import { scheduleOf, type Schedule } from '../edge/schedule.js';
import { StackedProblem } from '../edge/stacked-problem.js';
import { strengthOf, thresholdsAt, type Strength } from '../edge/strength.js';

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
  vectors: 38,
  prepare(setting, options, scope) {
    const solver = new EdgeSolver(setting, options, scope);
    return (observation, job) => solver.restore(observation, job);
  },
};

/** No edge is known at first. Light smoothing lets them all appear, and later rounds remove the noise. */
const FIRST_WEIGHT = 0.07;

class EdgeSolver {
  readonly #schedule: Schedule;
  readonly #channels: number;
  readonly #blur: BoundOperator;
  readonly #extension: SparsePlan;
  readonly #crop: SparsePlan;
  readonly #components: Components;
  readonly #penalty: EdgePenalty;
  readonly #preconditioner: FourierPreconditioner;
  readonly #problem: StackedProblem;
  readonly #process: GolubKahan;
  /** The scene's components. */
  readonly #x: Vector;
  /** The blur as the running job sees it, counted and open to cancelling. */
  #watched: BoundOperator;

  constructor(
    setting: Setting,
    private readonly options: EdgeOptions,
    scope: Scope,
  ) {
    const optics = periodicScene(setting.optics);
    this.#schedule = scheduleOf(setting, options.quality ?? 'balanced');
    this.#channels = optics.channels;
    this.#x = scope.vector(optics.blur.columns);
    this.#penalty = new EdgePenalty(
      scope,
      optics.channels,
      optics.scene,
      setting.spacing,
      optics.boundary === 'periodic',
    );
    this.#preconditioner = new FourierPreconditioner(scope, optics, this.#penalty.flatKernel);
    this.#blur = this.#watched = optics.blur.bind(scope);
    this.#extension = planExtension(optics, scope);
    this.#crop = planCrop(optics, scope);
    this.#components = new Components(scope, optics.channels);

    const blur: BoundOperator = {
      ...this.#blur,
      apply: (x, y) => this.#watched.apply(x, y),
      adjoint: (y, x) => this.#watched.adjoint(y, x),
    };
    this.#problem = new StackedProblem(
      scope,
      optics,
      blur,
      this.#components,
      this.#penalty,
      options.nonNegative ?? false,
    );
    this.#process = new GolubKahan(scope, this.#problem, {
      maxSteps: this.#schedule.steps,
      stepsPerRead: this.#schedule.steps,
      memoryBudget: Infinity,
      keepBasis: true,
      solveOnly: true,
      noisePrecision: this.#problem.weigh,
      prior: async (v, image) => this.#preconditioner.apply(v, image),
    });
  }

  async restore(observation: Observation, job: Job): Promise<Outcome> {
    const { data, mask, measurement, preview } = observation;
    const strength = strengthOf(measurement, observation.strength, this.options.lambda);
    const [lambda] = strength.lambdas;
    const [problem, rightSide] = [this.#problem, this.#process.disposableStart];
    this.#watched = job.watch(this.#blur);
    job.backend.write(
      problem.factor,
      strength.lambdas.map((each) => each ** 2),
    );
    const highlights = await this.#guess(observation, job);

    let iterations = 0;
    for (let round = 0; round < this.#schedule.rounds; round++) {
      if (round > 0) await preview?.(await this.#frame());
      await this.#reweight(round, strength, highlights);
      await problem.startFrom(this.#x, data, rightSide);
      problem.trust = highlights?.trust(problem.dataPart(rightSide), strength.error) ?? mask;
      iterations += await this.#improve(iterations, lambda, job);
      if (iterations === 0) break;
    }
    return {
      x: await this.#frame(highlights),
      iterations,
      lambda,
      stopReason: iterations > 0 ? 'rule' : 'zero-data',
    };
  }

  /** Starts x from the frame itself, with any blown-out lights found. */
  async #guess(
    { data, mask, clipped, blownAt, measurement }: Observation,
    job: Job,
  ): Promise<Highlights | undefined> {
    const highlights =
      mask && clipped && blownAt
        ? new Highlights(job.scope, this.#watched, { data, mask, clipped, blownAt })
        : undefined;
    this.#components.choose(measurement);
    await this.#components.fromChannels(this.#x, async (channels) => {
      this.#extension.apply(data, channels);
      await highlights?.findLights(channels);
    });
    return highlights;
  }

  async #reweight(round: number, strength: Strength, highlights: Highlights | undefined): Promise<void> {
    const { floor } = strength;
    // From the second round on most weights are near 1, so the preconditioner can stay.
    if (round < 2) this.#preconditioner.tune(this.#problem.factor, (round === 0 ? FIRST_WEIGHT : 1) + floor);
    if (round === 0) return this.#penalty.flatten(FIRST_WEIGHT + floor);
    const echoes = await highlights?.echoes(this.#components.toChannels(this.#x), this.#channels);
    const progress = (round - 1) / (this.#schedule.rounds - 2);
    this.#penalty.reweight(this.#x, thresholdsAt(strength, progress), floor, echoes);
  }

  /** Makes one round's steps, and returns their number. */
  async #improve(stepsBefore: number, lambda: number, job: Job): Promise<number> {
    const process = this.#process;
    const { rounds, steps } = this.#schedule;
    await process.start(process.disposableStart);
    while (await process.step()) {
      const residualNorm = euclideanNorm(bidiagonalResidual(process, bidiagonalTikhonov(process, 0)));
      await job.record({ iteration: stepsBefore + process.steps, residualNorm, lambda }, rounds * steps);
    }
    if (process.steps > 0) process.accumulate(bidiagonalTikhonov(process, 0), this.#x);
    return process.steps;
  }

  /** The frame's part of x, in the place of the residual, which is free between rounds. */
  async #frame(highlights?: Highlights): Promise<Vector> {
    const [problem, work] = [this.#problem, this.#process.disposableStart];
    const channels = this.#components.toChannels(this.#x);
    await highlights?.whiten(channels);
    const scene = this.options.nonNegative ? await problem.withoutNegatives(channels, work) : channels;
    this.#crop.apply(scene, problem.dataPart(work));
    return problem.dataPart(work);
  }
}
