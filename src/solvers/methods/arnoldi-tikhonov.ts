/**
 * Arnoldi-Tikhonov: min ||A x - b||^2 + lambda^2 ||L x||^2 over the Krylov space of a square A and b. A step costs
 * one product, and none with the transpose. Restarted, it is the GMRES-Tikhonov of the second paper.
 *
 * D. Calvetti, S. Morigi, L. Reichel and F. Sgallari, "Tikhonov regularization and the L-curve for large discrete
 *   ill-posed problems", J. Comput. Appl. Math. 123 (2000), 423-446.
 * M. El Guide, K. Jbilou and A. Ratnani, "RBF approximation of three dimensional PDEs using tensor Krylov subspace
 *   methods", preprint.
 */
import { COUNT, NON_NEGATIVE } from '../../common/options.js';
import { SINGLE } from '../../krylov/batch-qr.js';
import { OPERATOR, type OperatorLike } from '../../operators/operator-like.js';
import { Fallback } from '../../rules/lambda/fallback.js';
import { LAMBDA_OPTIONS, prepareRule, type LambdaOptions } from '../../rules/lambda/lambda-choice.js';
import { batchCycle, createProcess, settleGroups } from '../loops/batch.js';
import { runCycles } from '../loops/cycles.js';
import { GroupStop } from '../loops/group-stop.js';
import { toPenalty } from '../penalty/penalty.js';
import type { Solver } from '../solver.js';

export interface ArnoldiTikhonovOptions extends LambdaOptions {
  /** L. Default: the identity. */
  readonly penalty?: OperatorLike;
  /** Start again from the residual after this many steps. Each cycle chooses a lambda and penalizes its own correction. */
  readonly restart?: number;
  /**
   * Stop once three steps together change x by less than this, relatively; default 1e-4. With `restart` it is on the relative
   * residual, as for `gmres`.
   */
  readonly tolerance?: number;
}

const DEFAULT_STEPS = 100;

export const arnoldiTikhonov: Solver<ArnoldiTikhonovOptions> = {
  options: { ...LAMBDA_OPTIONS, penalty: OPERATOR, restart: COUNT, tolerance: NON_NEGATIVE },
  needs: 'square',
  async run(problem, options, job) {
    const { A, b, maxIterations = DEFAULT_STEPS } = problem;
    const { penalty, restart, tolerance = 1e-4 } = options;
    const L = penalty && toPenalty(penalty, A.columns).bind(job.scope);
    const choice = await prepareRule(problem, options, job);
    const process = createProcess('arnoldi', { batch: SINGLE, A, L }, restart ?? maxIterations, job);
    const { noise } = choice;

    if (restart) {
      let lambda = 0;
      const cycle = batchCycle(process, choice, job, (latest) => (lambda = latest));
      const { x, iterations, stopReason } = await runCycles(
        { ...problem, noise, maxIterations },
        options,
        job,
        cycle,
      );
      choice.warnIfAtBound();
      return { x, lambda, iterations, stopReason, noise };
    }
    const x = job.scope.vector(A.columns);
    const fallback = new Fallback(problem, job);
    const rule = new GroupStop(choice, { atOnce: false, tolerance, fallback });
    const [{ lambda, iterations, stopReason }] = await settleGroups(process, [rule], [b, x], job);
    if (stopReason === 'target-not-reached') fallback.warn();
    choice.warnIfAtBound();
    return { x, lambda, iterations, stopReason, noise };
  },
};
