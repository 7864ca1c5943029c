/**
 * General-form Tikhonov, min ||A x - b||^2 + lambda^2 ||L x||^2 for any L, in a generalized Krylov subspace: each
 * step adds the gradient at the current x and lambda, so the limit is the true minimizer. Lampe, Reichel and Voss,
 * "Large-scale Tikhonov regularization via reduction by orthogonal projection" (2012).
 */
import { sumOf } from '../../common/arrays.js';
import { byPrecision } from '../../backends/precision.js';
import type { Vector } from '../../backends/vector.js';
import { COUNT, NON_NEGATIVE } from '../../common/options.js';
import { GeneralizedSubspace } from '../../krylov/generalized-subspace.js';
import { identityOperator } from '../../operators/diagonal.js';
import { OPERATOR, type OperatorLike } from '../../operators/operator-like.js';
import type { Job } from '../../job/job.js';
import { LAMBDA_OPTIONS, prepareLambdaChoice, type LambdaOptions } from '../../rules/lambda/lambda-choice.js';
import { LastResort } from '../../rules/lambda/last-resort.js';
import { penaltyPreconditioner, type PenaltyPreconditioner } from '../penalty/preconditioner.js';
import { toPenalty } from '../penalty/penalty.js';
import { fitWith, fixedChoice, relativeChange, type Choice, type Fit } from '../loops/settling.js';
import type { StopReason } from '../../job/problem.js';
import type { Solver } from '../solver.js';
import { storableSteps } from '../../job/storage.js';

export interface GksOptions extends LambdaOptions {
  /** L, of any number of rows. It may have a null space, if A does not share it. Default: the identity. */
  readonly penalty?: OperatorLike;
  /**
   * Stop once the last fifth of the steps, and at least ten, together have changed x by less than this, relatively. Default 1e-3 under a
   * rule; with a fixed lambda, 1e-5 in float32 and 1e-8 in float64.
   */
  readonly tolerance?: number;
  /** The largest subspace, from which the method restarts. Default 50, or as many as `memoryBudget` holds. */
  readonly restart?: number;
}

const DEFAULT_STEPS = 2000;
/** A restart keeps three directions, and a step needs room for one more. */
const SMALLEST_SUBSPACE = 4;
/** Like conjugate gradients, the method can pause for a few steps, and the slower it is the longer. */
const WINDOW = { least: 10, share: 0.2 };
/** Its square is about the smallest share of the peak that a float32 filter resolves. */
const LEAST_GAIN = 1e-4;

export const gks: Solver<GksOptions> = {
  options: { ...LAMBDA_OPTIONS, penalty: OPERATOR, tolerance: NON_NEGATIVE, restart: COUNT },
  async run(problem, options, job) {
    const { A, b, operator, maxIterations = DEFAULT_STEPS } = problem;
    const penalty = toPenalty(options.penalty ?? identityOperator(operator.inputShape), A.columns);
    const L = penalty.bind(job.scope);
    const choice = await prepareLambdaChoice(problem, options, job);
    const { restart = storableSteps(A.rows + A.columns + L.rows, 50, job) } = options;
    const { tolerance = choice.rule === 'fixed' ? byPrecision(job.backend, 1e-5, 1e-8) : 1e-3 } = options;
    const space = new GeneralizedSubspace(job.scope, A, L, b, Math.max(restart, SMALLEST_SUBSPACE));
    const grid = penalty.inputShape.length > 1 ? penalty.inputShape : operator.inputShape;
    const preconditioner = await penaltyPreconditioner(job.scope, L, grid);
    const fallback = new LastResort(problem, job);
    const run = new GksRun(space, preconditioner, fallback, maxIterations, job);

    await run.start();
    let stopReason: StopReason;
    if (run.fit.residualNorm <= (choice.target ?? 0)) stopReason = 'noise-dominates';
    else if (await run.reach(choice.target ?? Infinity)) stopReason = await run.converge(choice, tolerance);
    else {
      stopReason = 'target-not-reached';
      fallback.warn();
      await run.converge(fixedChoice(run.lastResort()), tolerance);
    }
    return {
      x: run.solution(),
      lambda: run.fit.lambda,
      iterations: run.steps,
      stopReason,
      noise: choice.noise,
    };
  },
};

class GksRun {
  steps = 0;
  fit: Fit = { lambda: 0, residualNorm: 0, coefficients: [] };
  #previous = this.fit;
  /** Chosen in the first subspace, before a restart throws away what GCV looks at. */
  #lastResort: number | undefined;
  readonly #descent: Vector;
  readonly #direction: Vector;

  constructor(
    private readonly space: GeneralizedSubspace,
    private readonly precondition: PenaltyPreconditioner,
    private readonly fallback: Choice,
    private readonly maxIterations: number,
    private readonly job: Job,
  ) {
    [this.#descent, this.#direction] = [0, 1].map(() => job.scope.vector(space.length));
  }

  get #stepsLeft(): number {
    return this.maxIterations - this.steps;
  }

  async start(): Promise<void> {
    await this.space.start();
    this.#refit(fixedChoice(0));
  }

  /** Takes least-squares steps until the residual is at the target, or too slow to get there in the steps left. */
  async reach(target: number): Promise<boolean> {
    const residuals = [this.fit.residualNorm];
    while (this.fit.residualNorm > target) {
      if (this.#stepsLeft === 0 || !(await this.#step(fixedChoice(0)))) return false;
      residuals.push(this.fit.residualNorm);
      const window = windowOf(residuals.length);
      const pace = ((residuals.at(-1 - window) ?? Infinity) - this.fit.residualNorm) / window;
      if (this.fit.residualNorm - target > Math.max(pace, 0) * this.#stepsLeft) return false;
    }
    return true;
  }

  async converge(rule: Choice, tolerance: number): Promise<StopReason> {
    const changes: number[] = [];
    let choice = rule;
    if (this.space.size > 0 || rule.rule === 'fixed') this.#refit(choice);
    while (this.#stepsLeft > 0) {
      // Only the discrepancy means the same in every subspace. The other rules count degrees of freedom.
      if (this.space.isFull && rule.rule !== 'discrepancy') choice = fixedChoice(this.fit.lambda);
      if (!(await this.#step(choice))) return 'converged';
      changes.push(relativeChange(this.#previous.coefficients, this.fit.coefficients));
      const recent = changes.slice(-windowOf(changes.length));
      if (recent.length >= WINDOW.least && sumOf(recent) <= tolerance) return 'converged';
    }
    return 'max-iterations';
  }

  lastResort(): number {
    if (this.space.size === 0) return 0;
    return (this.#lastResort ??= fitWith(this.fallback, (penalized) => this.space.problem(penalized)).lambda);
  }

  solution(): Vector {
    const x = this.job.scope.zeros(this.space.length);
    if (this.space.size > 0) this.space.combine(coordinatesOf(this.fit), x);
    return x;
  }

  #refit(choice: Choice): void {
    this.fit = fitWith(choice, (penalized) => this.space.problem(penalized));
  }

  /** Returns false if the gradient is rounding error. */
  async #step(choice: Choice): Promise<boolean> {
    if (this.space.isFull) await this.#restart();
    if (!(await this.#expand())) return false;
    this.#previous = this.fit;
    this.#refit(choice);
    const { lambda, residualNorm } = this.fit;
    await this.job.record({ iteration: ++this.steps, residualNorm, lambda }, this.maxIterations);
    return true;
  }

  async #expand(): Promise<boolean> {
    const { space, fit } = this;
    await space.descent(coordinatesOf(fit), fit.lambda, this.#descent);
    if (fit.lambda > 0 && space.gain > 0) {
      // A'A counts as a multiple of the identity, of its size in the directions that are still being found.
      const gain = Math.max(space.latestGain, LEAST_GAIN * space.gain);
      this.precondition((fit.lambda / gain) ** 2, this.#descent, this.#direction);
      if (await space.expand(this.#direction)) return true;
    }
    return space.expand(this.#descent);
  }

  /** Keeping the last step keeps the pace of conjugate gradients, and the third direction lets lambda move. */
  async #restart(): Promise<void> {
    const { space, fit } = this;
    if (fit.lambda === 0) this.lastResort();
    const y = coordinatesOf(fit);
    const towards = (other: Fit): Float64Array => y.map((value, i) => (coordinatesOf(other)[i] ?? 0) - value);
    this.#refit(fixedChoice(1.1 * fit.lambda));
    await space.start([y, towards(this.#previous), towards(this.fit)]);
    this.#refit(fixedChoice(fit.lambda));
  }
}

function coordinatesOf({ coefficients }: Fit): Float64Array {
  return coefficients[0].real;
}

function windowOf(steps: number): number {
  return Math.max(WINDOW.least, Math.ceil(WINDOW.share * steps));
}
