import { formula } from '../backends/formula/formula.js';
import { matrixView, transposed, type MatrixView } from '../backends/matrix-view.js';
import { breakdownTolerance, hasOverflowed } from '../backends/precision.js';
import type { Scope } from '../backends/scope.js';
import { copy, fill } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { largestMagnitude, type Floats } from '../common/arrays.js';
import { overflowError } from '../operators/evaluate.js';
import { ComplexMatrix } from '../dense/complex-matrix.js';
import { Basis } from './basis.js';

/** A vector cut into independent items of equal length: the faces of a spectrum, say. */
export interface Batch {
  readonly items: number;
  /** 2 if each item is complex, with its real parts first; else 1. */
  readonly parts: 1 | 2;
  /** The number of consecutive sets of items that each have a scale of their own. */
  readonly groups: number;
}

/** A plain real vector. */
export const SINGLE: Batch = { items: 1, parts: 1, groups: 1 };

/** A vector of each item, taken apart along the first `count` vectors of that item's basis. */
export class Components {
  constructor(
    private readonly values: Floats,
    private readonly batch: Batch,
    private readonly count: number,
  ) {}

  /** The norm of what the basis leaves. */
  remainder(item: number): number {
    return Math.sqrt(this.values[item]);
  }

  /** The largest component or remainder of any item. */
  largest(): number {
    const [squares, components] = [
      this.values.subarray(0, this.batch.items),
      this.values.subarray(this.batch.items),
    ];
    return Math.max(Math.sqrt(largestMagnitude(squares)), largestMagnitude(components));
  }

  /** Writes the components and then the remainder down a column, as far as it reaches. */
  copyTo(matrix: ComplexMatrix, column: number, item: number): void {
    const { items, parts } = this.batch;
    const toImaginary = items * this.count;
    for (let i = 0, at = items + item * this.count; i < Math.min(this.count, matrix.rows); i++, at++) {
      matrix.set(i, column, this.values[at], parts === 2 ? this.values[at + toImaginary] : 0);
    }
    if (this.count < matrix.rows) matrix.set(this.count, column, this.remainder(item));
  }
}

const MEASURE = formula(['s'], ['squares'], 'squares = sum(s^2)');
const MEASURE_AND_SUBTRACT = formula(
  ['s', 'last'],
  ['known', 'squares'],
  'squares = sum(s^2); s -= known * last',
);
const TRACK_PEAKS = formula(
  ['peaks', 'squares'],
  ['top'],
  'peaks = max(peaks, squares); top = largest(peaks)',
);
const DROP_NEGLIGIBLE = formula(
  ['squares', 'norms'],
  ['top', 'share'],
  'squares *= squares > share * top; norms = sqrt(squares)',
);
const NORMALIZE = formula(['s'], ['norms'], 's *= inverse(norms)');
const ACCUMULATE = formula(['total', 'term'], [], 'total += term');
// With q = p + i r, q* s = p' s - i r' s and q h = p h + r (i h). So h gains -i t, where t = r' s, and t becomes i h.
const JOIN = formula(
  ['real', 'imaginary', 'tReal', 'tImaginary'],
  [],
  'real += tImaginary; imaginary -= tReal; tReal = -imaginary; tImaginary = real',
);

/**
 * A growing QR factorization for every item of a batch at once, by classical Gram-Schmidt in a fixed number of
 * dispatches. Write a vector to `next`, then `append` and `fetch`. An item that adds nothing but rounding error
 * gets a zero vector and a zero on the diagonal, so R stays valid past the rank.
 */
export class BatchQr {
  readonly Q: Basis;
  readonly R: Components[] = [];
  /** The latest diagonal entry of each item, on the back end. */
  readonly norms: Vector;
  #count = 0;
  /** The squared norms, then the components in the shape (parts, items, count). */
  readonly #column: Vector;
  readonly #correction: Vector;
  /** For complex items, i times the latest components. */
  readonly #turned: Vector | undefined;
  readonly #peaks: Vector;
  readonly #top: Vector;

  constructor(
    private readonly scope: Scope,
    readonly batch: Batch,
    length: number,
    capacity: number,
  ) {
    const { items, parts, groups } = batch;
    this.Q = new Basis(scope, length, capacity);
    this.#column = scope.vector(items * (1 + capacity * parts));
    this.#correction = scope.vector(items * capacity * parts);
    [this.norms, this.#peaks, this.#top] = [items, items, groups].map((count) => scope.zeros(count));
    this.#turned = parts === 2 ? scope.vector(this.#correction.length) : undefined;
  }

  get count(): number {
    return this.#count;
  }

  get next(): Vector {
    return this.Q.at(this.#count);
  }

  /** Begins again, with `first` if it is given. Later vectors are not judged negligible by its size. */
  async restart(first?: Vector): Promise<void> {
    const { backend } = this.scope;
    this.#count = this.R.length = 0;
    fill(backend, this.#peaks, 0);
    if (!first) return;
    copy(backend, first, this.next);
    this.append();
    fill(backend, this.#peaks, 0);
    await this.fetch();
  }

  /**
   * In a short recurrence the component along the last vector is `known` and the others vanish. Subtracting it
   * then stands for the first of the two passes, and only the diagonal of R has a meaning.
   */
  append(known?: Vector): void {
    const { backend } = this.scope;
    const { items, groups } = this.batch;
    const [s, squares, norms, top] = [this.next, this.#column.slice(0, items), this.norms, this.#top];
    const [byItem, byGroup] = [
      [items, s.length / items],
      [groups, items / groups],
    ];
    if (known)
      backend.run(MEASURE_AND_SUBTRACT, { s, last: this.Q.at(this.#count - 1), known, squares }, byItem);
    else backend.run(MEASURE, { s, squares }, byItem);
    backend.run(TRACK_PEAKS, { peaks: this.#peaks, squares, top }, byGroup);
    if (this.#count > 0) this.#orthogonalize(s, known ? 1 : 2);
    backend.run(DROP_NEGLIGIBLE, { squares, norms, top, share: breakdownTolerance(backend) ** 2 }, byGroup);
    backend.run(NORMALIZE, { s, norms }, byItem);
    this.#count++;
  }

  /** Adds the column of the vector just appended to `R`. */
  async fetch(): Promise<void> {
    this.R.push(await this.#read(this.#count - 1));
  }

  /** Takes `s` apart along the basis without adding it. It is overwritten. */
  resolve(s: Vector): Promise<Components> {
    this.#orthogonalize(s, 2);
    return this.#read(this.#count);
  }

  /** The leading size x size block of one item's R. */
  triangle(item: number, size: number): ComplexMatrix {
    const matrix = new ComplexMatrix(size, size);
    for (let j = 0; j < size; j++) this.R[j].copyTo(matrix, j, item);
    return matrix;
  }

  /** x = Q y, with a column y for each item. They may differ in length. */
  combine(columns: readonly ComplexMatrix[], x: Vector): void {
    const { items, parts } = this.batch;
    const count = columns.reduce((most, y) => Math.max(most, y.rows), 0);
    fill(this.scope.backend, x, 0);
    if (count === 0) return;
    const values = new Float64Array(items * count * parts);
    columns.forEach(({ real, imaginary, rows }, item) => {
      for (let i = 0, at = item * count; i < rows; i++, at++) {
        values[at] = real[i];
        if (parts === 2) values[at + items * count] = imaginary[i];
      }
    });
    const h = this.#correction.slice(0, values.length);
    this.scope.backend.write(h, values);
    if (this.#turned) fill(this.scope.backend, this.#turned, 0);
    this.#join(h);
    this.#add(1, h, x);
  }

  async #read(count: number): Promise<Components> {
    const { items, parts } = this.batch;
    const values = await this.scope.backend.read(this.#column.slice(0, items * (1 + count * parts)));
    if (hasOverflowed(this.scope.backend, largestMagnitude(values))) throw overflowError();
    return new Components(values, this.batch, count);
  }

  #orthogonalize(s: Vector, passes: 1 | 2): void {
    const { backend } = this.scope;
    const { items, parts } = this.batch;
    const size = items * this.#count * parts;
    const [total, term] = [this.#column.slice(items, size), this.#correction.slice(0, size)];
    for (const h of [total, term].slice(0, passes)) {
      this.#project(s, h);
      this.#add(-1, h, s);
    }
    if (passes === 2) backend.run(ACCUMULATE, { total, term });
    backend.run(MEASURE, { s, squares: this.#column.slice(0, items) }, [items, s.length / items]);
  }

  /** h = Q* s */
  #project(s: Vector, h: Vector): void {
    const [rows, batch] = [this.#rowsOf(s), this.batch.items];
    for (const [Q, share] of this.#blocks(h))
      this.scope.backend.multiply(rows, transposed(Q), share, { batch });
    this.#join(h);
  }

  #join(h: Vector): void {
    if (!this.#turned) return;
    const [[real, imaginary], [tReal, tImaginary]] = [h, this.#turned.slice(0, h.length)].map((z) =>
      z.split(2),
    );
    this.scope.backend.run(JOIN, { real, imaginary, tReal, tImaginary });
  }

  /** s += alpha Q h, for the h that was last joined. */
  #add(alpha: number, h: Vector, s: Vector): void {
    const [rows, batch] = [this.#rowsOf(s), this.batch.items];
    for (const [Q, share] of this.#blocks(h))
      this.scope.backend.multiply(share, Q, rows, { batch, alpha, beta: 1 });
  }

  /** A matrix for each item, whose rows are its parts. */
  #rowsOf(vector: Vector): MatrixView {
    const { items, parts } = this.batch;
    return matrixView(vector, parts, vector.length / items / parts);
  }

  /** Each part of each panel of the basis as a matrix for each item, with its share of h or of i h. */
  #blocks(h: Vector): [MatrixView, MatrixView][] {
    const { items, parts } = this.batch;
    const [columns, count] = [this.Q.length / items / parts, h.length / items / parts];
    const factors = this.#turned ? [h, this.#turned] : [h];
    return this.Q.panels(count).flatMap(({ first, view }) =>
      factors.map((factor, part): [MatrixView, MatrixView] => [
        {
          ...view,
          vector: view.vector.slice(part * columns, view.vector.length - part * columns),
          columns,
          batchStride: parts * columns,
        },
        {
          vector: factor.slice(first, h.length - first),
          rows: parts,
          columns: view.rows,
          rowStride: items * count,
          columnStride: 1,
          batchStride: count,
        },
      ]),
    );
  }
}
