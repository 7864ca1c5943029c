import { formula } from '../backends/formula/formula.js';
import { hasOverflowed } from '../backends/precision.js';
import type { Scope } from '../backends/scope.js';
import { combine, dotInto } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { largestMagnitude } from '../common/arrays.js';
import { overflowError } from '../operators/evaluate.js';
import { Basis, NORMALIZE } from './basis.js';

// If the second pass removed more than it left, what is left is not even orthogonal (Kahan and Parlett).
const NORMALIZE_OR_CLEAR = formula(
  ['s'],
  ['square', 'removed'],
  's *= square > removed ? inverse(sqrt(square)) : 0',
);

/**
 * The thin QR factorization of long vectors that arrive one at a time, by two passes of classical Gram-Schmidt.
 * Write a vector to `next`, then `append`. Nothing waits for the back end until `fetch`.
 */
export class GrowingQr {
  readonly Q: Basis;
  /** The fetched columns of R. Column j has j + 1 entries; a last one at rounding level means a dependent vector. */
  readonly R: Float64Array[] = [];
  #count = 0;
  readonly #packed: Vector;
  readonly #secondPass: Vector;

  /** With `clearsDependent`, a vector in the span of those before becomes zero, so that more may follow it. */
  constructor(
    private readonly scope: Scope,
    length: number,
    capacity: number,
    private readonly clearsDependent = false,
  ) {
    this.Q = new Basis(scope, length, capacity);
    this.#packed = scope.vector(triangle(capacity));
    this.#secondPass = scope.vector(capacity);
  }

  get count(): number {
    return this.#count;
  }

  get next(): Vector {
    return this.Q.at(this.#count);
  }

  append(): void {
    const { backend } = this.scope;
    const [s, j] = [this.next, this.#count++];
    if (j > 0) {
      const [h, correction] = [this.#packed.slice(triangle(j), j), this.#secondPass.slice(0, j)];
      for (const pass of [h, correction]) {
        this.Q.project(s, pass);
        this.Q.accumulate(pass, s, -1, 1);
      }
      combine(backend, 1, correction, 1, h);
    }
    const square = this.#packed.at(triangle(j) + j);
    dotInto(backend, s, s, square);
    if (!this.clearsDependent || j === 0) return backend.run(NORMALIZE, { s, square });
    const [correction, removed] = [this.#secondPass.slice(0, j), this.#secondPass.at(j)];
    dotInto(backend, correction, correction, removed);
    backend.run(NORMALIZE_OR_CLEAR, { s, square, removed });
  }

  /** Brings `R` up to date, in one round trip. */
  async fetch(): Promise<void> {
    const start = triangle(this.R.length);
    if (this.R.length === this.#count) return;
    const values = await this.scope.backend.read(this.#packed.slice(start, triangle(this.#count) - start));
    if (hasOverflowed(this.scope.backend, largestMagnitude(values))) throw overflowError();
    for (let j = this.R.length; j < this.#count; j++) {
      const column = new Float64Array(values.subarray(triangle(j) - start, triangle(j + 1) - start));
      column[j] = Math.sqrt(column[j]);
      this.R.push(column);
    }
  }

  /** Forgets all but the first `count` vectors. */
  truncate(count: number): void {
    this.#count = count;
    this.R.length = Math.min(this.R.length, count);
  }
}

function triangle(order: number): number {
  return (order * (order + 1)) / 2;
}
