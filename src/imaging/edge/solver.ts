import type { SparsePlan } from '../../backends/contract.js';
import type { Scope } from '../../backends/scope.js';
import { multiplyElements } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { euclideanNorm } from '../../common/arrays.js';
import type { Job } from '../../job/job.js';
import type { Outcome } from '../../job/problem.js';
import { GolubKahan } from '../../krylov/golub-kahan.js';
import type { BoundOperator } from '../../operators/operator.js';
import { bidiagonalResidual, bidiagonalTikhonov } from '../../projected/bidiagonal.js';
import type { Observation, Setting } from '../method.js';
import { periodicScene, planCrop, planExtension, type Optics } from '../optics/scene.js';
import { CameraResponse, type Camera } from './camera-response.js';
import { Components } from './components.js';
import { EdgePenalty } from './penalty.js';
import { FourierPreconditioner } from './preconditioner.js';
import { linearResponse, type Response } from './response.js';
import type { Schedule } from './schedule.js';
import { StackedProblem } from './stacked-problem.js';
import { thresholdsAt, type Strength } from './strength.js';
import type { FrameFit } from './trial.js';

/** No edge is known at first. Light smoothing lets them all appear, and later rounds remove the noise. */
const FIRST_WEIGHT = 0.07;
/** A first step that overshoots leaves the range in which a tone curve is nearly linear. */
const FIRST_WEIGHT_FOR_CAMERAS = 0.25;

export interface EdgeProblem extends Pick<Observation, 'data' | 'mask' | 'clipped' | 'blownAt' | 'preview'> {
  readonly colours?: readonly (readonly number[])[];
  readonly strength: Strength;
  /** Left out if the data is linear in the scene. */
  readonly camera?: Camera;
}

/** The rounds of `edge`, with the plans and buffers for frames of one shape. */
export class EdgeSolver {
  readonly #optics: Optics;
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

  constructor(
    scope: Scope,
    { optics: given, spacing }: Pick<Setting, 'optics' | 'spacing'>,
    private readonly schedule: Schedule,
    private readonly nonNegative = false,
  ) {
    const optics = (this.#optics = periodicScene(given));
    const { channels, scene, boundary } = optics;
    this.#x = scope.vector(optics.blur.columns);
    this.#penalty = new EdgePenalty(scope, channels, scene, spacing, boundary === 'periodic');
    this.#preconditioner = new FourierPreconditioner(scope, optics, this.#penalty.flatKernel);
    this.#blur = optics.blur.bind(scope);
    this.#extension = planExtension(optics, scope);
    this.#crop = planCrop(optics, scope);
    this.#components = new Components(scope, channels);
    this.#problem = new StackedProblem(scope, optics, this.#components, this.#penalty, nonNegative);
    this.#process = new GolubKahan(scope, this.#problem, {
      maxSteps: schedule.steps,
      stepsPerRead: schedule.steps,
      memoryBudget: Infinity,
      keepBasis: true,
      solveOnly: true,
      noisePrecision: this.#problem.weigh,
      prior: async (v, image) => this.#problem.response.precondition(this.#preconditioner.apply, v, image),
    });
  }

  async restore(given: EdgeProblem, job: Job): Promise<Outcome> {
    const { lambdas } = given.strength;
    const problem = this.#problem;
    const blur = job.watch(this.#blur);
    job.backend.write(
      problem.factor,
      lambdas.map((each) => each ** 2),
    );
    problem.response = await this.#start(given, blur, job.scope);

    let iterations = 0;
    for (let round = 0; round < this.schedule.rounds; round++) {
      if (round > 0) await given.preview?.(await this.#frame(blur));
      this.#reweight(round, given);
      await problem.startFrom(this.#x, this.#process.disposableStart);
      iterations += await this.#improve(iterations, lambdas[0], job);
      if (iterations === 0) break;
    }
    const stopReason = iterations > 0 ? 'rule' : 'zero-data';
    return { x: await this.#frame(blur), iterations, lambda: lambdas[0], stopReason };
  }

  /** The latest result of one channel, as the rounds see it. This overwrites the result's frame. */
  async readFit(scope: Scope): Promise<FrameFit> {
    const { backend } = scope;
    const { response } = this.#problem;
    const residual = this.#problem.dataPart(this.#process.disposableStart);
    const both = scope.vector(2 * residual.length);
    const [scene, squares] = both.split(2);
    await response.linearize(this.#x, residual);
    multiplyElements(backend, residual, residual, squares);
    if (response.weights) multiplyElements(backend, response.weights, squares);
    this.#crop.apply(this.#x, scene);
    const values = await backend.read(both);
    return { scene: values.subarray(0, scene.length), squares: values.subarray(scene.length) };
  }

  /** Starts x from the frame itself. */
  async #start(given: EdgeProblem, blur: BoundOperator, scope: Scope): Promise<Response> {
    const components = this.#components;
    const camera =
      given.camera && new CameraResponse(scope, this.#optics, blur, components, given, given.camera);
    components.choose(given.colours);
    await components.fromChannels(this.#x, async (channels) => {
      this.#extension.apply(given.data, channels);
      await camera?.start(channels);
    });
    return camera ?? linearResponse(scope.backend, blur, components, given);
  }

  #reweight(round: number, { strength, camera }: EdgeProblem): void {
    const { floor } = strength;
    const { factor, response } = this.#problem;
    const firstWeight = camera ? FIRST_WEIGHT_FOR_CAMERAS : FIRST_WEIGHT;
    const level = round === 0 ? firstWeight : 1;
    // From the second round on most weights are near 1, so the preconditioner can stay.
    if (round < 2) this.#preconditioner.tune(factor, level + floor);
    // Lights that were found have edges from the start.
    if (round === 0 && !response.echoes) return this.#penalty.flatten(level + floor);
    const progress = Math.max(round - 1, 0) / (this.schedule.rounds - 2);
    const thresholds = thresholdsAt(strength, progress);
    this.#penalty.reweight(this.#x, thresholds, floor, level, response.echoes);
  }

  /** Makes one round's steps, and returns their number. */
  async #improve(stepsBefore: number, lambda: number, job: Job): Promise<number> {
    const process = this.#process;
    const { rounds, steps } = this.schedule;
    await process.start(process.disposableStart);
    while (await process.step()) {
      const residualNorm = euclideanNorm(bidiagonalResidual(process, bidiagonalTikhonov(process, 0)));
      await job.record({ iteration: stepsBefore + process.steps, residualNorm, lambda }, rounds * steps);
    }
    if (process.steps === 0) return 0;
    const y = bidiagonalTikhonov(process, 0);
    await this.#problem.response.advance(this.#x, (target) => process.accumulate(y, target));
    return process.steps;
  }

  /** The frame's part of x, in the place of the residual, which is free between rounds. */
  async #frame(blur: BoundOperator): Promise<Vector> {
    const [problem, work] = [this.#problem, this.#process.disposableStart];
    const channels = await problem.response.picture(this.#x);
    const scene = this.nonNegative ? await problem.withoutNegatives(channels, blur, work) : channels;
    this.#crop.apply(scene, problem.dataPart(work));
    return problem.dataPart(work);
  }
}
