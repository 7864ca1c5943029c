import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { dotProduct } from '../common/arrays.js';
import { stepsOf, type Bidiagonal } from './bidiagonal.js';
import type { Spectrum } from './spectrum.js';

/** A matrix from columns that may be short, as those of a triangular or Hessenberg matrix are. */
export function fromColumns(columns: readonly ArrayLike<number>[], rows: number): Matrix {
  const matrix = new Matrix(rows, columns.length);
  columns.forEach((column, j) => {
    for (let i = 0; i < Math.min(rows, column.length); i++) matrix.set(i, j, column[i]);
  });
  return matrix;
}

export function bidiagonalMatrix(bidiagonal: Bidiagonal): Matrix {
  const B = new Matrix(stepsOf(bidiagonal) + 1, stepsOf(bidiagonal));
  for (let j = 0; j < B.columns; j++)
    B.set(j, j, bidiagonal.alphas[j]).set(j + 1, j, bidiagonal.betas[j + 1]);
  return B;
}

/** min ||M y - c||^2 + lambda^2 ||y||^2 for a small dense M, factored once for every lambda. */
export class DenseTikhonov implements Spectrum {
  /** Largest first. */
  readonly singularValues: Float64Array;
  readonly coefficients: Float64Array;
  readonly floorSquared: number;
  readonly #rightVectors: Matrix;

  /** A `c` that is short is padded with zeros: beta e_1 is just [beta]. */
  constructor(M: Matrix, c: ArrayLike<number>) {
    const svd = new SingularValueDecomposition(M, { autoTranspose: true });
    const rest = new Float64Array(M.rows);
    rest.set(c);
    this.singularValues = new Float64Array(svd.diagonal.slice(0, Math.min(M.rows, M.columns)));
    // Subtracting each component in turn keeps a small remainder accurate, as a difference of squares would not.
    this.coefficients = this.singularValues.map((_, j) => {
      const u = svd.leftSingularVectors.getColumn(j);
      const coefficient = dotProduct(u, rest);
      u.forEach((entry, i) => (rest[i] -= coefficient * entry));
      return coefficient;
    });
    this.floorSquared = dotProduct(rest, rest);
    this.#rightVectors = svd.rightSingularVectors;
  }

  solution(lambda: number): Float64Array {
    return this.filtered((sigma) => sigma ** 2 / (sigma ** 2 + lambda ** 2));
  }

  /** The solution that keeps the share `factor(sigma)` of each singular component. */
  filtered(factor: (sigma: number) => number): Float64Array {
    const z = this.singularValues.map((sigma, j) =>
      sigma > 0 ? (factor(sigma) * this.coefficients[j]) / sigma : 0,
    );
    return Float64Array.from({ length: this.#rightVectors.rows }, (_, i) =>
      dotProduct(z, this.#rightVectors.getRow(i)),
    );
  }
}
