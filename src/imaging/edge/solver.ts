import type { SparsePlan } from '../../backends/contract.js';
import { runPass } from '../../backends/formula/pass.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { inBackground } from '../../common/next-task.js';
import type { Job } from '../../job/job.js';
import type { Outcome } from '../../job/problem.js';
import type { Observation, Setting } from '../method.js';
import { greyOptics, periodicScene, planCrop, planExtension, type Optics } from '../optics/scene.js';
import { greyProblem } from './grey-start.js';
import { NonNegativity } from './non-negative.js';
import { EdgePenalty } from './penalty.js';
import { workspaceOf, type Response } from './response.js';
import { roundsOf, type RoundPlan, type Schedule } from './schedule.js';
import { Stage, type EdgeProblem } from './stage.js';
import type { FrameFit } from './trial.js';

interface Task extends EdgeProblem, Pick<Observation, 'preview'> {
  /** Take the early rounds on the first of the `colours` alone. */
  readonly startsGrey?: boolean;
}

/** The rounds of `edge`, with the plans and buffers for frames of one shape. */
export class EdgeSolver {
  readonly #given: Optics;
  readonly #extension: SparsePlan;
  readonly #crop: SparsePlan;
  readonly #penalty: EdgePenalty;
  readonly #nonNegativity: NonNegativity | undefined;
  readonly #main: Stage;
  #grey: Stage | undefined;
  /** Of the frame that is being restored. */
  #response!: Response;

  constructor(
    private readonly scope: Scope,
    { optics: given, spacing }: Pick<Setting, 'optics' | 'spacing'>,
    private readonly schedule: Schedule,
    nonNegative = false,
  ) {
    const optics = periodicScene((this.#given = given));
    const penalty = (this.#penalty = new EdgePenalty(
      scope,
      optics.scene,
      spacing,
      given.boundary === 'periodic',
    ));
    const nonNegativity = (this.#nonNegativity = nonNegative ? new NonNegativity(scope, optics) : undefined);
    this.#main = new Stage(scope, optics, workspaceOf(scope, optics), schedule.steps, {
      penalty,
      nonNegativity,
    });
    this.#extension = planExtension(optics, scope);
    this.#crop = planCrop(optics, scope);
  }

  async restore(task: Task, job: Job): Promise<Outcome> {
    const { colours, preview } = task;
    const { components, x } = this.#main.space;
    const [lambda] = task.strength.lambdas;
    const { grey, main } = roundsOf(this.schedule, task.startsGrey);
    const limit = [...grey, ...main].reduce((count, { steps }) => count + steps, 0);

    let iterations = 0;
    const unheard: Promise<number[]>[] = [];
    const report = async (leaving: number): Promise<void> => {
      for (const residuals of unheard.splice(0, unheard.length - leaving)) {
        for (const residualNorm of await residuals)
          await job.record({ iteration: ++iterations, residualNorm, lambda }, limit);
      }
    };
    const descend = async (
      stage: Stage,
      problem: EdgeProblem,
      plans: readonly RoundPlan[],
    ): Promise<void> => {
      const { response, run } = await stage.start(problem, job);
      this.#response = response;
      for (const plan of plans) {
        if (!plan.isFirst) await preview?.(await this.#frame(stage, job));
        await run(plan);
        unheard.push(inBackground(stage.round.readResiduals(plan.steps)));
        // Where a read has to wait, the back end gets the next round to work on meanwhile.
        await report(job.backend.stepsPerRead > 1 ? 1 : 0);
      }
    };

    components.choose(colours);
    this.#extension.apply(task.data, x);
    if (colours && grey.length > 0) {
      const stage = (this.#grey ??= this.#greyStage());
      components.fromChannels(x);
      await job.stage(() => descend(stage, greyProblem(job.scope, task, colours[0]), grey));
      components.toChannels(x, x);
    }
    await descend(this.#main, task, main);
    const frame = await this.#frame(this.#main, job);
    await report(0);
    return { x: frame, iterations, lambda, stopReason: iterations > 0 ? 'rule' : 'zero-data' };
  }

  /** The latest result of one channel, as the rounds see it. This overwrites the result's frame. */
  async readFit(scope: Scope): Promise<FrameFit> {
    const { backend } = scope;
    const { frame: misfit, x } = this.#main.space;
    const both = scope.vector(2 * misfit.length);
    const [scene, squares] = both.split(2);
    await this.#response.linearize(misfit, scope.vector(1), true);
    const fields = { squares, misfit, weights: this.#response.weights };
    runPass(backend, { source: 'squares = misfit^2 * inverse(weights)', fields });
    this.#crop.apply(x, scene);
    const values = await backend.read(both);
    return { scene: values.subarray(0, scene.length), squares: values.subarray(scene.length) };
  }

  /** It works in the first plane of the main stage's vectors, so its x is the first component. */
  #greyStage(): Stage {
    const optics = periodicScene(greyOptics(this.#given));
    const space = workspaceOf(this.scope, optics, this.#main.space);
    return new Stage(this.scope, optics, space, this.schedule.steps, { penalty: this.#penalty });
  }

  /** The frame's part of x, as a picture. */
  async #frame(stage: Stage, job: Job): Promise<Vector> {
    const { space } = this.#main;
    const { components, x, frame, direction: y } = space;
    if (stage === this.#main) await this.#response.picture(y);
    else components.toChannels(x, y);
    await this.#nonNegativity?.removeNegatives(y, { ...space, blur: job.watch(space.blur) });
    this.#crop.apply(y, frame);
    return frame;
  }
}
