/**
 * Hybrid Golub-Kahan: Tikhonov regularization of the projected problem, with lambda chosen afresh as the Krylov space
 * grows, so that further steps do no harm.
 *
 * D. P. O'Leary and J. A. Simmons, "A bidiagonalization-regularization procedure for large scale discretizations of
 *   ill-posed problems", SIAM J. Sci. Statist. Comput. 2 (1981), 474-489.
 * J. Chung and S. Gazzola, "Computational methods for large-scale inverse problems: a survey on hybrid projection
 *   methods", SIAM Rev. 66 (2024), 205-284, doi 10.1137/21M1441420.
 * R. A. Renaut, S. Vatankhah and V. E. Ardestani, "Hybrid and iteratively reweighted regularization by unbiased
 *   predictive risk and weighted GCV for projected systems", SIAM J. Sci. Comput. 39 (2017), B221-B243.
 */
import { byPrecision } from '../../backends/precision.js';
import { NON_NEGATIVE, oneOf, type OptionTable } from '../../common/options.js';
import {
  BIDIAGONALIZATION_OPTIONS,
  bidiagonalize,
  DEFAULT_STEPS,
  exhaustion,
  initialReorthogonalization,
  isAtRoundingLevel,
} from '../../job/bidiagonalize.js';
import type { StopReason } from '../../job/problem.js';
import { grow } from '../../krylov/grow.js';
import type { BoundOperator } from '../../operators/operator.js';
import {
  bidiagonalTikhonov,
  conditionBound,
  isWithin,
  leading,
  tikhonovNorms,
} from '../../projected/bidiagonal.js';
import { HybridRule, type HybridRuleOptions } from '../../rules/lambda/hybrid-rule.js';
import { LAMBDA_OPTIONS, PARAMETER_RULES, type ParameterRule } from '../../rules/lambda/lambda-choice.js';
import { SUBSPACE_OPTIONS } from '../../rules/lambda/subspace-size.js';
import { PROBE_SHARE } from '../../rules/noise/noise-estimator.js';
import type { Solver } from '../solver.js';

export interface HybridOptions extends HybridRuleOptions {
  /**
   * Default `discrepancy` if `noise` is given, else `likelihood`: it fits signal and noise to the data's singular
   * components, and leaves lambda at 0 if there is no noise. That takes twice the products.
   */
  readonly rule?: ParameterRule | 'likelihood';
  /**
   * Stop once x is provably this close, relatively, to the Tikhonov solution for its lambda, and lambda has
   * settled. Default 1e-2 under a rule; with a fixed lambda, 1e-5 in float32 and 1e-10 in float64.
   */
  readonly tolerance?: number;
}

export interface HybridDetails {
  readonly rule: ParameterRule | 'likelihood' | 'fixed';
  /** Lambda is at an end of the range that the rule searched, so the range chose it and not the rule. */
  readonly isAtBound: boolean;
  /** The size that `subspace` gave. */
  readonly subspace?: number;
}

export const HYBRID_OPTIONS: OptionTable<HybridOptions> = {
  ...BIDIAGONALIZATION_OPTIONS,
  ...LAMBDA_OPTIONS,
  rule: oneOf('likelihood', ...PARAMETER_RULES),
  tolerance: NON_NEGATIVE,
  ...SUBSPACE_OPTIONS,
};

/** Up to this size, a well-posed system may take the whole space, as it sometimes must. */
const SMALL_SYSTEM = 2000;
/** A choice costs O(k^2), so lambda is revised only when the space has grown: a little, if it may be the last. */
const GROWTH = { usual: 1.2, nearEnd: 1.04 };

export const hybrid: Solver<HybridOptions, HybridDetails> = {
  options: HYBRID_OPTIONS,
  async run(given, options, job) {
    const problem = { ...given, maxIterations: given.maxIterations ?? defaultSteps(given.A) };
    const rule = await HybridRule.prepare(problem, options, job);
    const { choice } = rule;
    const { tolerance = choice.rule === 'fixed' ? byPrecision(job.backend, 1e-5, 1e-10) : 1e-2 } = options;

    // A V_k = U_{k+1} B_k, with b = beta_1 u_1
    const { process, limit } = await bidiagonalize(problem, options, job, {
      ...initialReorthogonalization(problem, options),
      keepBasis: true,
      memoryBudget: job.memoryBudget * (choice.wantsEvidence ? 1 - PROBE_SHARE : 1),
    });
    const isAccurate = (lambda: number): boolean => {
      const norms = tikhonovNorms(process, lambda);
      return isWithin(tolerance, norms, lambda) || isAtRoundingLevel(process, norms, job);
    };
    const reasonToStop = (lambda: number): StopReason | undefined => {
      if (process.betas[0] <= (rule.target ?? 0)) return 'noise-dominates';
      if (rule.callsStop(process, lambda)) return 'rule';
      return rule.hasSettled && isAccurate(lambda) ? 'converged' : undefined;
    };

    // Step, and choose lambda for B_k, until lambda has settled and the space holds its solution.
    const { latest } = await grow(process, {
      fit: () => rule.choose(process),
      spacing: (lambda) => (choice.running ? 1 : isAccurate(lambda) ? GROWTH.nearEnd : GROWTH.usual),
      record(lambda) {
        const { residualNorm, solutionNorm } = tikhonovNorms(process, lambda);
        return job.record({ iteration: process.steps, residualNorm, solutionNorm, lambda }, limit);
      },
      isDone: (lambda) => reasonToStop(lambda) !== undefined,
    });
    const { lambda, iterations, stopReason } = await rule.conclude(
      process,
      latest,
      reasonToStop(latest) ?? exhaustion(process),
    );

    // x = V_k y, where y minimizes ||B_k y - beta_1 e_1||^2 + lambda^2 ||y||^2
    const x = job.scope.vector(problem.A.columns);
    const B = leading(process, iterations);
    await process.combine(bidiagonalTikhonov(B, lambda), x);
    const details = { rule: choice.rule, isAtBound: choice.isAtBound, subspace: rule.subspace };
    return {
      x,
      lambda,
      iterations,
      stopReason,
      noise: rule.noise,
      condition: conditionBound(B, lambda),
      details,
    };
  },
};

function defaultSteps({ rows, columns }: BoundOperator): number {
  const rank = Math.min(rows, columns);
  return rank <= SMALL_SYSTEM ? Math.max(rank, DEFAULT_STEPS) : DEFAULT_STEPS;
}
