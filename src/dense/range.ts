import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { leadingColumns } from './eigen.js';

/** Maps that take the two sides of a matrix M to the identity: left' M right = I. */
export interface Whitening {
  readonly left: Matrix;
  readonly right: Matrix;
}

/** From the singular values above `floor`, each shared equally between the sides. Nothing if there are none. */
export function whiten(M: Matrix, floor: number): Whitening | undefined {
  const svd = new SingularValueDecomposition(M, { autoTranspose: true });
  const kept = svd.diagonal.slice(0, Math.min(M.rows, M.columns)).filter((sigma) => sigma > floor);
  if (kept.length === 0) return undefined;
  const [left, right] = [svd.leftSingularVectors, svd.rightSingularVectors].map((vectors) =>
    leadingColumns(vectors, kept.length).divRowVector(kept.map(Math.sqrt)),
  );
  return { left, right };
}

/** An orthonormal basis of the range of M, and the combinations of its columns that give it. */
export interface RangeBasis {
  readonly basis: Matrix;
  readonly preimage: Matrix;
}

/** Leaves out the directions in which the columns, each scaled to unit length, are dependent to `tolerance`. */
export function rangeOf(M: Matrix, tolerance: number): RangeBasis | undefined {
  const lengths = Matrix.mul(M, M)
    .sum('column')
    .map((square) => Math.sqrt(square) || 1);
  const whitened = whiten(M.clone().divRowVector(lengths), tolerance);
  if (!whitened) return undefined;
  const { left, right } = whitened;
  const excess = Matrix.mul(left, left).sum('column').map(Math.sqrt);
  return { basis: left.divRowVector(excess), preimage: right.mulRowVector(excess).divColumnVector(lengths) };
}
