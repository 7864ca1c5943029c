import { invariant } from '../common/errors.js';

/** A symmetric tridiagonal matrix. Entries of `offDiagonal` past the matrix's order less one are ignored. */
export interface Tridiagonal {
  readonly diagonal: ArrayLike<number>;
  readonly offDiagonal: ArrayLike<number>;
}

export interface TridiagonalEigen {
  /** In increasing order. */
  readonly values: Float64Array;
  /** For each row that was asked for, that entry of every eigenvector. */
  readonly rows: Float64Array[];
}

/** Implicit QL with Wilkinson shifts. Following only a few rows of the eigenvector matrix makes it O(n^2). */
export function tridiagonalEigen(matrix: Tridiagonal, wantedRows: readonly number[]): TridiagonalEigen {
  // The tensor methods solve hundreds of tiny problems a step, and short plain arrays are cheap to make.
  const n = matrix.diagonal.length;
  const [d, e, order]: number[][] = [[], [], []];
  const rows = wantedRows.map((): number[] => []);
  let norm = 0;
  for (let i = 0; i < n; i++) {
    d.push(matrix.diagonal[i]);
    e.push(i < n - 1 ? matrix.offDiagonal[i] : 0);
    order.push(i);
    for (let j = 0; j < rows.length; j++) rows[j].push(i === wantedRows[j] ? 1 : 0);
    norm = Math.max(norm, Math.abs(d[i]), Math.abs(e[i]));
  }
  const negligible = Number.EPSILON * norm;

  for (let first = 0, sweeps = 0; first < n;) {
    let last = first;
    while (Math.abs(e[last]) > negligible) last++;
    if (last === first) first++;
    else chaseBulge(d, e, rows, first, last);
    invariant(sweeps++ <= 40 * n, 'the tridiagonal eigenvalue iteration did not converge');
  }
  order.sort((i, j) => d[i] - d[j]);
  const sorted = (values: number[]): Float64Array => new Float64Array(order.map((i) => values[i]));
  return { values: sorted(d), rows: rows.map(sorted) };
}

/** One shifted QL sweep over the unreduced block from `first` to `last`. */
function chaseBulge(d: number[], e: number[], rows: number[][], first: number, last: number): void {
  const gap = (d[first + 1] - d[first]) / (2 * e[first]);
  const shift = d[first] - e[first] / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, 1));
  let pivot = d[last] - shift;
  let bulge = e[last - 1];
  e[last] = 0;
  for (let i = last - 1; i >= first; i--) {
    const length = Math.sqrt(pivot * pivot + bulge * bulge);
    const c = length === 0 ? 1 : pivot / length;
    const s = length === 0 ? 0 : bulge / length;
    if (i < last - 1) e[i + 1] = length;

    // Rotate rows and columns i and i + 1.
    const mixed = s * (d[i] - d[i + 1]) + 2 * c * e[i];
    d[i] -= s * mixed;
    d[i + 1] += s * mixed;
    e[i] = c * mixed - e[i];
    if (i > first) {
      pivot = e[i];
      bulge = s * e[i - 1];
      e[i - 1] *= c;
    }
    for (const row of rows) {
      const next = row[i + 1];
      row[i + 1] = s * row[i] + c * next;
      row[i] = c * row[i] - s * next;
    }
  }
}
