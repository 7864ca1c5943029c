/**
 * A small problem min ||M y - c||^2 + lambda^2 ||y||^2 in the coordinates of the SVD of M, where each quantity
 * that a parameter rule needs is a short sum. Several independent problems with one lambda simply concatenate.
 */
export interface Spectrum {
  readonly singularValues: Float64Array;
  /** The components of c along the left singular vectors. */
  readonly coefficients: Float64Array;
  /** The squared norm of the rest of c, which no y can fit. */
  readonly floorSquared: number;
  /**
   * ||M|| / ||R||, if the problem had a penalty R. Rounding errors are relative to this, since near a null vector
   * of R the largest singular value is all but infinite.
   */
  readonly scale?: number;
}

/** Sums a term over the spectrum, given the filter factor sigma^2 / (sigma^2 + lambda^2) and its complement. */
export function filteredSum(
  { singularValues, coefficients }: Spectrum,
  lambda: number,
  term: (kept: number, damped: number, coefficient: number, sigma: number) => number,
): number {
  let sum = 0;
  for (let i = 0; i < singularValues.length; i++) {
    const sigma = singularValues[i];
    const total = sigma * sigma + lambda * lambda;
    if (sigma === 0) sum += term(0, 1, coefficients[i], 1);
    else sum += term((sigma * sigma) / total, (lambda * lambda) / total, coefficients[i], sigma);
  }
  return sum;
}

export function residualSquared(spectrum: Spectrum, lambda: number): number {
  return spectrum.floorSquared + filteredSum(spectrum, lambda, (_, damped, c) => (damped * c) ** 2);
}

export function solutionSquared(spectrum: Spectrum, lambda: number): number {
  return filteredSum(spectrum, lambda, (kept, _, c, sigma) => ((kept * c) / sigma) ** 2);
}

/** The trace of the influence matrix: how many parameters are being fitted. */
export function degreesOfFreedom(spectrum: Spectrum, lambda: number): number {
  return filteredSum(spectrum, lambda, (kept) => kept);
}

/** The smallest singular value that is not rounding error in float64, and the largest. */
export function singularRange({ singularValues }: Spectrum): [number, number] {
  const largest = singularValues.reduce((a, b) => Math.max(a, b), 0);
  return [
    Math.max(
      singularValues.reduce((a, b) => Math.min(a, b), largest),
      1e-14 * largest,
    ),
    largest,
  ];
}

export function conditionOf(spectrum: Spectrum): number {
  const [smallest, largest] = singularRange(spectrum);
  return largest / smallest;
}

/** Moves the singular values that are not above `tolerance` times the largest, which come last, to the floor. */
export function truncated(
  { singularValues, coefficients, floorSquared }: Spectrum,
  tolerance: number,
): Spectrum {
  const rank = singularValues.filter((sigma) => sigma > tolerance * singularValues[0]).length;
  return {
    singularValues: singularValues.slice(0, rank),
    coefficients: coefficients.slice(0, rank),
    floorSquared: coefficients.slice(rank).reduce((sum, c) => sum + c * c, floorSquared),
  };
}
