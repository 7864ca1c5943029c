import { findRootInLog, minimizeInLog, type Range } from '../../dense/search.js';
import {
  degreesOfFreedom,
  filteredSum,
  residualSquared,
  singularRange,
  solutionSquared,
  type Spectrum,
} from '../../projected/spectrum.js';

/** The lambda at which the residual norm equals `target`, or 0 while even that leaves more. */
export function discrepancyLambda(spectrum: Spectrum, target: number): number {
  if (residualSquared(spectrum, 0) >= target ** 2) return 0;
  const [smallest, largest] = singularRange(spectrum);
  return findRootInLog(
    (lambda) => residualSquared(spectrum, lambda) - target ** 2,
    1e-8 * smallest,
    1e8 * largest,
  );
}

/**
 * The discrepancy principle on the components that the space can fit, each with noise of deviation `noise`. The
 * floor is left out: it holds the noise of all the other rows, so with it there would be no root.
 */
export function projectedDiscrepancyLambda(spectrum: Spectrum, noise: number): number {
  return discrepancyLambda(
    { ...spectrum, floorSquared: 0 },
    noise * Math.sqrt(spectrum.singularValues.length),
  );
}

/**
 * Generalized cross-validation: the minimizer of ||residual||^2 / (rows - fitted)^2, where `fitted` counts the
 * parameters that a lambda leaves free.
 */
export function gcvLambda(
  spectrum: Spectrum,
  rows: number,
  range: Range = singularRange(spectrum),
  fitted = (lambda: number): number => degreesOfFreedom(spectrum, lambda),
): number {
  return minimizeInLog(
    (lambda) => residualSquared(spectrum, lambda) / (rows - fitted(lambda)) ** 2,
    ...range,
  );
}

/** GCV that takes the (k + 1) x k problem for the whole. A weight below 1 regularizes less. */
export function weightedGcvLambda(spectrum: Spectrum, weight: number, range?: Range): number {
  const rows = spectrum.singularValues.length + 1;
  return gcvLambda(spectrum, rows, range, (lambda) => weight * degreesOfFreedom(spectrum, lambda));
}

/** The weight at which `weightedGcvLambda` would choose the smallest singular value (Chung, Nagy and O'Leary, 2008). */
export function adaptiveGcvWeight(spectrum: Spectrum): number {
  const [lambda] = singularRange(spectrum);
  const slope = filteredSum(spectrum, lambda, (kept, damped, c) => kept * (damped * c) ** 2);
  const spread = filteredSum(spectrum, lambda, (kept, damped) => kept * damped);
  const balance = slope * degreesOfFreedom(spectrum, lambda) + residualSquared(spectrum, lambda) * spread;
  return Math.min(1, ((spectrum.singularValues.length + 1) * slope) / balance);
}

/** The unbiased predictive risk estimator, for noise of standard deviation `noise` in each coefficient. */
export function upreLambda(
  spectrum: Spectrum,
  noise: number,
  range: Range = singularRange(spectrum),
): number {
  return minimizeInLog(
    (lambda) => residualSquared(spectrum, lambda) + 2 * noise ** 2 * degreesOfFreedom(spectrum, lambda),
    ...range,
  );
}

/** The point of greatest curvature of (log ||residual||, log ||solution||). */
export function lCurveLambda(spectrum: Spectrum, range: Range = singularRange(spectrum)): number {
  return minimizeInLog((lambda) => -lCurveCurvature(spectrum, lambda), ...range);
}

/** In closed form, from d rho = -lambda^2 d eta, where rho and eta are the squared norms (Hansen, 2001). */
export function lCurveCurvature(spectrum: Spectrum, lambda: number): number {
  const eta = solutionSquared(spectrum, lambda);
  const slope = residualSquared(spectrum, lambda) / (lambda ** 2 * eta);
  // -d log eta / d log lambda^2
  const decay =
    (2 / eta) * filteredSum(spectrum, lambda, (kept, damped, c, sigma) => damped * ((kept * c) / sigma) ** 2);
  return (2 * slope * (slope / decay - slope - 1)) / (1 + slope * slope) ** 1.5;
}
