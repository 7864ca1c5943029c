/**
 * General-form Tikhonov, min ||A x - b||^2 + lambda^2 ||L x||^2 for any L, in a generalized Krylov subspace: each
 * step adds the gradient at the current x and lambda, so the limit is the true minimizer.
 *
 * J. Lampe, L. Reichel and H. Voss, "Large-scale Tikhonov regularization via reduction by orthogonal projection",
 *   Linear Algebra Appl. 436 (2012), 2845-2865.
 */
import { byPrecision } from '../../backends/precision.js';
import type { Vector } from '../../backends/vector.js';
import { COUNT, NON_NEGATIVE } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import type { StopReason } from '../../job/problem.js';
import { storableSteps } from '../../job/storage.js';
import { GeneralizedSubspace } from '../../krylov/generalized-subspace.js';
import { grow, type GrowingSpace } from '../../krylov/grow.js';
import { Settling } from '../../krylov/settling.js';
import { identityOperator } from '../../operators/diagonal.js';
import { OPERATOR, type OperatorLike } from '../../operators/operator-like.js';
import { Fallback } from '../../rules/lambda/fallback.js';
import {
  fixedChoice,
  LAMBDA_OPTIONS,
  prepareRule,
  type LambdaOptions,
  type LambdaRule,
} from '../../rules/lambda/lambda-choice.js';
import { fitWith, type Fit } from '../loops/fit.js';
import { toPenalty } from '../penalty/penalty.js';
import { penaltyPreconditioner, type PenaltyPreconditioner } from '../penalty/preconditioner.js';
import type { Solver } from '../solver.js';

export interface GksOptions extends LambdaOptions {
  /** L, of any number of rows. It may have a null space, if A does not share it. Default: the identity. */
  readonly penalty?: OperatorLike;
  /**
   * Stop once the last fifth of the steps, and at least ten, together have changed x by less than this, relatively.
   * Default 1e-3 under a rule; with a fixed lambda, 1e-5 in float32 and 1e-8 in float64.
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
/** The solution for this multiple of lambda gives the direction in which x moves with it. */
const NEARBY_LAMBDA = 1.1;
/** Its square is about the smallest share of the peak that a float32 filter resolves. */
const LEAST_GAIN = 1e-4;

export const gks: Solver<GksOptions> = {
  options: { ...LAMBDA_OPTIONS, penalty: OPERATOR, tolerance: NON_NEGATIVE, restart: COUNT },
  async run(problem, options, job) {
    const { A, b, operator, maxIterations = DEFAULT_STEPS } = problem;
    const penalty = toPenalty(options.penalty ?? identityOperator(operator.inputShape), A.columns);
    const L = penalty.bind(job.scope);
    const choice = await prepareRule(problem, options, job);
    const { restart = storableSteps(A.rows + A.columns + L.rows, 50, job) } = options;
    const { tolerance = choice.rule === 'fixed' ? byPrecision(job.backend, 1e-5, 1e-8) : 1e-3 } = options;
    const space = new GeneralizedSubspace(job.scope, A, L, b, Math.max(restart, SMALLEST_SUBSPACE));
    const grid = penalty.inputShape.length > 1 ? penalty.inputShape : operator.inputShape;
    const preconditioner = await penaltyPreconditioner(job.scope, L, grid);
    const fallback = new Fallback(problem, job);
    const run = new GksRun(space, preconditioner, fallback, maxIterations, job);

    await run.start();
    let stopReason: StopReason;
    if (run.fit.residualNorm <= (choice.target ?? 0)) stopReason = 'noise-dominates';
    else if (await run.reach(choice.target ?? Infinity)) stopReason = await run.converge(choice, tolerance);
    else {
      stopReason = 'target-not-reached';
      fallback.warn();
      await run.converge(fixedChoice(run.fallbackLambda()), tolerance);
    }
    choice.warnIfAtBound();
    return {
      x: run.solution(),
      lambda: run.fit.lambda,
      iterations: run.steps,
      stopReason,
      noise: choice.noise,
    };
  },
};

class GksRun implements GrowingSpace {
  steps = 0;
  fit: Fit = { lambda: 0, residualNorm: 0, coefficients: [] };
  #previous = this.fit;
  #choice = fixedChoice(0);
  #settling: Settling | undefined;
  /** Chosen in the first subspace, before a restart throws away what GCV looks at. */
  #fallbackLambda: number | undefined;
  readonly #descent: Vector;
  readonly #direction: Vector;

  constructor(
    private readonly space: GeneralizedSubspace,
    private readonly precondition: PenaltyPreconditioner,
    private readonly fallback: LambdaRule,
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
    const residuals: number[] = [];
    await this.#grow(({ residualNorm }) => {
      const window = windowOf(residuals.push(residualNorm));
      const pace = ((residuals.at(-1 - window) ?? Infinity) - residualNorm) / window;
      return residualNorm <= target || residualNorm - target > Math.max(pace, 0) * this.#stepsLeft;
    });
    return this.fit.residualNorm <= target;
  }

  async converge(choice: LambdaRule, tolerance: number): Promise<StopReason> {
    const settling = new Settling(tolerance, windowOf);
    [this.#choice, this.#settling] = [choice, settling];
    const hasSettled = await this.#grow((fit) => settling.observe([coordinatesOf(fit)]));
    return hasSettled || this.#stepsLeft > 0 ? 'converged' : 'max-iterations';
  }

  /** Gives false at the step limit, or if the gradient is rounding error. */
  async step(): Promise<boolean> {
    if (this.#stepsLeft === 0) return false;
    if (this.space.isFull) await this.#restart();
    if (!(await this.#expand())) return false;
    this.#previous = this.fit;
    this.steps++;
    return true;
  }

  fallbackLambda(): number {
    if (this.space.size === 0) return 0;
    return (this.#fallbackLambda ??= fitWith(this.fallback, (penalized) =>
      this.space.problem(penalized),
    ).lambda);
  }

  solution(): Vector {
    const x = this.job.scope.zeros(this.space.length);
    if (this.space.size > 0) this.space.combine(coordinatesOf(this.fit), x);
    return x;
  }

  async #grow(isDone: (fit: Fit) => boolean): Promise<boolean> {
    const outcome = await grow(this, {
      // A rule has nothing to choose from in an empty space.
      fit: () =>
        this.space.size > 0 || this.#choice.rule === 'fixed' ? this.#refit(this.#choice) : this.fit,
      record: ({ lambda, residualNorm }) =>
        this.job.record({ iteration: this.steps, residualNorm, lambda }, this.maxIterations),
      isDone,
    });
    return outcome.isDone;
  }

  #refit(choice: LambdaRule): Fit {
    return (this.fit = fitWith(choice, (penalized) => this.space.problem(penalized)));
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
    if (fit.lambda === 0) this.fallbackLambda();
    // Only the discrepancy means the same in every subspace. The other rules count degrees of freedom.
    if (this.#choice.rule !== 'discrepancy') this.#choice = fixedChoice(fit.lambda);
    const y = coordinatesOf(fit);
    const towards = (other: Fit): Float64Array => y.map((value, i) => (coordinatesOf(other)[i] ?? 0) - value);
    this.#refit(fixedChoice(NEARBY_LAMBDA * fit.lambda));
    await space.start([y, towards(this.#previous), towards(this.fit)]);
    this.#refit(fixedChoice(fit.lambda));
    this.#settling?.restate([coordinatesOf(this.fit)]);
  }
}

function coordinatesOf({ coefficients }: Fit): Float64Array {
  return coefficients[0].real;
}

function windowOf(steps: number): number {
  return Math.max(WINDOW.least, Math.ceil(WINDOW.share * steps));
}
