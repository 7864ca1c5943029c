/**
 * Where to stop a Golub-Kahan process so that the projected problem holds the signal and little else. Renaut,
 * Vatankhah and Ardestani, "Hybrid and Iteratively Reweighted Regularization by Unbiased Predictive Risk and
 * Weighted GCV for Projected Systems" (2017), section 3.
 */
import { BOOLEAN, COUNT, oneOf, type OptionTable } from '../../common/options.js';
import { indexOfLeast } from '../../dense/search.js';
import {
  bidiagonalSpectrum,
  leading,
  stepsOf,
  tikhonovNorms,
  type Bidiagonal,
} from '../../projected/bidiagonal.js';
import { amplifications } from '../noise/noise-revealing.js';

const SUBSPACE_RULES = ['discrepancy', 'first-peak', 'least-amplification', 'truncated-gcv'] as const;

/** How the size of the Krylov space is chosen. `discrepancy` is one step past that at which LSQR would stop. */
export type SubspaceRule = (typeof SUBSPACE_RULES)[number];

export interface SubspaceOptions {
  /**
   * Stop at a Krylov space of this size, or of the size that a rule finds, and not by the tolerance. Default
   * `discrepancy` for the rules `upre`, `weighted-gcv` and `projected-discrepancy`, which fit noise in a larger space.
   */
  readonly subspace?: number | SubspaceRule;
  /** The least size that the paper's subspace rules consider. Default 3; its authors take 25 for deblurring. */
  readonly minSubspace?: number;
  /** Go on past `subspace`, to the step limit, but keep lambda above a tenth of the singular value there. */
  readonly window?: boolean;
}

const SUBSPACE_RULE = oneOf(...SUBSPACE_RULES);

export const SUBSPACE_OPTIONS: OptionTable<SubspaceOptions> = {
  subspace: {
    ...COUNT,
    expected: `a number of steps, or ${SUBSPACE_RULE.expected}`,
    accepts: (value) => COUNT.accepts(value) || SUBSPACE_RULE.accepts(value),
  },
  minSubspace: COUNT,
  window: BOOLEAN,
};

export const WINDOW_FLOOR = 0.1;

/** The paper goes this far past the step that it finds. */
const MARGIN = 2;

/**
 * The size, or nothing while the rule needs more steps. `target` is the residual norm that the noise accounts for,
 * and `last` says that no more steps will come.
 */
export function subspaceSize(
  { subspace: rule, minSubspace: least = 3 }: SubspaceOptions,
  bidiagonal: Bidiagonal,
  target: number,
  last: boolean,
): number | undefined {
  const steps = stepsOf(bidiagonal);
  if (rule === undefined) return undefined;
  if (typeof rule === 'number') return last || steps === rule ? steps : undefined;
  if (rule === 'discrepancy') {
    // LSQR tends to stop a step early, and the parameter rule can damp a step too many.
    const before = leading(bidiagonal, last ? steps : steps - 1);
    return steps > 0 && tikhonovNorms(before, 0).residualNorm <= target ? steps : undefined;
  }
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
