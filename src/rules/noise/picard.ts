/**
 * The Picard parameter: the index from which the data's coefficients are only noise. Levin and Meltzer, "Stopping
 * criterion for iterative regularization of large-scale ill-posed problems using the Picard parameter".
 */

export interface PicardCut {
  /** How many coefficients carry signal. */
  readonly index: number;
  /** The root mean square of the rest. */
  readonly noise: number;
}

/** From the squared coefficients, smoothest first. Nothing if they never level off. */
export function picardCut(powers: Float64Array): PicardCut | undefined {
  const size = powers.length;
  // V(k), the mean power from rank k on. Summed from the tail, so that nothing cancels.
  const V = new Float64Array(size);
  for (let k = size - 1, sum = 0; k >= 0; k--) {
    sum += powers[k];
    V[k] = sum / (size - k);
  }
  // The paper's 1 % of the coefficients, but enough of them to average.
  const h = Math.ceil(Math.max(size / 100, Math.min(size / 10, 8)));
  const index = V.findIndex((value, k) => k + h < size && Math.abs(V[k + h] - value) <= (h / size) * value);
  return index < 0 ? undefined : { index, noise: Math.sqrt(V[index]) };
}
