/**
 * Where to stop a Golub-Kahan process so that the projected problem holds the signal and little else. Renaut,
 * Vatankhah and Ardestani, "Hybrid and Iteratively Reweighted Regularization by Unbiased Predictive Risk and
 * Weighted GCV for Projected Systems" (2017), section 3.
 */
import { bidiagonalSpectrum, stepsOf, type Bidiagonal } from '../../projected/bidiagonal.js';
import { amplifications } from '../noise/noise-revealing.js';
import { indexOfLeast } from '../../dense/search.js';

/** How the size of the Krylov space is chosen. */
export type SubspaceRule = 'first-peak' | 'least-amplification' | 'truncated-gcv';

/** The paper goes this far past the step that it finds. */
const MARGIN = 2;

/** The size, of at least `least`, or nothing while the rule needs more steps. `last` says that none will come. */
export function subspaceSize(
  rule: SubspaceRule,
  bidiagonal: Bidiagonal,
  least: number,
  last: boolean,
): number | undefined {
  const steps = stepsOf(bidiagonal);
  if (rule === 'first-peak') {
    const rho = amplifications(bidiagonal).map(Math.abs);
    const peak = rho.findIndex((value, t) => t >= least && t < steps && value > rho[t + 1]);
    if (peak >= 0 && peak + MARGIN <= steps) return peak + MARGIN;
    return last ? steps : undefined;
  }
  if (!last) return undefined;
  if (steps <= least) return steps;
  if (rule === 'truncated-gcv') return least + indexOfLeast(truncationScores(bidiagonal).slice(least));
  const rho = amplifications(bidiagonal).map(Math.abs);
  return Math.min(least + indexOfLeast(rho.slice(least)) + MARGIN, steps);
}

/** GCV for the projected problem's SVD, cut after t = 0, 1, ... terms. */
function truncationScores(bidiagonal: Bidiagonal): number[] {
  const { coefficients } = bidiagonalSpectrum(bidiagonal);
  const scores = Array.from(coefficients);
  for (let t = scores.length - 1, tail = 0; t >= 0; t--) {
    tail += coefficients[t] ** 2;
    scores[t] = tail / (scores.length - t) ** 2;
  }
  return scores;
}
