import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { invariant } from '../common/errors.js';
import { Random } from '../common/random.js';

export interface Eigenvalue {
  readonly real: number;
  readonly imaginary: number;
}

export interface Eigensystem {
  /** By increasing modulus. Conjugates are neighbours, the one above the real axis first. */
  readonly values: readonly Eigenvalue[];
  /** Unit eigenvectors. The two columns of a conjugate pair are the real and imaginary parts of the first's. */
  readonly vectors: Matrix;
}

export function modulus({ real, imaginary }: Eigenvalue): number {
  return Math.hypot(real, imaginary);
}

/** `count`, or one more if the first `count` values end in half a conjugate pair. */
export function withConjugate(values: readonly Eigenvalue[], count: number): number {
  return values[count - 1].imaginary > 0 ? count + 1 : count;
}

/**
 * The eigenvalues and right eigenvectors of a small real matrix, with errors of rounding size beside its norm.
 *
 * The QR iteration of ml-matrix has no step limit, and never ends on some matrices with a zero diagonal or a
 * symmetric pattern. So it is given a reflected matrix, which has no pattern, shifted well clear of zero.
 */
export function eigensystem(A: Matrix): Eigensystem {
  const n = A.rows;
  const shift = 2 * (A.norm() || 1);
  invariant(Number.isFinite(shift), 'a small eigenproblem is not finite');
  const u = Matrix.columnVector(new Random(n).normals(n));
  u.div(u.norm());
  const reflect = (X: Matrix): Matrix => Matrix.sub(X, u.mmul(u.transpose().mmul(X)).mul(2));
  const similar = reflect(reflect(A.transpose()).transpose()).div(shift).add(Matrix.eye(n));
  const { realEigenvalues, imaginaryEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(similar);

  const values = realEigenvalues.map((real, j) => ({
    real: (real - 1) * shift,
    imaginary: imaginaryEigenvalues[j] * shift,
  }));
  const vectors = reflect(eigenvectorMatrix);
  const squares = Matrix.mul(vectors, vectors).sum('column');
  values.forEach(({ imaginary }, j) => {
    const conjugate = imaginary === 0 ? 0 : squares[j + Math.sign(imaginary)];
    vectors.mulColumn(j, 1 / Math.sqrt(squares[j] + conjugate));
  });
  // The sort is stable, so conjugates stay together.
  const order = [...values.keys()].sort((i, j) => modulus(values[i]) - modulus(values[j]));
  return { values: order.map((j) => values[j]), vectors: vectors.subMatrixColumn(order) };
}

/** The eigenvectors of a symmetric matrix for its `count` lowest eigenvalues. Rounding may have left it unsymmetric. */
export function lowestEigenvectors(A: Matrix, count: number): Matrix {
  const symmetric = Matrix.add(A, A.transpose());
  const { eigenvectorMatrix } = new EigenvalueDecomposition(symmetric, { assumeSymmetric: true });
  return leadingColumns(eigenvectorMatrix, count);
}

export function leadingColumns(A: Matrix, count: number): Matrix {
  return A.subMatrix(0, A.rows - 1, 0, Math.min(count, A.columns) - 1);
}
