import { formula } from '../backends/formula/formula.js';
import { breakdownTolerance, bytesPerValue } from '../backends/precision.js';
import type { Scope } from '../backends/scope.js';
import { copy, dotInto } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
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
  /** v_k. It is overwritten two steps later. */
  readonly v: Vector;
  readonly alpha: number;
  /** beta_{k+1}, below the diagonal. */
  readonly beta: number;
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
  /** The last read's beta^2, then alpha and beta^2 for each step of this one. */
  readonly #scalars: Vector;

  /** With `project`, an orthogonal projector P, the process is that of P A P, and must start in the range of P. */
  constructor(
    private readonly scope: Scope,
    private readonly apply: Product,
    readonly length: number,
    memoryBudget: number,
    private readonly project?: (w: Vector) => void,
  ) {
    const room = Math.floor(memoryBudget / bytesPerValue(scope.backend) / 4 / length);
    this.#stepsPerRead = Math.max(1, Math.min(scope.backend.stepsPerRead, room));
    this.#V = new VectorSequence(scope, length, 0, this.#stepsPerRead + 2);
    this.#scalars = scope.vector(2 * this.#stepsPerRead + 1);
  }

  /** Begins, or begins again, from `r`. Returns its norm. */
  async start(r: Vector): Promise<number> {
    const { backend } = this.scope;
    const [s, square] = [this.#V.at(0), this.#scalars.at(0)];
    copy(backend, r, s);
    dotInto(backend, s, s, square);
    backend.run(NORMALIZE, { s, square });
    this.#steps = 0;
    await this.#runAhead();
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
    const [alpha, beta] = [this.#fetched[2 * place + 1], Math.sqrt(this.#fetched[2 * place + 2])];
    if (!Number.isFinite(alpha + beta)) throw overflowError();
    this.scale = Math.max(this.scale, Math.abs(alpha), beta);
    this.#brokeDown = beta <= breakdownTolerance(this.scope.backend) * this.scale;
    return { v: this.#V.at(this.#steps++), alpha, beta };
  }

  async #runAhead(): Promise<void> {
    const { backend } = this.scope;
    for (let place = 0; place < this.#stepsPerRead; place++) {
      const k = this.#steps + place;
      const [v, w] = [this.#V.at(k), this.#V.at(k + 1)];
      const [before, alpha, square] = this.#scalars.slice(2 * place, 3).split(3);
      await this.apply(v, w);
      if (k === 0) dotInto(backend, v, w, alpha);
      else backend.run(SUBTRACT_PREVIOUS, { w, v, previous: this.#V.at(k - 1), square: before, alpha });
      backend.run(SUBTRACT_CURRENT, { w, v, alpha, square });
      // Last of all, since the recurrence would amplify whatever rounding left outside the range.
      if (this.project) {
        this.project(w);
        dotInto(backend, w, w, square);
      }
      backend.run(NORMALIZE, { s: w, square });
    }
    this.#fetched = await backend.read(this.#scalars);
  }
}
