import { findRootInLog, minimizeInLog } from './search.js';
import {
  degreesOfFreedom,
  filteredSum,
  residualSquared,
  singularRange,
  solutionSquared,
  type Spectrum,
} from './spectrum.js';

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

/** Generalized cross-validation on a problem of `rows` equations. A weight below 1 regularizes less. */
export function gcvLambda(spectrum: Spectrum, rows: number, weight = 1): number {
  const gcv = (lambda: number): number =>
    residualSquared(spectrum, lambda) / (rows - weight * degreesOfFreedom(spectrum, lambda)) ** 2;
  const [smallest, largest] = singularRange(spectrum);
  // Well below the smallest singular value, so that a well-posed problem is not damped.
  return minimizeInLog(gcv, 1e-3 * smallest, largest);
}

/** The point of greatest curvature of (log ||residual||, log ||solution||). */
export function lCurveLambda(spectrum: Spectrum): number {
  return minimizeInLog((lambda) => -lCurveCurvature(spectrum, lambda), ...singularRange(spectrum));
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
