import { substituteBack } from '../dense/triangular.js';
import type { Tridiagonal } from '../dense/tridiagonal.js';

/** min ||H y - beta e_1|| for an upper Hessenberg H that grows a column at a time, by Givens rotations. */
export class HessenbergQr {
  readonly #R: Float64Array[] = [];
  readonly #rotations: { c: number; s: number }[] = [];
  readonly #rightSide: number[];

  /** A new column whose part outside the span of the others is below `negligible` of its norm is refused. */
  constructor(
    beta: number,
    private readonly negligible: number,
  ) {
    this.#rightSide = [beta];
  }

  get residualNorm(): number {
    return Math.abs(this.#rightSide[this.#R.length]);
  }

  /** Takes column k, of k + 2 entries. Returns false, and changes nothing, if it would make H singular. */
  append(column: Float64Array): boolean {
    const k = this.#R.length;
    const r = column.slice();
    this.#rotations.forEach(({ c, s }, i) => {
      [r[i], r[i + 1]] = [c * r[i] + s * r[i + 1], c * r[i + 1] - s * r[i]];
    });
    const pivot = Math.hypot(r[k], r[k + 1]);
    if (pivot <= this.negligible * Math.hypot(...column)) return false;
    const [c, s] = [r[k] / pivot, r[k + 1] / pivot];
    r[k] = pivot;
    this.#R.push(r);
    this.#rotations.push({ c, s });
    this.#rightSide.push(-s * this.#rightSide[k]);
    this.#rightSide[k] *= c;
    return true;
  }

  solution(): Float64Array {
    return substituteBack(this.#R, this.#rightSide.slice(0, -1));
  }
}

/** H y, for the columns of a (k + 1) x k Hessenberg matrix. */
export function hessenbergTimes(columns: readonly Float64Array[], y: ArrayLike<number>): Float64Array {
  const product = new Float64Array(columns.length + 1);
  columns.forEach((column, j) => column.forEach((entry, i) => (product[i] += entry * y[j])));
  return product;
}

/** The Hessenberg matrix of a symmetric operator, less its rounding error. The last row is in `offDiagonal` too. */
export function tridiagonalOf(columns: readonly Float64Array[]): Tridiagonal {
  return {
    diagonal: columns.map((column, j) => column[j]),
    offDiagonal: columns.map((column, j) => column[j + 1]),
  };
}
