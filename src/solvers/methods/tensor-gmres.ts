/**
 * Tensor GMRES: min ||A * X - B|| over a Krylov space for each face, with no penalty. Given the noise, it stops at
 * the discrepancy; otherwise it restarts until the true residual is small.
 *
 * L. Reichel and U. O. Ugwu, "Tensor Arnoldi-Tikhonov and GMRES-type methods for ill-posed problems with a t-product
 *   structure", preprint, 2021.
 */
import { combine, fill } from '../../backends/vector-ops.js';
import { COUNT, NON_NEGATIVE } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import type { Outcome, Problem } from '../../job/problem.js';
import { fixedChoice } from '../../rules/lambda/lambda-choice.js';
import { batchCycle, createProcess } from '../loops/batch.js';
import { runCycles, type Cycle } from '../loops/cycles.js';
import type { Solver } from '../solver.js';
import { domainOf } from '../tensor/domain.js';
import { TENSOR_OPTIONS, type TensorDetails, type TensorOptions } from '../tensor/options.js';
import { runTensorMethod } from '../tensor/run.js';

export interface TensorGmresOptions extends TensorOptions {
  /** Without noise, the steps in a cycle. Default 30. */
  readonly restart?: number;
  /** Without noise, on the true residual relative to b. Default 1e-5 in float32, 1e-10 in float64. */
  readonly tolerance?: number;
}

export const tensorGmres: Solver<TensorGmresOptions, TensorDetails> = {
  options: { ...TENSOR_OPTIONS, restart: COUNT, tolerance: NON_NEGATIVE },
  needs: 'square',
  run(problem, options, job) {
    if (!problem.noise && !options.sliceNoise) return solveSystem(problem, options, job);
    if (options.variant !== 'global') {
      job.warn(
        'tensor-gmres has no penalty, so faces of small gain amplify their noise. Prefer tensor-arnoldi.',
      );
    }
    return runTensorMethod({ process: 'arnoldi', damping: false }, problem, options, job);
  },
};

/** There is one residual to judge, so the slices are joint. */
async function solveSystem(
  problem: Problem,
  options: TensorGmresOptions,
  job: Job,
): Promise<Outcome<TensorDetails>> {
  const domain = domainOf(problem, { ...options, slices: 'joint' }, job);
  const process = createProcess('arnoldi', domain.system, options.restart ?? 30, job);
  const onFaces = batchCycle(process, fixedChoice(0), job);
  const correction = job.scope.vector(domain.system.A.columns);
  const cycle: Cycle = async (r, x, proceed) => {
    fill(job.backend, correction, 0);
    await onFaces(await domain.enter(r), correction, proceed);
    combine(job.backend, 1, await domain.leave(correction), 1, x);
  };
  const { x, iterations, stopReason } = await runCycles(problem, options, job, cycle);
  return { x, iterations, stopReason, details: { slices: [{ lambda: 0, iterations, stopReason }] } };
}
