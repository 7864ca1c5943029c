import { Matrix } from 'ml-matrix';
import type { Eigenvalue } from './eigen.js';

/**
 * Implicit QR steps on a square Hessenberg matrix, one for each real shift and a double one for each conjugate
 * pair. G = Q' H Q is Hessenberg again, and Q e_1 is parallel to the product of the (H - shift I) with e_1.
 */
export function applyShifts(H: Matrix, shifts: readonly Eigenvalue[]): { G: Matrix; Q: Matrix } {
  const G = H.to2DArray();
  const Q = Matrix.eye(H.rows).to2DArray();
  const negligible = Number.EPSILON * H.norm();
  for (const shift of shifts.filter(({ imaginary }) => imaginary >= 0)) {
    // A bulge cannot cross a zero of the subdiagonal, so each block between them takes the shift afresh.
    for (let first = 0, last = 0; first < H.rows; first = ++last) {
      while (last + 1 < H.rows && Math.abs(G[last + 1][last]) > negligible) last++;
      if (last + 1 < H.rows) G[last + 1][last] = 0;
      if (last > first) chaseBulge(G, Q, shift, first, last);
    }
  }
  return { G: new Matrix(G), Q: new Matrix(Q) };
}

function chaseBulge(G: number[][], Q: number[][], shift: Eigenvalue, first: number, last: number): void {
  const start = firstColumn(G, shift, first, last);
  for (let i = start.length - 1; i > 0; i--) start[i - 1] = rotate(G, Q, first + i, start[i - 1], start[i]);
  for (let column = first; column < last - 1; column++) {
    for (let row = Math.min(column + start.length, last); row > column + 1; row--) {
      rotate(G, Q, row, G[row - 1][column], G[row][column]);
      G[row][column] = 0;
    }
  }
}

/** The nonzero entries in a block's first column of G - mu I, or of (G - mu I)(G - conj(mu) I) for a complex mu. */
function firstColumn(G: number[][], { real, imaginary }: Eigenvalue, i: number, last: number): number[] {
  const [top, below] = [G[i][i] - real, G[i + 1][i]];
  if (imaginary === 0) return [top, below];
  const column = [top ** 2 + imaginary ** 2 + G[i][i + 1] * below, below * (top + G[i + 1][i + 1] - real)];
  return i + 2 <= last ? [...column, below * G[i + 2][i + 1]] : column;
}

/** The similarity in the plane of `row` and the one above it that takes (a, b) to (length, 0). */
function rotate(G: number[][], Q: number[][], row: number, a: number, b: number): number {
  const length = Math.hypot(a, b);
  if (length === 0) return 0;
  const [c, s] = [a / length, b / length];
  const [upper, lower] = [G[row - 1], G[row]];
  for (let j = 0; j < upper.length; j++) {
    const entry = upper[j];
    upper[j] = c * entry + s * lower[j];
    lower[j] = c * lower[j] - s * entry;
  }
  for (const line of [...G, ...Q]) {
    const entry = line[row - 1];
    line[row - 1] = c * entry + s * line[row];
    line[row] = c * line[row] - s * entry;
  }
  return length;
}
