import { formula } from '../../backends/formula/formula.js';
import { byPrecision, hasOverflowed } from '../../backends/precision.js';
import { combine, copy, fill, scale } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Job } from '../../job/job.js';
import type { Deflation } from '../../krylov/deflation.js';
import type { BoundOperator, Product } from '../../operators/operator.js';
import type { TwoSidedIteration, Workspace } from './iteration.js';
import type { RecycleSpaceBuilder } from './space-builder.js';

const STEP_LENGTH = formula(
  ['alpha', 'rho', 'sigma', 'square'],
  ['floor', 'ceiling'],
  'alpha = (square > floor) * (square < ceiling) > 0 ? rho * inverse(sigma) : 0',
);
const MEASURE = formula(
  ['r', 'dual'],
  ['weight', 'dualWeight', 'square', 'rho'],
  'square = sum(weight * r^2 + dualWeight * dual^2); rho = sum(r * dual)',
);

/** One run of a recurrence, from its start to its end. */
export interface Attempt {
  /** The right-hand side for A and for its transpose. One that has no solution is only a shadow. */
  readonly starts: readonly Vector[];
  /** Where the corrections are added. */
  readonly solutions: readonly (Vector | undefined)[];
  /** The norm of the right-hand sides that have a solution, and the norm to reach. */
  readonly norm: number;
  readonly target: number;
  readonly maxSteps: number;
  /** How many steps it may take to gain its first digit. */
  readonly patience: number;
  readonly deflations: readonly Deflation[];
  readonly onStep: (residualNorm: number) => Promise<unknown>;
}

/**
 * A run that has gained a digit is given up, for a restart from its best, once its residual has not halved in this
 * many steps, and in this many times the steps that it took to get there. Healthy runs have long plateaus too.
 */
const IDLE_STEPS = 200;
const IDLE_RATIO = 4;

/**
 * Runs a method of the BiCG family. Its steps are recorded several at a time, and only their residual norms come to
 * the host. These methods can break down or diverge, so the best iterate is kept, and none is worse than the start.
 */
export class BiLanczos {
  #attempt: Attempt | undefined;
  /** The place in the present batch of the step that is being recorded. */
  #ahead = 0;
  readonly #products: readonly Product[];
  readonly #work: Workspace;
  readonly #recurrence: TwoSidedIteration;
  readonly #best: Vector[];
  /** The squared residual norm before a batch and after each of its steps, relative to the start. */
  readonly #squares: Vector;
  /** Past this square, rounding has taken all accuracy. */
  readonly #ceiling: number;

  constructor(
    private readonly job: Job,
    A: BoundOperator,
    recurrence: (work: Workspace) => TwoSidedIteration,
    private readonly builder?: RecycleSpaceBuilder,
  ) {
    const { backend, scope } = job;
    const pair = (): Vector[] => [0, 1].map(() => scope.vector(A.columns));
    const rho = scope.vector(1);
    this.#products = [A.apply, A.adjoint];
    this.#best = pair();
    this.#squares = scope.vector(backend.stepsPerRead + 1);
    this.#ceiling = byPrecision(backend, 1e6, 1e14) ** 2;
    this.#work = {
      backend,
      scope,
      rho,
      residuals: pair(),
      corrections: pair(),
      products: this.#products.map((product, side) => async (p, h) => {
        await product(p, h);
        builder?.store(side, this.#ahead, p, h);
        this.#attempt?.deflations[side]?.project(h);
      }),
      stepLength: (sigma, alpha) => {
        const square = this.#squares.at(this.#ahead);
        backend.run(STEP_LENGTH, { alpha, rho, sigma, square, floor: this.#floor, ceiling: this.#ceiling });
      },
      measure: (next) => this.#measure(this.#ahead + 1, next),
    };
    this.#recurrence = recurrence(this.#work);
  }

  /** Adds to the solutions, and returns the residual norm that they are left with, as the recurrence has it. */
  async run(attempt: Attempt): Promise<number> {
    const { backend } = this.job;
    const { starts, solutions, norm, deflations } = (this.#attempt = attempt);
    const { residuals, corrections, rho } = this.#work;
    for (const vector of [...corrections, ...this.#best, ...this.#recurrence.state]) fill(backend, vector, 0);
    residuals.forEach((r, side) => {
      scale(backend, 1 / norm, starts[side], r);
      deflations[side]?.project(r);
    });
    this.#measure(0, rho);

    const square = await this.#iterate(attempt);
    if (square >= 1) return norm;
    for (const [side, x] of solutions.entries()) {
      if (!x) continue;
      const y = this.#best[side];
      scale(backend, norm, y);
      await deflations[side]?.complete(this.#products[side], starts[side], y);
      combine(backend, 1, y, 1, x);
    }
    return norm * Math.sqrt(square);
  }

  get #floor(): number {
    const { target = 0, norm = 1 } = this.#attempt ?? {};
    return (target / norm) ** 2;
  }

  /** Leaves the best corrections in `#best`, and returns their squared residual norm. */
  async #iterate({ maxSteps, patience, norm, onStep }: Attempt): Promise<number> {
    const { backend } = this.job;
    const goesOn = (square: number): boolean => square > this.#floor && square < this.#ceiling;
    let [steps, bestStep, best, running] = [0, 0, Infinity, true];
    while (running) {
      const batch = Math.min(backend.stepsPerRead, maxSteps - steps, this.builder?.room ?? Infinity);
      for (this.#ahead = 0; this.#ahead < batch; this.#ahead++) await this.#recurrence.step();
      const squares = await backend.read(this.#squares.slice(0, batch + 1));
      copy(backend, this.#squares.at(batch), this.#squares.at(0));
      if (steps === 0) best = squares[0];

      // A step that changes nothing is a breakdown.
      let taken = 0;
      while (
        taken < batch &&
        goesOn(squares[taken]) &&
        !hasOverflowed(backend, squares[taken + 1]) &&
        squares[taken + 1] !== squares[taken]
      ) {
        await onStep(norm * Math.sqrt(squares[++taken]));
      }
      steps += taken;
      await this.builder?.accept(taken);
      const square = squares[batch];
      const isIdle = steps - bestStep > Math.max(IDLE_STEPS, best < 1e-2 ? IDLE_RATIO * bestStep : patience);
      running = taken === batch && goesOn(square) && steps < maxSteps && !isIdle;
      if (square < (running ? best / 4 : best)) {
        this.#work.corrections.forEach((y, side) => copy(backend, y, this.#best[side]));
        [best, bestStep] = [square, steps];
      }
    }
    return best;
  }

  #measure(place: number, rho: Vector): void {
    const [r, dual] = this.#work.residuals;
    const [weight, dualWeight] = [0, 1].map((side) => (this.#attempt?.solutions[side] ? 1 : 0));
    this.job.backend.run(MEASURE, { r, dual, weight, dualWeight, square: this.#squares.at(place), rho });
  }
}
