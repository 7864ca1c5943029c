import type { Scope } from '../../backends/scope.js';
import type { Job } from '../../job/job.js';
import type { Observation } from '../method.js';
import type { Optics } from '../optics/scene.js';
import { CameraResponse, type Camera } from './camera-response.js';
import { FourierPreconditioner } from './preconditioner.js';
import { linearResponse, type Response, type Workspace } from './response.js';
import { Round, type RoundParts } from './round.js';
import type { RoundPlan } from './schedule.js';
import { thresholdsAt, type Strength } from './strength.js';

/** No edge is known at first. Light smoothing lets them all appear, and later rounds remove the noise. */
const FIRST_WEIGHT = 0.07;
/** A first step that overshoots leaves the range in which a tone curve is nearly linear. */
const FIRST_WEIGHT_FOR_CAMERAS = 0.25;

export interface EdgeProblem extends Pick<Observation, 'data' | 'mask' | 'clipped' | 'blownAt'> {
  readonly colours?: readonly (readonly number[])[];
  readonly strength: Strength;
  /** Left out if the data is linear in the scene. */
  readonly camera?: Camera;
}

/** One frame's rounds in a stage. */
export interface Descent {
  readonly response: Response;
  /** Reweights the penalty, and records a round. */
  readonly run: (plan: RoundPlan) => Promise<void>;
}

/** The plans for rounds on one set of channels: a picture's own, or its brightness alone. */
export class Stage {
  readonly round: Round;
  readonly #parts: RoundParts;

  constructor(
    scope: Scope,
    private readonly optics: Optics,
    readonly space: Workspace,
    mostSteps: number,
    parts: Omit<RoundParts, 'preconditioner'>,
  ) {
    const preconditioner = new FourierPreconditioner(scope, optics, parts.penalty.flatKernel);
    this.#parts = { ...parts, preconditioner };
    this.round = new Round(scope, optics.channels, mostSteps, this.#parts);
  }

  /** x holds a first guess at the channels. The descent lasts as long as `job.scope`. */
  async start(problem: EdgeProblem, job: Job): Promise<Descent> {
    const { round } = this;
    const { penalty, preconditioner } = this.#parts;
    const { strength, camera } = problem;
    const { lambdas, floor } = strength;
    const space = { ...this.space, blur: job.watch(this.space.blur) };
    job.backend.write(
      round.factor,
      lambdas.map((each) => each ** 2),
    );
    const response = await this.#responseTo(problem, space, job.scope);
    let tunedLevel: number | undefined;
    const run = (plan: RoundPlan): Promise<void> => {
      const { isFirst, followsGrey, progress } = plan;
      const level = isFirst ? (camera ? FIRST_WEIGHT_FOR_CAMERAS : FIRST_WEIGHT) : 1;
      // From the second round on most weights are near 1, so the preconditioner can stay.
      if (level !== tunedLevel) preconditioner.tune(round.factor, (tunedLevel = level) + floor);
      const thresholds = thresholdsAt(strength, progress);
      // Lights that were found have edges from the start.
      if (isFirst && !response.echoes) penalty.flatten(level + floor);
      else if (followsGrey) penalty.reweight(space.x.split(lambdas.length)[0], [thresholds[0]], floor);
      else penalty.reweight(space.x, thresholds, floor, level, response.echoes);
      return round.run(response, space, plan);
    };
    return { response, run };
  }

  async #responseTo(problem: EdgeProblem, space: Workspace, scope: Scope): Promise<Response> {
    const { components, x } = space;
    if (problem.camera) return new CameraResponse(scope, this.optics, space, problem, problem.camera).start();
    if (problem.colours) components.fromChannels(x);
    return linearResponse(scope.backend, space, problem);
  }
}
