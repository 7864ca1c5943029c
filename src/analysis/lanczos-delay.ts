import { breakdownTolerance } from '../backends/precision.js';
import { copy } from '../backends/vector-ops.js';
import { BOOLEAN, checkOptions, COUNT, numberWhere, oneOf } from '../common/options.js';
import { createArnoldi } from '../job/create-arnoldi.js';
import { JOB_OPTIONS, type Job, type JobOptions, type JobReport } from '../job/job.js';
import type { Problem } from '../job/problem.js';
import { Basis } from '../krylov/basis.js';
import { innerProducts } from '../krylov/block.js';
import { Lanczos } from '../krylov/lanczos.js';
import { inUnits } from '../operators/evaluate.js';
import { toOperator, type OperatorLike } from '../operators/operator-like.js';
import { LanczosRun, matchByRank, matchByResidual, withoutStalls } from '../projected/delay.js';
import { checkOperator } from '../solvers/run-solver.js';
import { analyse } from './analyse.js';

export interface LanczosDelayOptions extends JobOptions {
  /** The steps of the short recurrence. Default 100. */
  readonly maxIterations?: number;
  /**
   * Default `residual`: steps are matched by their MINRES residuals. `rank` matches by the numerical rank of the
   * rounded basis, which is now and then a step off.
   */
  readonly match?: 'residual' | 'rank';
  /** An exact step that takes less than this share off the squared MINRES residual joins the next. Default 0; try 0.01. */
  readonly stall?: number;
  /** Also give the aggregated vectors. Default false. */
  readonly vectors?: boolean;
}

export interface LanczosDelay extends JobReport {
  /** The steps of exact arithmetic, from the first to the last that the rounded run caught up with. */
  readonly steps: readonly {
    /** The step of exact arithmetic, l. */
    readonly exact: number;
    /** The step of the rounded run that has come as far. */
    readonly rounded: number;
    /** The norm of the conjugate-gradient residual in exact arithmetic. Those of merged steps are aggregated. */
    readonly residualNorm: number;
    /** The same from the rounded run: its residuals since the entry before, aggregated. */
    readonly aggregatedNorm: number;
    /** With `vectors`, the aggregated residual. It and the next are left out at a breakdown or a total stall. */
    readonly residual?: Float64Array;
    /** With `vectors`, the aggregated Lanczos vector, which stands for the exact v_{l+1}. */
    readonly lanczosVector?: Float64Array;
  }[];
}

const OPTIONS = {
  ...JOB_OPTIONS,
  maxIterations: COUNT,
  match: oneOf('residual', 'rank'),
  stall: numberWhere('a number from 0 to below 1', (value) => value >= 0 && value < 1),
  vectors: BOOLEAN,
};

/**
 * How far rounding error delays the short Lanczos recurrence of MINRES and conjugate gradients, for a symmetric A.
 * A twin run that keeps its basis orthogonal stands for exact arithmetic.
 * Kubinova, "Numerical Methods in Discrete Inverse Problems" (2018), chapter 4.
 */
export async function lanczosDelay(
  A: OperatorLike,
  b: ArrayLike<number>,
  options: LanczosDelayOptions = {},
): Promise<LanczosDelay> {
  checkOptions('lanczosDelay', options, OPTIONS);
  const { maxIterations = 100, match, stall = 0, vectors = false } = options;
  return analyse(toOperator(A), b, options, async (problem, job) => {
    await checkOperator('lanczosDelay', 'symmetric', problem.A, job);
    const V = new Basis(job.scope, problem.A.rows, maxIterations + 1);
    const { rounded, stored } = await roundedRun(problem, V, vectors || match === 'rank', job);
    const exact = await exactRun(problem, maxIterations, rounded.norms[rounded.steps], job);
    const matches =
      match === 'rank'
        ? matchByRank((await innerProducts(job.backend, V, stored, V, stored)).to2DArray())
        : matchByResidual(exact.norms, rounded.norms);

    const steps = [];
    const sum = job.scope.vector(V.length);
    let before = 0;
    for (const l of withoutStalls(exact.norms.slice(0, matches.length), stall)) {
      const [first, k] = [matches[before], matches[l]];
      const R = rounded.aggregatedNorm(first, k);
      const step = {
        exact: l,
        rounded: k,
        residualNorm: job.unit * exact.aggregatedNorm(before, l),
        aggregatedNorm: job.unit * R,
      };
      if (vectors && k < stored && R < Infinity) {
        // r_j / ||r_j||^2 = w_j v_{j+1}, and the aggregated residual is R^2 times their sum.
        V.combine(
          rounded.weights.slice(0, k + 1).map((w, j) => (j > first ? R * w : 0)),
          sum,
        );
        const v = await job.backend.read(sum);
        const sign = exact.weights[l] < 0 ? -1 : 1;
        steps.push({ ...step, residual: inUnits(v, step.aggregatedNorm), lanczosVector: inUnits(v, sign) });
      } else steps.push(step);
      before = l;
    }
    return { steps };
  });
}

/** If it `stores` them, V receives v_1, v_2, ..., up to the one that the last residual lies along. */
async function roundedRun(
  { A, b }: Problem,
  V: Basis,
  stores: boolean,
  job: Job,
): Promise<{ rounded: LanczosRun; stored: number }> {
  const limit = V.capacity - 1;
  const process = new Lanczos(job.scope, A.apply, A.rows, job.memoryBudget);
  const rounded = new LanczosRun(await process.start(b), breakdownTolerance(job.backend));
  let stored = 0;
  for (let k = 1, above = 0, step = await process.step(); step; k++, step = await process.step()) {
    if (stores) copy(job.backend, step.v, V.at(stored++));
    const column = new Float64Array(k + 1);
    column.set([above, step.alpha, step.beta].slice(-(k + 1)), Math.max(k - 2, 0));
    if (k > limit || !rounded.append(column)) break;
    above = step.beta;
    await job.record({ iteration: k, residualNorm: rounded.norms[k] }, limit);
  }
  return { rounded, stored };
}

/** As far as the rounded run came, which is to the residual `reached`. */
async function exactRun(problem: Problem, limit: number, reached: number, job: Job): Promise<LanczosRun> {
  const process = createArnoldi(problem, Math.min(limit, problem.A.rows), job);
  await process.start(problem.b);
  const rounding = breakdownTolerance(job.backend);
  const exact = new LanczosRun(process.beta, rounding);
  const least = 0.99 * reached - rounding * process.beta;
  while ((await process.step()) && exact.append(process.hessenberg[process.steps - 1], least));
  return exact;
}
