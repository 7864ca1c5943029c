import { breakdownTolerance } from '../backends/precision.js';
import type { Scope } from '../backends/scope.js';
import { combine, copy } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { dotProduct, euclideanNorm, scaled } from '../common/arrays.js';
import type { BoundOperator } from '../operators/operator.js';
import { ProblemSet, SmallProblem } from '../projected/small-problem.js';
import { BatchQr, SINGLE } from './batch-qr.js';
import { GrowingQr } from './growing-qr.js';

/** An orthonormal basis V that grows in any directions, with the QR factorizations of [b, A V] and of L V. */
export class GeneralizedSubspace {
  /** About ||A v|| for the latest vector. */
  latestGain = 0;
  /** The largest of those so far, a lower bound on the norm of A. */
  gain = 0;
  readonly #V: GrowingQr;
  readonly #fit: BatchQr;
  readonly #penalty: BatchQr;
  readonly #scratch: Vector[];
  readonly #kept: Vector[] = [];

  constructor(
    private readonly scope: Scope,
    private readonly A: BoundOperator,
    private readonly L: BoundOperator,
    private readonly b: Vector,
    private readonly capacity: number,
  ) {
    this.#V = new GrowingQr(scope, A.columns, capacity);
    this.#fit = new BatchQr(scope, SINGLE, A.rows, capacity + 1);
    this.#penalty = new BatchQr(scope, SINGLE, L.rows, capacity);
    this.#scratch = [A.rows, L.rows, A.columns].map((length) => scope.vector(length));
  }

  /** Of a vector. */
  get length(): number {
    return this.A.columns;
  }

  get size(): number {
    return this.#V.count;
  }

  get isFull(): boolean {
    return this.size === this.capacity;
  }

  /** Begins again with the span of V y for each y of `directions`, if there are any. */
  async start(directions: readonly ArrayLike<number>[] = []): Promise<void> {
    directions.forEach((y, i) => this.combine(y, (this.#kept[i] ??= this.scope.vector(this.length))));
    this.#V.truncate(0);
    await this.#penalty.restart();
    await this.#fit.restart(this.b);
    for (const direction of this.#kept.slice(0, directions.length)) await this.expand(direction);
  }

  /** Returns false, and changes nothing, if the direction lies in the subspace already. */
  async expand(direction: Vector): Promise<boolean> {
    const [V, k] = [this.#V, this.size];
    copy(this.scope.backend, direction, V.next);
    V.append();
    await V.fetch();
    if (V.R[k][k] <= breakdownTolerance(this.scope.backend) * euclideanNorm(V.R[k])) {
      V.truncate(k);
      return false;
    }
    await this.A.apply(V.Q.at(k), this.#fit.next);
    this.#fit.append();
    await this.L.apply(V.Q.at(k), this.#penalty.next);
    this.#penalty.append();
    await Promise.all([this.#fit.fetch(), this.#penalty.fetch()]);
    this.latestGain = this.#fit.R[k + 1].largest();
    this.gain = Math.max(this.gain, this.latestGain);
    return true;
  }

  /** Without the penalty it serves for lambda = 0 only. */
  problem(penalized: boolean): ProblemSet {
    const R = penalized ? this.#penalty.triangle(0, this.size) : undefined;
    const negligible = R ? 0 : breakdownTolerance(this.scope.backend) * this.gain;
    return new ProblemSet([SmallProblem.reduce(this.#fit.triangle(0, this.size + 1), R, negligible)]);
  }

  /**
   * A multiple of A'(b - A x) - lambda^2 L'L x for x = V y. Both residuals come from the factorizations, so no large
   * terms cancel in float32, and the multiple keeps the result's square within range.
   */
  async descent(y: Float64Array, lambda: number, result: Vector): Promise<void> {
    const [residual, roughness, term] = this.#scratch;
    const misfit = timesTriangle(this.#fit, [1, ...y.map((value) => -value)]);
    const unit = euclideanNorm(misfit) * (this.gain || 1) || 1;
    this.#fit.Q.combine(scaled(misfit, 1 / unit), residual);
    await this.A.adjoint(residual, result);
    if (y.length === 0 || lambda === 0) return;
    this.#penalty.Q.combine(scaled(timesTriangle(this.#penalty, y), lambda ** 2 / unit), roughness);
    await this.L.adjoint(roughness, term);
    combine(this.scope.backend, -1, term, 1, result);
  }

  /** x = V y */
  combine(y: ArrayLike<number>, x: Vector): void {
    this.#V.Q.combine(y, x);
  }
}

/** R y */
function timesTriangle(qr: BatchQr, y: ArrayLike<number>): number[] {
  const { real } = qr.triangle(0, y.length);
  return Array.from(y, (_, row) => dotProduct(y, real.subarray(row * y.length)));
}
