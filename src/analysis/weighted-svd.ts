import { SingularValueDecomposition, type Matrix } from 'ml-matrix';
import { byPrecision } from '../backends/precision.js';
import { combine, fill } from '../backends/vector-ops.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions, COUNT, NON_NEGATIVE } from '../common/options.js';
import { Random } from '../common/random.js';
import {
  BIDIAGONALIZATION_OPTIONS,
  bidiagonalize,
  checkWeights,
  DEFAULT_STEPS,
  type BidiagonalizationOptions,
} from '../job/bidiagonalize.js';
import { JOB_OPTIONS, runJob, type Job, type JobOptions, type JobReport } from '../job/job.js';
import type { Problem } from '../job/problem.js';
import { checkDenseSize, readMatrix } from '../job/read-matrix.js';
import type { GolubKahan } from '../krylov/golub-kahan.js';
import { inUnits } from '../operators/evaluate.js';
import { toOperator, type OperatorLike } from '../operators/operator-like.js';
import type { Operator } from '../operators/operator.js';
import { bidiagonalMatrix } from '../projected/dense-tikhonov.js';
import { analyse } from './analyse.js';

/** M is diag(`weights`), or the inverse of `prior`, or else the identity. */
export interface WeightedSvdOptions extends JobOptions, Pick<BidiagonalizationOptions, 'weights' | 'prior'> {
  /**
   * Find only this many of the largest, from products alone. Fewer come if the rest are rounding error, and a
   * repeated value may come once. Default: all, by a dense SVD.
   */
  readonly count?: number;
  /** With `count`, on each triplet's residual over the largest value. Default 1e-6 in float32, 1e-13 in float64. */
  readonly tolerance?: number;
}

export interface WeightedSvd extends JobReport {
  /** Largest first. */
  readonly singularValues: Float64Array;
  /** The vectors u, orthonormal. */
  readonly left: Float64Array[];
  /** The vectors v, orthonormal in the inner product of M. */
  readonly right: Float64Array[];
}

type Triplets = Omit<WeightedSvd, keyof JobReport>;

const SEED = 0x5bd;

/** The SVD of A in the norm sqrt(x' M x): A v = sigma u and A' u = sigma M v. Li (2025), doi 10.1016/j.amc.2025.129608. */
export async function weightedSvd(A: OperatorLike, options: WeightedSvdOptions = {}): Promise<WeightedSvd> {
  const { weights, prior } = BIDIAGONALIZATION_OPTIONS;
  checkOptions('weightedSvd', options, {
    ...JOB_OPTIONS,
    weights,
    prior,
    count: COUNT,
    tolerance: NON_NEGATIVE,
  });
  const operator = toOperator(A);
  const { count } = options;
  if (count === undefined)
    return runJob(options, (job) => denseTriplets(operator, options, job), operator.cost);
  const start = new Random(SEED).normals(operator.rows);
  return analyse(operator, start, options, (problem, job) => leadingTriplets(problem, count, options, job));
}

/** From the SVD of A M^-1/2. */
async function denseTriplets(
  operator: Operator,
  { weights, prior }: WeightedSvdOptions,
  job: Job,
): Promise<Triplets> {
  const { rows, columns } = operator;
  if (prior) throw new WellposedError('invalid-input', 'With a prior, weightedSvd needs the option count.');
  checkDenseSize(rows, columns, 'Without count, weightedSvd', 'Give count.');
  const roots = Array.from(
    weights ? checkWeights(weights, columns) : new Float64Array(columns).fill(1),
    Math.sqrt,
  );
  const svd = new SingularValueDecomposition((await readMatrix(operator, job)).divRowVector(roots), {
    autoTranspose: true,
  });
  const count = Math.min(rows, columns);
  return {
    singularValues: new Float64Array(svd.diagonal.slice(0, count)),
    left: columnsOf(svd.leftSingularVectors, count),
    right: columnsOf(svd.rightSingularVectors.divColumnVector(roots), count),
  };
}

function columnsOf(matrix: Matrix, count: number): Float64Array[] {
  return Array.from({ length: count }, (_, j) => new Float64Array(matrix.getColumn(j)));
}

async function leadingTriplets(
  problem: Problem,
  wanted: number,
  options: WeightedSvdOptions,
  job: Job,
): Promise<Triplets> {
  const { tolerance = byPrecision(job.backend, 1e-6, 1e-13) } = options;
  const maxIterations = Math.max(DEFAULT_STEPS, 2 * wanted);
  const { process } = await bidiagonalize(
    { ...problem, maxIterations },
    { ...options, reorthogonalize: true },
    job,
  );
  for (let goal = wanted; ; goal = Math.ceil(1.25 * goal)) {
    while (process.steps < goal && (await process.step()));
    const k = process.steps;
    if (k === 0) return { singularValues: new Float64Array(0), left: [], right: [] };
    if (process.outgrewBudget)
      throw new WellposedError(
        'too-large',
        `The bases outgrew memoryBudget after ${k} steps. Raise it, or lower count.`,
      );
    const svd = new SingularValueDecomposition(bidiagonalMatrix(process));
    const count = Math.min(wanted, k);
    // ||A' u - sigma M v||, in the norm of M^-1
    const residualNorm =
      process.alphas[k] * Math.max(...svd.leftSingularVectors.getRow(k).slice(0, count).map(Math.abs));
    await job.record({ iteration: k, residualNorm: residualNorm / job.unit }, maxIterations);
    const hasConverged = residualNorm <= tolerance * svd.diagonal[0];
    if (!hasConverged && k < goal)
      job.warn('The step limit came before every triplet had converged. Lower count.');
    if (hasConverged || k < goal) return expand(process, svd, count, problem, job);
  }
}

async function expand(
  process: GolubKahan,
  svd: SingularValueDecomposition,
  count: number,
  { A }: Problem,
  { backend, scope }: Job,
): Promise<Triplets> {
  const [u, v] = [scope.vector(A.rows), scope.vector(A.columns)];
  const [left, right]: Float64Array[][] = [[], []];
  for (let i = 0; i < count; i++) {
    fill(backend, u, 0);
    svd.leftSingularVectors
      .getColumn(i)
      .forEach((weight, j) => combine(backend, weight, process.left(j), 1, u));
    await process.combine(svd.rightSingularVectors.getColumn(i), v);
    left.push(inUnits(await backend.read(u), 1));
    right.push(inUnits(await backend.read(v), 1));
  }
  return { singularValues: new Float64Array(svd.diagonal.slice(0, count)), left, right };
}
