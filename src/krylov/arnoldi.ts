import type { Matrix } from 'ml-matrix';
import { breakdownTolerance } from '../backends/precision.js';
import type { Scope } from '../backends/scope.js';
import { copy } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { euclideanNorm } from '../common/arrays.js';
import type { Product } from '../operators/operator.js';
import type { Basis } from './basis.js';
import { transformBasis } from './block.js';
import { GrowingQr } from './growing-qr.js';

/**
 * The Arnoldi process, A V_k = V_{k+1} H_k with beta v_1 = r: the QR factorization of [r, A v_1, A v_2, ...].
 * For a symmetric A it is the Lanczos process with full reorthogonalization, and H is tridiagonal.
 * Steps are recorded several at a time, and `step` hands them out one by one.
 */
export class Arnoldi {
  readonly basis: Basis;
  /** The columns of H. Column j has j + 2 entries. */
  readonly hessenberg: Float64Array[] = [];
  beta = 0;
  /** The Krylov space is invariant, to rounding. */
  brokeDown = false;
  #scale = 0;
  readonly #qr: GrowingQr;

  constructor(
    private readonly scope: Scope,
    private readonly apply: Product,
    length: number,
    readonly maxSteps: number,
  ) {
    this.#qr = new GrowingQr(scope, length, maxSteps + 1);
    this.basis = this.#qr.Q;
  }

  get steps(): number {
    return this.hessenberg.length;
  }

  /** Begins, or begins again, from `r`. */
  async start(r: Vector): Promise<void> {
    this.#qr.truncate(0);
    this.hessenberg.length = this.#scale = 0;
    copy(this.scope.backend, r, this.#qr.next);
    this.#qr.append();
    await this.#runAhead();
    this.beta = this.#qr.R[0][0];
    this.brokeDown = this.beta === 0;
  }

  /** Adds one column to H. Returns false, and does nothing, after a breakdown or at the step limit. */
  async step(): Promise<boolean> {
    if (this.brokeDown || this.steps >= this.maxSteps) return false;
    if (this.#qr.count === this.steps + 1) await this.#runAhead();
    const column = this.#qr.R[this.steps + 1];
    this.hessenberg.push(column);
    this.#scale = Math.max(this.#scale, euclideanNorm(column));
    this.brokeDown = column[this.steps] <= breakdownTolerance(this.scope.backend) * this.#scale;
    return true;
  }

  /**
   * Goes on from a shorter factorization, A V_k = V_k H + w e_k', where H is square and Hessenberg and
   * [V_k, w] is the present basis times `mixing`.
   */
  async compress(mixing: Matrix, H: Matrix): Promise<void> {
    const k = H.columns;
    transformBasis(this.scope.backend, this.basis, mixing);
    this.#qr.truncate(k);
    this.#qr.append();
    await this.#qr.fetch();
    this.hessenberg.length = 0;
    for (let j = 0; j < k - 1; j++) this.hessenberg.push(new Float64Array(H.getColumn(j).slice(0, j + 2)));
    // What rounding left of w inside the span of V_k belongs to the last column.
    const last = this.#qr.R[k].map((value, i) => (i < k ? H.get(i, k - 1) + value : value));
    this.hessenberg.push(last);
    this.brokeDown = last[k] <= breakdownTolerance(this.scope.backend) * this.#scale;
  }

  async #runAhead(): Promise<void> {
    const qr = this.#qr;
    for (let left = this.scope.backend.stepsPerRead; left > 0 && qr.count <= this.maxSteps; left--) {
      await this.apply(this.basis.at(qr.count - 1), qr.next);
      qr.append();
    }
    await qr.fetch();
  }
}
