import { breakdownTolerance } from '../../backends/precision.js';
import { checkOptions, COUNT } from '../../common/options.js';
import { Lanczos } from '../../krylov/lanczos.js';
import { toOperator, type OperatorLike } from '../../operators/operator-like.js';
import { HessenbergQr } from '../../projected/hessenberg.js';
import { indexOfLeast } from '../../projected/search.js';
import { createArnoldi } from '../filtering/create-arnoldi.js';
import { JOB_OPTIONS, type Job, type JobOptions, type JobReport } from '../job.js';
import { checkOperator } from '../run-solver.js';
import type { Problem } from '../solver.js';
import { analyse } from './analyse.js';

export interface LanczosDelayOptions extends JobOptions {
  /** The steps of the short recurrence. Default 100. */
  readonly maxIterations?: number;
}

export interface LanczosDelay extends JobReport {
  /** One entry for each step of exact arithmetic, from the first to the last that the rounded run caught up with. */
  readonly steps: readonly {
    /** The step of the rounded run that has come as far. */
    readonly rounded: number;
    /** The norm of the conjugate-gradient residual in exact arithmetic. */
    readonly residualNorm: number;
    /** The same from the rounded run: its residuals since the entry before, aggregated. */
    readonly aggregatedNorm: number;
  }[];
}

/**
 * How far rounding error delays the short Lanczos recurrence of MINRES and conjugate gradients, for a symmetric A.
 * A twin run that keeps its basis orthogonal stands for exact arithmetic, and steps are matched by their MINRES
 * residuals. Kubinova, "Numerical Methods in Discrete Inverse Problems" (2018), chapter 4.
 */
export async function lanczosDelay(
  A: OperatorLike,
  b: ArrayLike<number>,
  options: LanczosDelayOptions = {},
): Promise<LanczosDelay> {
  checkOptions('lanczosDelay', options, { ...JOB_OPTIONS, maxIterations: COUNT });
  const { maxIterations = 100 } = options;
  return analyse(toOperator(A), b, options, async (problem, job) => {
    await checkOperator('lanczosDelay', 'symmetric', problem.A, job);
    const rounded = await roundedResiduals(problem, maxIterations, job);
    const exact = await exactResiduals(problem, maxIterations, rounded[rounded.length - 1], job);
    // The inverse squares of the conjugate-gradient residuals add up to that of the MINRES residual.
    const between = (later: number, earlier: number): number =>
      job.unit / Math.sqrt(later ** -2 - earlier ** -2);
    const steps = [];
    for (let l = 1, before = 0; l < exact.length && before + 1 < rounded.length; l++) {
      const k = before + 1 + indexOfLeast(rounded.slice(before + 1).map((norm) => Math.abs(norm - exact[l])));
      steps.push({
        rounded: k,
        residualNorm: between(exact[l], exact[l - 1]),
        aggregatedNorm: between(rounded[k], rounded[before]),
      });
      before = k;
    }
    return { steps };
  });
}

async function roundedResiduals({ A, b }: Problem, limit: number, job: Job): Promise<number[]> {
  const process = new Lanczos(job.scope, A.apply, A.rows, job.memoryBudget);
  const norms = [await process.start(b)];
  const qr = new HessenbergQr(norms[0], breakdownTolerance(job.backend));
  for (let k = 1, above = 0; k <= limit; k++) {
    const step = await process.step();
    if (!step) break;
    const column = new Float64Array(k + 1);
    column.set([above, step.alpha, step.beta].slice(-(k + 1)), Math.max(k - 2, 0));
    if (!qr.append(column)) break;
    above = step.beta;
    norms.push(qr.residualNorm);
    await job.record({ iteration: k, residualNorm: qr.residualNorm }, limit);
  }
  return norms;
}

/** As far as the rounded run came, which is to the residual `reached`. */
async function exactResiduals(problem: Problem, limit: number, reached: number, job: Job): Promise<number[]> {
  const process = createArnoldi(problem, Math.min(limit, problem.A.rows), job);
  await process.start(problem.b);
  const qr = new HessenbergQr(process.beta, breakdownTolerance(job.backend));
  const norms = [process.beta];
  while (
    (await process.step()) &&
    qr.append(process.hessenberg[process.steps - 1]) &&
    qr.residualNorm >= 0.99 * reached
  ) {
    norms.push(qr.residualNorm);
  }
  return norms;
}
