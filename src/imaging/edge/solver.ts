import type { SparsePlan } from '../../backends/contract.js';
import { runPass } from '../../backends/formula/pass.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { inBackground } from '../../common/next-task.js';
import type { Job } from '../../job/job.js';
import type { Outcome } from '../../job/problem.js';
import type { Observation, Setting } from '../method.js';
import { periodicScene, planCrop, planExtension, type Optics } from '../optics/scene.js';
import { CameraResponse, type Camera } from './camera-response.js';
import { Components, TO_COMPONENTS } from './components.js';
import { NonNegativity } from './non-negative.js';
import { EdgePenalty } from './penalty.js';
import { FourierPreconditioner } from './preconditioner.js';
import { linearResponse, type Response, type Workspace } from './response.js';
import { Round, type RoundParts } from './round.js';
import type { Schedule } from './schedule.js';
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
  readonly #space: Workspace;
  readonly #extension: SparsePlan;
  readonly #crop: SparsePlan;
  readonly #parts: RoundParts;
  readonly #round: Round;
  /** Of the frame that is being restored. */
  #response!: Response;

  constructor(
    scope: Scope,
    { optics: given, spacing }: Pick<Setting, 'optics' | 'spacing'>,
    private readonly schedule: Schedule,
    nonNegative = false,
  ) {
    const optics = (this.#optics = periodicScene(given));
    const { channels, scene, boundary, blur } = optics;
    const penalty = new EdgePenalty(scope, channels, scene, spacing, boundary === 'periodic');
    this.#parts = {
      penalty,
      preconditioner: new FourierPreconditioner(scope, optics, penalty.flatKernel),
      nonNegativity: nonNegative ? new NonNegativity(scope, optics) : undefined,
    };
    this.#space = {
      blur: blur.bind(scope),
      components: new Components(scope, channels, scene),
      x: scope.vector(blur.columns),
      scratch: scope.vector(blur.columns),
    };
    this.#extension = planExtension(optics, scope);
    this.#crop = planCrop(optics, scope);
    this.#round = new Round(scope, optics, schedule.steps, this.#parts);
  }

  async restore(given: EdgeProblem, job: Job): Promise<Outcome> {
    const { lambdas } = given.strength;
    const { rounds, steps } = this.schedule;
    const space = { ...this.#space, blur: job.watch(this.#space.blur) };
    job.backend.write(
      this.#round.factor,
      lambdas.map((each) => each ** 2),
    );
    this.#response = await this.#start(given, space, job.scope);

    let iterations = 0;
    const unheard: Promise<number[]>[] = [];
    const report = async (leaving: number): Promise<void> => {
      for (const residuals of unheard.splice(0, unheard.length - leaving)) {
        for (const residualNorm of await residuals)
          await job.record({ iteration: ++iterations, residualNorm, lambda: lambdas[0] }, rounds * steps);
      }
    };
    for (let round = 0; round < rounds; round++) {
      if (round > 0) await given.preview?.(await this.#frame(space));
      this.#reweight(round, given);
      await this.#round.run(this.#response, space);
      unheard.push(inBackground(this.#round.readResiduals()));
      // Where a read has to wait, the back end gets the next round to work on meanwhile.
      await report(job.backend.stepsPerRead > 1 ? 1 : 0);
    }
    const x = await this.#frame(space);
    await report(0);
    return { x, iterations, lambda: lambdas[0], stopReason: iterations > 0 ? 'rule' : 'zero-data' };
  }

  /** The latest result of one channel, as the rounds see it. This overwrites the result's frame. */
  async readFit(scope: Scope): Promise<FrameFit> {
    const { backend } = scope;
    const { frame: misfit } = this.#round;
    const both = scope.vector(2 * misfit.length);
    const [scene, squares] = both.split(2);
    await this.#response.linearize(misfit, scope.vector(1));
    const fields = { squares, misfit, weights: this.#response.weights };
    runPass(backend, { source: 'squares = misfit^2 * inverse(weights)', fields });
    this.#crop.apply(this.#space.x, scene);
    const values = await backend.read(both);
    return { scene: values.subarray(0, scene.length), squares: values.subarray(scene.length) };
  }

  /** Starts x from the frame itself. */
  async #start(given: EdgeProblem, space: Workspace, scope: Scope): Promise<Response> {
    const { components, x } = space;
    components.choose(given.colours);
    this.#extension.apply(given.data, x);
    if (given.camera) return new CameraResponse(scope, this.#optics, space, given, given.camera).start();
    if (given.colours) components.run({ source: `m = x; ${TO_COMPONENTS} x = m`, fields: { x } });
    return linearResponse(scope.backend, space, given);
  }

  #reweight(round: number, { strength, camera }: EdgeProblem): void {
    const { floor } = strength;
    const { penalty, preconditioner } = this.#parts;
    const { echoes } = this.#response;
    const firstWeight = camera ? FIRST_WEIGHT_FOR_CAMERAS : FIRST_WEIGHT;
    const level = round === 0 ? firstWeight : 1;
    // From the second round on most weights are near 1, so the preconditioner can stay.
    if (round < 2) preconditioner.tune(this.#round.factor, level + floor);
    // Lights that were found have edges from the start.
    if (round === 0 && !echoes) return penalty.flatten(level + floor);
    const progress = Math.max(round - 1, 0) / (this.schedule.rounds - 2);
    penalty.reweight(this.#space.x, thresholdsAt(strength, progress), floor, level, echoes);
  }

  /** The frame's part of x, as a picture. */
  async #frame(space: Workspace): Promise<Vector> {
    const { frame, direction: scene } = this.#round;
    await this.#response.picture(scene);
    await this.#parts.nonNegativity?.removeNegatives(scene, space, frame);
    this.#crop.apply(scene, frame);
    return frame;
  }
}
