/** Gaussian elimination, which such a matrix allows without pivoting. It reads and overwrites the upper triangle. */
export function solvePositiveDefinite(a: readonly Float64Array[], b: readonly number[]): number[] {
  const [x, n] = [[...b], b.length];
  for (let k = 0; k < n; k++) {
    for (let i = k + 1; i < n; i++) {
      const factor = a[k][i] / a[k][k];
      for (let j = i; j < n; j++) a[i][j] -= factor * a[k][j];
      x[i] -= factor * x[k];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = i + 1; j < n; j++) x[i] -= a[i][j] * x[j];
    x[i] /= a[i][i];
  }
  return x;
}
