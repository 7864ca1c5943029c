import { formula } from '../backends/formula/formula.js';
import { breakdownTolerance, bytesPerValue, hasOverflowed } from '../backends/precision.js';
import type { Scope } from '../backends/scope.js';
import { copy, dotInto } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { WellposedError } from '../common/errors.js';
import { overflowError } from '../operators/evaluate.js';
import type { Product } from '../operators/operator.js';
import { NORMALIZE, VectorSequence } from './basis.js';

const SUBTRACT_PREVIOUS = formula(
  ['w', 'v', 'previous'],
  ['square', 'alpha'],
  'w -= sqrt(square) * previous; alpha = sum(v * w)',
);
const SUBTRACT_CURRENT = formula(['w', 'v'], ['alpha', 'square'], 'w -= alpha * v; square = sum(w^2)');

/** Column k of the tridiagonal matrix, with the vector that it belongs to. */
export interface LanczosStep {
  /** v_k, or M v_k under a preconditioner. It is overwritten two steps later. */
  readonly v: Vector;
  readonly alpha: number;
  /** beta_{k+1}, below the diagonal. */
  readonly beta: number;
}

export interface LanczosOptions {
  /** An orthogonal projector P, in place. The process is then that of P A P, and must start in the range of P. */
  readonly project?: (w: Vector) => void;
  /** A symmetric positive definite M. The process is then that of A M, with lengths in the inner product of M. */
  readonly precondition?: Product;
}

/**
 * The Lanczos process for a symmetric A, by its short recurrence, with beta_1 v_1 = r:
 *
 *     beta_{k+1} v_{k+1} = A v_k - alpha_k v_k - beta_k v_{k-1}
 *
 * Steps are recorded several at a time, and `step` hands them out one by one. Beside the product, a step makes
 * three passes. `Arnoldi` is the form that keeps its basis orthogonal.
 */
export class Lanczos {
  /** The largest entry so far, a lower bound on the norm of A. It outlives a restart. */
  scale = 0;
  #steps = 0;
  #brokeDown = false;
  #fetched: ArrayLike<number> = [];
  readonly #stepsPerRead: number;
  readonly #V: VectorSequence;
  /** M V */
  readonly #Z: VectorSequence;
  /** The last read's beta^2, then alpha and beta^2 for each step of this one. */
  readonly #scalars: Vector;

  constructor(
    private readonly scope: Scope,
    private readonly apply: Product,
    readonly length: number,
    memoryBudget: number,
    private readonly options: LanczosOptions = {},
  ) {
    const room = Math.floor(memoryBudget / bytesPerValue(scope.backend) / 4 / length);
    this.#stepsPerRead = Math.max(1, Math.min(scope.backend.stepsPerRead, room));
    this.#V = new VectorSequence(scope, length, 0, this.#stepsPerRead + 2);
    this.#Z = options.precondition ? new VectorSequence(scope, length, 0, this.#stepsPerRead + 2) : this.#V;
    this.#scalars = scope.vector(2 * this.#stepsPerRead + 1);
  }

  get isPreconditioned(): boolean {
    return this.options.precondition !== undefined;
  }

  /** Begins, or begins again, from `r`. Returns its norm. */
  async start(r: Vector): Promise<number> {
    copy(this.scope.backend, r, this.#V.at(0));
    await this.#normalize(0, this.#scalars.at(0), false);
    this.#steps = 0;
    await this.#runAhead();
    if (this.#fetched[0] < 0) throw indefinitePreconditioner();
    this.#brokeDown = this.#fetched[0] === 0;
    return Math.sqrt(this.#fetched[0]);
  }

  /** The next column, or nothing once the Krylov space is invariant. */
  async step(): Promise<LanczosStep | undefined> {
    if (this.#brokeDown) return undefined;
    const place = this.#steps % this.#stepsPerRead;
    if (place === 0 && this.#steps > 0) {
      copy(this.scope.backend, this.#scalars.at(2 * this.#stepsPerRead), this.#scalars.at(0));
      await this.#runAhead();
    }
    const [alpha, square] = [1, 2].map((offset) => this.#fetched[2 * place + offset]);
    if (square < -breakdownTolerance(this.scope.backend) * this.scale ** 2) throw indefinitePreconditioner();
    const beta = Math.sqrt(Math.max(square, 0));
    if (hasOverflowed(this.scope.backend, Math.abs(alpha) + square)) throw overflowError();
    this.scale = Math.max(this.scale, Math.abs(alpha), beta);
    this.#brokeDown = beta <= breakdownTolerance(this.scope.backend) * this.scale;
    return { v: this.#Z.at(this.#steps++), alpha, beta };
  }

  async #runAhead(): Promise<void> {
    const { backend } = this.scope;
    const { project, precondition } = this.options;
    for (let place = 0; place < this.#stepsPerRead; place++) {
      const k = this.#steps + place;
      const [v, z, w] = [this.#V.at(k), this.#Z.at(k), this.#V.at(k + 1)];
      const [before, alpha, square] = this.#scalars.slice(2 * place, 3).split(3);
      await this.apply(z, w);
      if (k === 0) dotInto(backend, z, w, alpha);
      else backend.run(SUBTRACT_PREVIOUS, { w, v: z, previous: this.#V.at(k - 1), square: before, alpha });
      backend.run(SUBTRACT_CURRENT, { w, v, alpha, square });
      // Last of all, since the recurrence would amplify whatever rounding left outside the range.
      project?.(w);
      await this.#normalize(k + 1, square, !project && !precondition);
    }
    this.#fetched = await backend.read(this.#scalars);
  }

  async #normalize(k: number, square: Vector, isMeasured: boolean): Promise<void> {
    const { backend } = this.scope;
    const { precondition } = this.options;
    const [v, z] = [this.#V.at(k), this.#Z.at(k)];
    await precondition?.(v, z);
    if (!isMeasured) dotInto(backend, v, z, square);
    for (const s of precondition ? [v, z] : [v]) backend.run(NORMALIZE, { s, square });
  }
}

function indefinitePreconditioner(): WellposedError {
  return new WellposedError(
    'unsuitable-operator',
    'The preconditioner of a symmetric method must be positive definite. The method gmres takes any.',
  );
}
