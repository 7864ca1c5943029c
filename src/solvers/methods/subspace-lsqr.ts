/**
 * Subspace preconditioned LSQR for min ||K x - y||, with K = [A; lambda L] and y = [b; 0]. The part of x in a small
 * smooth subspace range(V) is found directly, and LSQR runs only on the rest, which is far better conditioned.
 *
 * M. Jacobsen, P. C. Hansen and M. A. Saunders, "Subspace preconditioned LSQR for discrete ill-posed problems", BIT
 *   43 (2003), 975-989.
 */
import { breakdownTolerance, byPrecision } from '../../backends/precision.js';
import { copy, readNorm } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { WellposedError } from '../../common/errors.js';
import { BOOLEAN, NON_NEGATIVE } from '../../common/options.js';
import { substituteBack } from '../../dense/triangular.js';
import { bidiagonalize } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import { residualOf, type Problem } from '../../job/problem.js';
import type { Basis } from '../../krylov/basis.js';
import { GrowingQr } from '../../krylov/growing-qr.js';
import { diagonalOperator } from '../../operators/diagonal.js';
import { OPERATOR, type OperatorLike } from '../../operators/operator-like.js';
import {
  DISCREPANCY_OPTIONS,
  discrepancyTarget,
  knownNoise,
  type DiscrepancyOptions,
} from '../../rules/noise/noise.js';
import { noiseStop } from '../../rules/stop/stop-choice.js';
import { convergenceStop } from '../../rules/stop/stopping-rules.js';
import { iterate } from '../loops/iterate.js';
import { stackedProblem } from '../penalty/penalty.js';
import { BASIS_OPTIONS, orthonormalBasis, type BasisOptions } from '../penalty/smooth-basis.js';
import type { Solver } from '../solver.js';
import { lsqrRecurrence } from './lsqr.js';

export interface SubspaceLsqrOptions extends BasisOptions, DiscrepancyOptions {
  /** Without it, the discrepancy principle ends the iteration, and cuts a basis that would fit noise by itself. */
  readonly lambda?: number;
  /** L, in place of the identity. It needs `lambda`. */
  readonly penalty?: OperatorLike;
  /** On the gradient, relative to its norm once the subspace is fitted. Default 1e-8 in float32, 1e-10 in float64. */
  readonly tolerance?: number;
  /** As for `lsqr`. */
  readonly reorthogonalize?: boolean;
}

export interface SubspaceLsqrDetails {
  /** The number of basis vectors that were used. */
  readonly subspace: number;
}

export const subspaceLsqr: Solver<SubspaceLsqrOptions, SubspaceLsqrDetails> = {
  options: {
    ...BASIS_OPTIONS,
    ...DISCREPANCY_OPTIONS,
    lambda: NON_NEGATIVE,
    penalty: OPERATOR,
    tolerance: NON_NEGATIVE,
    reorthogonalize: BOOLEAN,
  },
  async run(given, options, job) {
    const { backend, scope } = job;
    const { lambda, penalty, tolerance = byPrecision(backend, 1e-8, 1e-10) } = options;
    if (penalty && lambda === undefined) {
      throw new WellposedError(
        'invalid-input',
        'With a penalty this method needs a fixed lambda. The method gks chooses lambda.',
      );
    }
    const noise = lambda === undefined ? await knownNoise(given, job) : undefined;
    const target = noise ? discrepancyTarget(noise, given.A.rows, options) : undefined;
    const problem = lambda
      ? stackedProblem(
          given,
          lambda,
          penalty ?? diagonalOperator(new Float32Array(given.A.columns).fill(1)),
          job,
        )
      : given;
    const { A: K, b: y } = problem;

    const basis = await orthonormalBasis(
      given.operator.inputShape,
      Math.min(K.rows, K.columns),
      options,
      job,
    );
    const { Q: Y, R, rest } = await fitSubspace(problem, basis, target ?? 0, job);
    const [V, k] = [basis.Q, R.length];
    // The paper has only the left projector. Without the right one, rounding makes the converged iteration diverge along V.
    const confine = {
      left: (u: Vector) => Y.orthogonalize(u, k),
      right: (v: Vector) => V.orthogonalize(v, k),
    };
    const started = await bidiagonalize({ ...problem, b: rest }, options, job, { confine });
    const floor = byPrecision(backend, 1e-7, 1e-14) * given.dataNorm;
    const rule =
      target === undefined
        ? convergenceStop(
            (latest, first) =>
              latest.gradientNorm <= tolerance * first.gradientNorm ||
              latest.residualNorm <= floor ||
              k === K.columns,
          )
        : noiseStop(given, noise ?? 0, options, job);
    const outcome = await iterate(started, lsqrRecurrence, rule, 0, job);

    // x = p + V R^-1 Y' (y - K p)
    if (k > 0) {
      const h = scope.vector(k);
      Y.project(await residualOf(K, outcome.x, y, scope.vector(K.rows), job), h);
      V.combine(substituteBack(R, await backend.read(h)), outcome.x, 1);
    }
    const stopReason = outcome.stopReason === 'noise-dominates' && k > 0 ? 'discrepancy' : outcome.stopReason;
    return { ...outcome, lambda, noise, stopReason, details: { subspace: k } };
  },
};

/** K V = Y R, and the rest of y. Columns are taken until the rest is within `target`, or rounding error takes over. */
async function fitSubspace(
  { A: K, b: y }: Problem,
  basis: GrowingQr,
  target: number,
  job: Job,
): Promise<{ Q: Basis; R: Float64Array[]; rest: Vector }> {
  const { backend, scope } = job;
  const [qr, rest] = [new GrowingQr(scope, K.rows, basis.count), scope.vector(K.rows)];
  copy(backend, y, rest);
  for (let j = 0, scale = 0; j < basis.count && (await readNorm(backend, rest)) > target; j++) {
    await K.apply(basis.Q.at(j), qr.next);
    qr.append();
    await qr.fetch();
    scale = Math.max(scale, Math.hypot(...qr.R[j]));
    if (qr.R[j][j] <= breakdownTolerance(backend) * scale) {
      qr.truncate(j);
      break;
    }
    qr.Q.orthogonalize(rest, j + 1);
  }
  return { Q: qr.Q, R: qr.R, rest };
}
