export interface SymmetricEigen {
  /** Largest first. */
  readonly values: readonly number[];
  /** Orthonormal, one for each value. */
  readonly vectors: readonly (readonly number[])[];
}

/** Jacobi's method converges quadratically, so these are more than float64 needs. */
const SWEEPS = 12;

/** Cyclic Jacobi rotations, for a symmetric matrix of a few rows. */
export function symmetricEigen(matrix: readonly (readonly number[])[]): SymmetricEigen {
  const a = matrix.map((row) => [...row]);
  const vectors = a.map((row, i) => row.map((_, j): number => (i === j ? 1 : 0)));
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let p = 0; p < a.length; p++) {
      for (let q = p + 1; q < a.length; q++) {
        if (Math.abs(a[p][q]) <= Number.EPSILON * Math.sqrt(Math.abs(a[p][p] * a[q][q]))) continue;
        const angle = Math.atan((2 * a[p][q]) / (a[p][p] - a[q][q])) / 2;
        const [c, s] = [Math.cos(angle), Math.sin(angle)];
        for (let k = 0; k < a.length; k++) {
          for (const m of [a, vectors])
            [m[p][k], m[q][k]] = [c * m[p][k] + s * m[q][k], c * m[q][k] - s * m[p][k]];
        }
        for (const row of a) [row[p], row[q]] = [c * row[p] + s * row[q], c * row[q] - s * row[p]];
      }
    }
  }
  const order = a.map((_, i) => i).toSorted((i, j) => a[j][j] - a[i][i]);
  return { values: order.map((i) => a[i][i]), vectors: order.map((i) => vectors[i]) };
}
