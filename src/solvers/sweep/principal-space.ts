import { Matrix } from 'ml-matrix';
import { byPrecision } from '../../backends/precision.js';
import { copy } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { lowestEigenvectors } from '../../dense/eigen.js';
import { rangeOf } from '../../dense/range.js';
import { staircaseLeastSquares } from '../../dense/staircase.js';
import type { Job } from '../../job/job.js';
import { combineBasis, innerProducts } from '../../krylov/block.js';
import type { Deflation } from '../../krylov/deflation.js';
import { GrowingQr } from '../../krylov/growing-qr.js';
import { fromColumns } from '../../projected/dense-tikhonov.js';
import type { Pencil } from './shifted-minres.js';

/**
 * An orthonormal basis U that serves all shifts, with one QR factorization of [b, A u_1, E u_1, A u_2, ...].
 * Then (A + gamma E) U = Q R(gamma) for a small R(gamma), so guesses and deflations for any shift cost no products.
 * The paper's normal equations for the guesses would square the condition number, which float32 cannot bear.
 */
export class PrincipalSpace {
  readonly #U: GrowingQr;
  readonly #images: GrowingQr;

  constructor(
    private readonly job: Job,
    private readonly pencil: Pencil,
    readonly capacity: number,
  ) {
    this.#U = new GrowingQr(job.scope, pencil.b.length, capacity, true);
    this.#images = new GrowingQr(job.scope, pencil.b.length, 2 * capacity + 1, true);
  }

  get count(): number {
    return this.#U.count;
  }

  /** Begins again from the first `count` vectors, whose images are made afresh since E may have changed. */
  async restart(count: number): Promise<void> {
    this.#U.truncate(count);
    this.#images.truncate(0);
    copy(this.job.backend, this.pencil.b, this.#images.next);
    this.#images.append();
    for (let j = 0; j < count; j++) await this.#appendImages(j);
  }

  /** Does nothing once the space is full. */
  async add(vector: Vector): Promise<void> {
    if (this.count === this.capacity) return;
    copy(this.job.backend, vector, this.#U.next);
    this.#U.append();
    await this.#appendImages(this.count - 1);
  }

  /** Sets x to the vector of the space that has the least residual. */
  async guess(gamma: number, x: Vector): Promise<void> {
    const columns = await this.#shiftedImages(gamma);
    const y = staircaseLeastSquares(columns, this.#images.R[0], byPrecision(this.job.backend, 1e-6, 1e-14));
    this.#U.Q.combine(y, x);
  }

  /** For each shift, the coordinates of the `count` lowest Ritz vectors. */
  async ritzVectors(gammas: readonly number[], count: number): Promise<Matrix[]> {
    const overlap = await innerProducts(
      this.job.backend,
      this.#U.Q,
      this.count,
      this.#images.Q,
      this.#images.count,
    );
    const results = [];
    for (const gamma of gammas) {
      const R = fromColumns(await this.#shiftedImages(gamma), this.#images.count);
      results.push(lowestEigenvectors(overlap.mmul(R), count));
    }
    return results;
  }

  /** Loads a deflation with some Ritz vectors and with the vectors that were added last. */
  async deflate(gamma: number, ritzVectors: Matrix, latest: number, deflation: Deflation): Promise<void> {
    const { backend } = this.job;
    const Z = new Matrix(this.count, ritzVectors.columns + latest).setSubMatrix(ritzVectors, 0, 0);
    for (let j = 0; j < latest; j++) Z.set(this.count - 1 - j, ritzVectors.columns + j, 1);
    const R = fromColumns(await this.#shiftedImages(gamma), this.#images.count);
    const range = rangeOf(R.mmul(Z), byPrecision(backend, 1e-3, 1e-6));
    deflation.count = range?.basis.columns ?? 0;
    if (!range) return;
    combineBasis(backend, this.#U.Q, Z.mmul(range.preimage), deflation.U);
    combineBasis(backend, this.#images.Q, range.basis, deflation.C);
  }

  async #appendImages(j: number): Promise<void> {
    for (const product of [this.pencil.A, this.pencil.E]) {
      await product(this.#U.Q.at(j), this.#images.next);
      this.#images.append();
    }
  }

  /** The columns of R(gamma). */
  async #shiftedImages(gamma: number): Promise<Float64Array[]> {
    await this.#images.fetch();
    const { R } = this.#images;
    return Array.from({ length: this.count }, (_, j) =>
      R[2 * j + 2].map((e, i) => (R[2 * j + 1][i] ?? 0) + gamma * e),
    );
  }
}
