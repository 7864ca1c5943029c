import { formula, type Scalar } from '../backends/formula/formula.js';
import { breakdownTolerance, bytesPerValue, hasOverflowed } from '../backends/precision.js';
import type { Scope } from '../backends/scope.js';
import { combine, copy, dotInto, fill } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { overflowError } from '../operators/evaluate.js';
import type { BoundOperator, Product } from '../operators/operator.js';
import type { Bidiagonal } from '../projected/bidiagonal.js';
import { NORMALIZE, VectorSequence } from './basis.js';

// Coefficients stay on the back end as squares, which is how reductions deliver them. A covariance that is
// singular to rounding can make one negative.
const RECURRENCE = `s = s * inverse(sqrt(max(own, 0)))
  - sqrt(max(square, 0)) * inverse(sqrt(max(previousSquare, 0))) * previous`;
const SUBTRACT = formula(['s', 'previous'], ['own', 'square', 'previousSquare'], RECURRENCE);
const SUBTRACT_AND_MEASURE = formula(
  ['s', 'previous'],
  ['own', 'square', 'previousSquare', 'result'],
  `${RECURRENCE}; result = sum(s^2)`,
);

export interface GolubKahanOptions {
  readonly maxSteps: number;
  /** Bytes for stored vectors. Past it the process goes on with the short recurrence alone. */
  readonly memoryBudget: number;
  /** Store both bases and keep them orthogonal. */
  readonly reorthogonalize?: boolean;
  /** Reorthogonalize no further than this. Default: as far as the budget goes. */
  readonly orthogonalSteps?: number;
  /** Store V, so that `combine` needs no second pass. */
  readonly keepBasis?: boolean;
  /** Keep the latest U vectors too, for `weightedLeft`. */
  readonly keepLatestLeft?: boolean;
  /** Default: the back end's. Running ahead saves nothing where each product waits for the host anyway. */
  readonly stepsPerRead?: number;
  /** M^-1, the inverse of the noise covariance: U is then orthonormal in that inner product. */
  readonly noisePrecision?: Product;
  /** N, a prior covariance or a preconditioner: V is then orthonormal in the inner product of N^-1. */
  readonly prior?: Product;
  /** Projectors, in place, that confine each side to a subspace. On the products alone, rounding would escape them. */
  readonly confine?: { readonly left?: (u: Vector) => void; readonly right?: (v: Vector) => void };
}

/** The recurrence runs on `plain`; `weighted` is `metric` times that, and is what the other side multiplies. */
interface Side {
  readonly plain: VectorSequence;
  readonly weighted: VectorSequence;
  readonly metric: Product | undefined;
  /** A vector that only the recurrence reads keeps its length: the pass that reads it divides by that. */
  readonly plainIsUnit: boolean;
  readonly weightedIsUnit: boolean;
}

/**
 * Golub-Kahan bidiagonalization, A V_k = U_{k+1} B_k with beta_1 u_1 = b, and its generalized form:
 *
 *     beta_{k+1}  u_{k+1}      = A v_k - alpha_k u_k
 *     alpha_{k+1} N^-1 v_{k+1} = A' M^-1 u_{k+1} - beta_{k+1} N^-1 v_k
 *
 * N is only ever multiplied. No step depends on the host, so several are recorded and their coefficients come
 * back in one read; `step` hands them out one at a time. Beside the two products, a plain step makes three passes
 * over a left vector and five over a right one.
 */
export class GolubKahan implements Bidiagonal {
  readonly alphas: number[] = [];
  readonly betas: number[] = [];
  /** The Krylov space is exhausted, to rounding. The last alpha is then 0, and the last beta is as computed. */
  brokeDown = false;
  /** The largest entry of B so far: within a factor of two of its norm, which tends to that of A. */
  scale = 0;

  readonly #left: Side;
  readonly #right: Side;
  readonly #stepsPerRead: number;
  readonly #squares: Vector;
  readonly #fetched: number[] = [];
  #b: Vector | undefined;

  constructor(
    private readonly scope: Scope,
    private readonly A: BoundOperator,
    private readonly options: GolubKahanOptions,
  ) {
    const { maxSteps, memoryBudget, keepBasis, noisePrecision, prior } = options;
    const { reorthogonalize = false, keepLatestLeft = false } = options;
    const budget = memoryBudget / bytesPerValue(scope.backend);
    const perStep = reorthogonalize
      ? A.rows * (noisePrecision ? 2 : 1) + A.columns * (prior ? 2 : 1)
      : A.columns;
    // Running ahead keeps the V vectors that the host has not seen yet; they get up to a quarter of the budget.
    this.#stepsPerRead = Math.max(
      1,
      Math.min(options.stepsPerRead ?? scope.backend.stepsPerRead, Math.floor(budget / 4 / A.columns)),
    );
    const room = Math.max(0, Math.floor((budget - this.#stepsPerRead * A.columns) / perStep));
    const kept = Math.min(maxSteps + 1, room);

    const inner = (length: number, recent = 2): VectorSequence =>
      new VectorSequence(scope, length, reorthogonalize ? kept : 0, recent);
    // The recurrence looks back only at plain vectors, so a weighted one can take the place of the last.
    const U = inner(A.rows, keepLatestLeft ? this.#stepsPerRead + 1 : noisePrecision ? 1 : 2);
    const V = new VectorSequence(
      scope,
      A.columns,
      reorthogonalize || keepBasis ? kept : 0,
      this.#stepsPerRead + 1,
    );
    const leftIsUnit = reorthogonalize || keepLatestLeft;
    this.#left = {
      plain: noisePrecision ? inner(A.rows) : U,
      weighted: U,
      metric: noisePrecision,
      plainIsUnit: leftIsUnit,
      weightedIsUnit: leftIsUnit,
    };
    this.#right = {
      plain: prior ? inner(A.columns) : V,
      weighted: V,
      metric: prior,
      plainIsUnit: reorthogonalize || !prior,
      weightedIsUnit: true,
    };
    this.#squares = scope.vector(2 * (maxSteps + 1));
  }

  get steps(): number {
    return this.betas.length - 1;
  }

  /** Whether a basis that was asked for has outgrown the memory budget. */
  get outgrewBudget(): boolean {
    const { reorthogonalize = false, keepBasis = false } = this.options;
    return (reorthogonalize || keepBasis) && this.steps >= this.#right.weighted.basis.capacity;
  }

  /** v_{index+1}. Unless the basis is stored, only the two latest are there. */
  right(index: number): Vector {
    return this.#right.weighted.at(index);
  }

  /** u_{index+1}. It is there only when reorthogonalizing, and within the budget. */
  left(index: number): Vector {
    return this.#left.plain.at(index);
  }

  /** M^-1 u_{index+1}. With `keepLatestLeft`, the two latest are there. */
  weightedLeft(index: number): Vector {
    return this.#left.weighted.at(index);
  }

  /** Begins, or begins again, from `b`, which must stay unchanged while the process is in use. */
  async start(b: Vector): Promise<void> {
    this.#b = b;
    this.alphas.length = this.betas.length = this.#fetched.length = this.scale = 0;
    await this.#advance();
  }

  /** Adds one column to B. Returns false, and does nothing, after a breakdown or at the step limit. */
  async step(): Promise<boolean> {
    if (this.brokeDown || this.steps >= this.options.maxSteps) return false;
    await this.#advance();
    return true;
  }

  /** x = V y. Vectors that were not stored are made again, which repeats the products. */
  async combine(y: ArrayLike<number>, x: Vector): Promise<void> {
    const { backend } = this.scope;
    const { basis } = this.#right.weighted;
    if (y.length > 0 && y.length <= basis.capacity) return basis.combine(y, x);
    fill(backend, x, 0);
    // To the last recorded step, so that the process can go on afterwards.
    for (let index = 0; y.length > 0 && index < this.#fetched.length / 2; index++) {
      await this.#record(index);
      if (index < y.length) combine(backend, y[index], this.right(index), 1, x);
    }
  }

  async #advance(): Promise<void> {
    const index = this.betas.length;
    if (2 * index === this.#fetched.length) {
      const last = Math.min(Math.max(index - 1, 0) + this.#stepsPerRead, this.options.maxSteps);
      for (let next = index; next <= last; next++) await this.#record(next);
      this.#fetched.push(
        ...(await this.scope.backend.read(this.#squares.slice(2 * index, 2 * (last + 1 - index)))),
      );
    }
    const [beta, alpha] = [0, 1].map((side) => Math.sqrt(Math.max(this.#fetched[2 * index + side], 0)));
    if (hasOverflowed(this.scope.backend, beta ** 2 + alpha ** 2)) throw overflowError();

    // beta_1 is the size of the data, not of A. A tiny last beta is kept: zero would fake a perfect fit.
    if (index > 0) this.scale = Math.max(this.scale, beta);
    const negligible = breakdownTolerance(this.scope.backend) * this.scale;
    this.brokeDown = beta <= negligible || alpha <= negligible;
    this.betas.push(beta);
    this.alphas.push(this.brokeDown ? 0 : alpha);
    this.scale = Math.max(this.scale, this.alphas[index]);
  }

  /** Records the work for u_{index+1} and v_{index+1}. */
  async #record(index: number): Promise<void> {
    const u = this.#left.plain.at(index);
    if (index > 0) await this.A.apply(this.right(index - 1), u);
    else if (this.#b) copy(this.scope.backend, this.#b, u);
    await this.#orthonormalize(this.#left, index, 2 * index, 1);
    await this.A.adjoint(this.#left.weighted.at(index), this.#right.plain.at(index));
    const squaredLength = this.#left.weightedIsUnit ? 1 : this.#squares.at(2 * index);
    await this.#orthonormalize(this.#right, index, 2 * index + 1, squaredLength);
  }

  /**
   * Turns a fresh product, of a vector whose squared length was `own`, into its side's next vector. `#squares` holds
   * beta_1^2, alpha_1^2, beta_2^2, ...: the new vector's goes to `slot`, the recurrence's coefficient is at slot - 1,
   * and the length of this side's previous vector at slot - 2.
   */
  async #orthonormalize(side: Side, index: number, slot: number, own: Scalar): Promise<void> {
    const { backend } = this.scope;
    const { plain, weighted, metric } = side;
    const [s, image, result] = [plain.at(index), weighted.at(index), this.#squares.at(slot)];
    const { orthogonalSteps = Infinity } = this.options;
    const reorthogonalize =
      this.options.reorthogonalize && index <= orthogonalSteps && index < plain.basis.capacity;
    const confine = this.options.confine?.[slot % 2 === 0 ? 'left' : 'right'];
    const fused = index > 0 && !reorthogonalize && !metric && !confine;
    if (index > 0) {
      const [previous, square] = [plain.at(index - 1), this.#squares.at(slot - 1)];
      const previousSquare = side.plainIsUnit ? 1 : this.#squares.at(slot - 2);
      backend.run(fused ? SUBTRACT_AND_MEASURE : SUBTRACT, {
        s,
        own,
        previous,
        square,
        previousSquare,
        result,
      });
    } else if (own !== 1) backend.run(NORMALIZE, { s, square: own });
    if (reorthogonalize) plain.basis.orthogonalize(s, index, weighted.basis);
    confine?.(s);
    await metric?.(s, image);
    if (!fused) dotInto(backend, s, image, result);
    if (side.plainIsUnit) backend.run(NORMALIZE, { s, square: result });
    if (metric && side.weightedIsUnit) backend.run(NORMALIZE, { s: image, square: result });
  }
}
