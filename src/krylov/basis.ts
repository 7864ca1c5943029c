import { formula } from '../backends/formula/formula.js';
import { columnView, transposed, type MatrixView } from '../backends/matrix-view.js';
import type { Scope } from '../backends/scope.js';
import type { Vector } from '../backends/vector.js';
import { invariant } from '../common/errors.js';

/** s / sqrt(square), or 0 if the square is not positive. */
export const NORMALIZE = formula(['s'], ['square'], 's *= inverse(sqrt(max(square, 0)))');

/** Large enough that most bases are one panel, whose products take a fixed number of dispatches. */
const PANEL_LENGTH = 2 ** 25;

/** Up to `capacity` long vectors, stored as the rows of a few matrices that are allocated as they fill. */
export class Basis {
  readonly #panels: Vector[] = [];
  readonly #stride: number;
  readonly #perPanel: number;
  #coefficients: Vector | undefined;

  constructor(
    private readonly scope: Scope,
    readonly length: number,
    readonly capacity: number,
  ) {
    // Every row starts on a SIMD boundary.
    this.#stride = Math.ceil(length / 4) * 4;
    this.#perPanel = Math.max(1, Math.floor(Math.min(PANEL_LENGTH, scope.backend.maxLength) / this.#stride));
  }

  /** The place of vector `index`. */
  at(index: number): Vector {
    invariant(index < this.capacity, 'a basis is full');
    return this.#panel(Math.floor(index / this.#perPanel)).slice(
      (index % this.#perPanel) * this.#stride,
      this.length,
    );
  }

  /** h = V' w, over the first h.length vectors. */
  project(w: Vector, h: Vector): void {
    for (const [rows, part] of this.#blocks(h)) this.scope.backend.multiply(rows, columnView(w), part);
  }

  /** w = alpha V h + beta w, over the first h.length vectors. */
  accumulate(h: Vector, w: Vector, alpha = 1, beta = 0): void {
    this.#blocks(h).forEach(([rows, part], block) => {
      this.scope.backend.multiply(transposed(rows), part, columnView(w), {
        alpha,
        beta: block === 0 ? beta : 1,
      });
    });
  }

  /** x = V y + beta x, for coefficients from the host. */
  combine(y: ArrayLike<number>, x: Vector, beta = 0): void {
    const h = this.#scratch(y.length);
    this.scope.backend.write(h, y);
    this.accumulate(h, x, 1, beta);
  }

  /**
   * w -= V (D' w) over the first `count` vectors, where D'V = I. Classical Gram-Schmidt needs two passes to be
   * as good as the modified form, but each pass is just two matrix products.
   */
  orthogonalize(w: Vector, count: number, dual: Basis = this): void {
    if (count === 0) return;
    const h = this.#scratch(count);
    for (let pass = 0; pass < 2; pass++) {
      dual.project(w, h);
      this.accumulate(h, w, -1, 1);
    }
  }

  /** The first `count` vectors as the rows of a few matrices, each with the index of its first row. */
  panels(count: number): { first: number; view: MatrixView }[] {
    return Array.from({ length: Math.ceil(count / this.#perPanel) }, (_, index) => {
      const first = index * this.#perPanel;
      const rows = Math.min(this.#perPanel, count - first);
      const vector = this.#panel(index).slice(0, (rows - 1) * this.#stride + this.length);
      const view = {
        vector,
        rows,
        columns: this.length,
        rowStride: this.#stride,
        columnStride: 1,
        batchStride: 0,
      };
      return { first, view };
    });
  }

  #scratch(count: number): Vector {
    this.#coefficients ??= this.scope.vector(this.capacity);
    return this.#coefficients.slice(0, count);
  }

  #panel(index: number): Vector {
    const rows = Math.min(this.#perPanel, this.capacity - index * this.#perPanel);
    return (this.#panels[index] ??= this.scope.vector(rows * this.#stride));
  }

  /** Each panel's share of the first h.length vectors, with its share of h. */
  #blocks(h: Vector): [MatrixView, MatrixView][] {
    return this.panels(h.length).map(({ first, view }) => [view, columnView(h.slice(first, view.rows))]);
  }
}

/** An endless sequence of long vectors: the first `kept` stay, and after them only the latest `recent`. */
export class VectorSequence {
  readonly basis: Basis;
  readonly #ring: Vector[] = [];

  constructor(
    private readonly scope: Scope,
    length: number,
    kept: number,
    private readonly recent: number,
  ) {
    this.basis = new Basis(scope, length, kept);
  }

  at(index: number): Vector {
    const { capacity, length } = this.basis;
    if (index < capacity) return this.basis.at(index);
    return (this.#ring[(index - capacity) % this.recent] ??= this.scope.vector(length));
  }
}
