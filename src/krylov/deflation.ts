import type { Scope } from '../backends/scope.js';
import { combine } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import type { Product } from '../operators/operator.js';
import type { Basis } from './basis.js';

/**
 * A recycled space U with its image C = A U and a test space D, where D'C = I; P = I - C D'. If y solves
 * P A y = P r, then y + U D'(r - A y) solves A x = r with the same residual. So any Krylov method recycles by
 * running on P A, where the eigenvalues that U holds no longer slow it.
 */
export class Deflation {
  /** How many vectors of each basis are in use. With none, P = I. */
  count = 0;
  readonly #coordinates: Vector;
  readonly #residual: Vector;

  constructor(
    private readonly scope: Scope,
    readonly U: Basis,
    readonly C: Basis,
    private readonly D: Basis = C,
  ) {
    this.#coordinates = scope.vector(U.capacity);
    this.#residual = scope.vector(C.length);
  }

  /** w = P w */
  project(w: Vector): void {
    if (this.count > 0) this.C.accumulate(this.#test(w), w, -1, 1);
  }

  /** y += U D'(r - A y), for one product. */
  async complete(apply: Product, r: Vector, y: Vector): Promise<void> {
    if (this.count === 0) return;
    await apply(y, this.#residual);
    combine(this.scope.backend, 1, r, -1, this.#residual);
    this.U.accumulate(this.#test(this.#residual), y, 1, 1);
  }

  #test(w: Vector): Vector {
    const h = this.#coordinates.slice(0, this.count);
    this.D.project(w, h);
    return h;
  }
}
