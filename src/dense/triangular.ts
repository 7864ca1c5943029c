/** R^-1 h, for an upper triangular R given by its columns. */
export function substituteBack(R: readonly Float64Array[], h: ArrayLike<number>): Float64Array {
  const y = new Float64Array(h);
  for (let j = y.length - 1; j >= 0; j--) {
    y[j] /= R[j][j];
    for (let i = 0; i < j; i++) y[i] -= R[j][i] * y[j];
  }
  return y;
}
