/**
 * CRAIG: over the Krylov space of LSQR, the x nearest to the solution of A x = b. Its residual is a multiple of the
 * latest left vector, so at the step that reveals the noise, that residual is the noise, and the run stops there.
 *
 * E. J. Craig, "The N-step iteration procedures", J. Math. Phys. 34 (1955), 64-73, doi 10.1002/sapm195534164.
 * M. Kubínová, "Numerical methods in discrete inverse problems", doctoral thesis, Charles University, 2018, chapters
 *   2 and 3.
 */
import { BOOLEAN, NON_NEGATIVE, oneOf } from '../../common/options.js';
import { indexOfLeast } from '../../dense/search.js';
import { bidiagonalize } from '../../job/bidiagonalize.js';
import { residualOf } from '../../job/problem.js';
import { inUnits } from '../../operators/evaluate.js';
import { amplifications, PlateauWatch } from '../../rules/noise/noise-revealing.js';
import { defaultTolerance, type StoppingRule } from '../../rules/stop/stopping-rules.js';
import { iterate, type Recurrence } from '../loops/iterate.js';
import type { Solver } from '../solver.js';

export interface CraigOptions {
  /** Default `noise-revealing`, or `tolerance` if `noise` is 0. That is for a system with an exact solution. */
  readonly stop?: 'noise-revealing' | 'tolerance';
  /** On the relative residual. Default 1e-6 in float32, 1e-12 in float64. */
  readonly tolerance?: number;
  /** As for `lsqr`. Without it, the noise of a severely ill-posed problem is found late, and overestimated. */
  readonly reorthogonalize?: boolean;
}

export interface CraigDetails {
  /** p_1, p_2, ...: it falls, then levels off at the ratio of the noise's norm to the data's. */
  readonly indicators: readonly number[];
  /** ||b|| phi_k for k = 0, 1, ...: how the noise is amplified in each left vector. It peaks at the last iteration. */
  readonly amplifications: readonly number[];
  /** The step at which the indicator levelled off, if it did. The solution's `noise` is read there. */
  readonly plateau: number | undefined;
  /** b - A x: at the revealing step, the high frequencies of the noise. */
  readonly residual: Float64Array;
}

// z_k = -beta_k z_{k-1} / alpha_k;  x_k = x_{k-1} + z_k v_k;  r_k = -beta_{k+1} z_k u_{k+1}
const craigRecurrence: Recurrence = ({ alphas, betas }) => {
  let z = -1;
  return (k) => {
    z *= -betas[k - 1] / alphas[k - 1];
    const dampedResidualNorm = Math.abs(betas[k] * z);
    return {
      hFactor: 0,
      stepLength: z,
      dampedResidualNorm,
      gradientNorm: dampedResidualNorm * Math.hypot(alphas[k], betas[k]),
    };
  };
};

function craigStop(smallResidual: number, watch: PlateauWatch | undefined): StoppingRule {
  return {
    looksBack: watch !== undefined,
    judge(iterates, last, process) {
      const iteration = iterates.length - 1;
      const plateau = watch?.update(process, last);
      if (plateau) return { reason: 'rule', iteration: plateau.revealingStep };
      if (iterates[iteration].residualNorm <= smallResidual) return { reason: 'converged', iteration };
      if (!last) return undefined;
      // Where b is outside the range of A, the iterates diverge.
      const reason = process.alphas[iteration] === 0 ? 'breakdown' : 'max-iterations';
      return { reason, iteration: indexOfLeast(iterates.map(({ residualNorm }) => residualNorm)) };
    },
  };
}

export const craig: Solver<CraigOptions, CraigDetails> = {
  options: { stop: oneOf('noise-revealing', 'tolerance'), tolerance: NON_NEGATIVE, reorthogonalize: BOOLEAN },
  async run(problem, options, job) {
    const { A, b, dataNorm } = problem;
    const { stop = problem.noise === 0 ? 'tolerance' : 'noise-revealing' } = options;
    const { tolerance = defaultTolerance(job.backend) } = options;
    const watch = stop === 'tolerance' ? undefined : new PlateauWatch();
    const started = await bidiagonalize(problem, options, job, { keepBasis: watch !== undefined });
    const outcome = await iterate(started, craigRecurrence, craigStop(tolerance * dataNorm, watch), 0, job);

    const { plateau, indicators = [] } = watch ?? {};
    if (watch && !plateau) job.warn('The noise indicator found no plateau, so the noise level is not known.');
    const residual = await job.backend.read(await residualOf(A, outcome.x, b, job.scope.vector(A.rows), job));
    return {
      ...outcome,
      noise: plateau && (plateau.level * started.process.betas[0]) / Math.sqrt(A.rows),
      details: {
        indicators,
        amplifications: amplifications(started.process),
        plateau: plateau?.start,
        residual: inUnits(residual, job.unit),
      },
    };
  },
};
