/**
 * Parameter rules over the singular values above the numerical rank, as Renaut, Horst, Wang, Cochran and Hansen use
 * them in "Efficient Estimation of Regularization Parameters via Downsampling and the Singular Value Expansion".
 */
import { clamp } from '../../common/numbers.js';
import { findRootInLog, type Range } from '../../dense/search.js';
import { filteredSum, singularRange, type Spectrum } from '../../projected/spectrum.js';
import { gcvLambda, projectedDiscrepancyLambda, upreLambda } from './parameter-rules.js';

/** `discrepancy` is the paper's MDP, and `chi-squared` its ADP. */
export type CoarseRule = 'upre' | 'discrepancy' | 'chi-squared' | 'gcv';

/** `noise` is the standard deviation of a coefficient. */
export function coarseRuleLambda(rule: CoarseRule, spectrum: Spectrum, rows: number, noise: number): number {
  const [low, high]: Range = singularRange(spectrum);
  const expected = spectrum.singularValues.length * noise ** 2;
  switch (rule) {
    case 'upre':
      return upreLambda(spectrum, noise);
    case 'discrepancy':
      return clamp(projectedDiscrepancyLambda(spectrum, noise), low, high);
    case 'chi-squared':
      return findRootInLog(
        (lambda) => filteredSum(spectrum, lambda, (_, damped, c) => damped * c * c) - expected,
        low,
        high,
      );
    case 'gcv':
      // By itself, it fits the noise on one draw in ten.
      return gcvLambda(spectrum, rows, [Math.max(upreLambda(spectrum, noise) / 3, low), high]);
  }
}
