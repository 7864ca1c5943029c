import { byPrecision } from '../backends/precision.js';
import { checkLength } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { BOOLEAN, checkValue, POSITIVE, VECTOR, type OptionTable } from '../common/options.js';
import { GolubKahan, type GolubKahanOptions } from '../krylov/golub-kahan.js';
import { DenseOperator } from '../operators/dense.js';
import { diagonalOperator } from '../operators/diagonal.js';
import { OPERATOR, toSquareOperator, type OperatorLike } from '../operators/operator-like.js';
import type { Product } from '../operators/operator.js';
import { tikhonovNorms, type ProjectedNorms } from '../projected/bidiagonal.js';
import type { Job } from './job.js';
import type { Problem, StopReason } from './problem.js';

/** Options of the methods that are built on Golub-Kahan bidiagonalization. */
export interface BidiagonalizationOptions {
  /**
   * Keep both bases orthogonal, which saves many steps on severely ill-posed problems and few on blurs. It costs
   * time and memory in proportion to the step count. Default: if A has at most 100,000 rows and columns together;
   * `hybrid` then ends it after 100 steps, unless A is small or a dense matrix.
   */
  readonly reorthogonalize?: boolean;
  /** A prior covariance N, symmetric and semidefinite. The norm of x is then sqrt(x' N^-1 x); N is never inverted. */
  readonly prior?: OperatorLike;
  /** Quadrature weights, one for each unknown. The norm of x is then sqrt(sum(weights x^2)). */
  readonly weights?: ArrayLike<number>;
  /** For correlated noise of covariance noise^2 M, the inverse of M. Residuals are then measured in its norm. */
  readonly noisePrecision?: OperatorLike;
}

export const BIDIAGONALIZATION_OPTIONS: OptionTable<BidiagonalizationOptions> = {
  reorthogonalize: BOOLEAN,
  prior: OPERATOR,
  weights: VECTOR,
  noisePrecision: OPERATOR,
};

export const DEFAULT_STEPS = 500;
/** Rows and columns together. Past this, two stored bases cost more time and memory than the steps that they save. */
const LARGEST_ORTHOGONAL = 100_000;
/** Up to this many rows and columns together, even complete bases take under 100 MB in float32. */
const ALWAYS_ORTHOGONAL = 6000;
/** A severely ill-posed problem, in one dimension or two, is solved within this many steps. */
const ORTHOGONAL_STEPS = 100;

export interface Bidiagonalization {
  readonly process: GolubKahan;
  readonly limit: number;
}

/** Starts the process as the user's options ask. A method's own `settings` take precedence. */
export async function bidiagonalize(
  { A, b, maxIterations = DEFAULT_STEPS }: Problem,
  options: BidiagonalizationOptions,
  job: Job,
  settings: Partial<GolubKahanOptions> = {},
): Promise<Bidiagonalization> {
  const reorthogonalize =
    settings.reorthogonalize ?? options.reorthogonalize ?? A.rows + A.columns <= LARGEST_ORTHOGONAL;
  const metrics = { prior: priorOf(options, A.columns), noisePrecision: options.noisePrecision };
  const metric = (name: keyof typeof metrics, size: number): Product | undefined =>
    metrics[name] && toSquareOperator(name, metrics[name], size).bind(job.scope).apply;
  // Orthogonal bases cannot outgrow their spaces.
  const rank = Math.min(A.rows, A.columns);
  const staysOrthogonal = reorthogonalize && rank <= (settings.orthogonalSteps ?? Infinity);
  const maxSteps = staysOrthogonal ? Math.min(maxIterations, rank) : maxIterations;
  const process = new GolubKahan(job.scope, A, {
    maxSteps,
    memoryBudget: job.memoryBudget,
    reorthogonalize,
    prior: metric('prior', A.columns),
    noisePrecision: metric('noisePrecision', A.rows),
    ...settings,
  });
  await process.start(b);
  return { process, limit: settings.maxSteps ?? maxSteps };
}

/**
 * For a run that may take hundreds of steps. Unless that costs little, outright or beside the products, it stays
 * orthogonal only at first: a severely ill-posed problem is done by then, and a blur has little to gain.
 */
export function initialReorthogonalization(
  { A, operator }: Problem,
  { reorthogonalize }: BidiagonalizationOptions,
): { reorthogonalize: boolean; orthogonalSteps: number } {
  const size = A.rows + A.columns;
  const isCheap = size <= ALWAYS_ORTHOGONAL || operator instanceof DenseOperator;
  return {
    reorthogonalize: reorthogonalize ?? (isCheap || size <= LARGEST_ORTHOGONAL),
    orthogonalSteps: reorthogonalize || isCheap ? Infinity : ORTHOGONAL_STEPS,
  };
}

function priorOf({ prior, weights }: BidiagonalizationOptions, columns: number): OperatorLike | undefined {
  if (!weights) return prior;
  if (prior) throw new WellposedError('invalid-input', 'Give weights or a prior, not both.');
  return diagonalOperator(checkWeights(weights, columns).map((weight) => 1 / weight));
}

export function checkWeights(weights: ArrayLike<number>, columns: number, name = 'weights'): Float64Array {
  checkLength(`The option ${name}`, weights, columns, 'one for each column of A');
  const values = new Float64Array(weights);
  for (const weight of values) checkValue(`An entry of ${name}`, weight, POSITIVE);
  return values;
}

/** Whether float arithmetic can bring the iterate no nearer to the minimizer. */
export function isAtRoundingLevel(process: GolubKahan, norms: ProjectedNorms, { backend }: Job): boolean {
  const rounding = byPrecision(backend, 1e-7, 1e-13);
  const { residualNorm, gradientNorm } = norms;
  return (
    residualNorm <= rounding * process.betas[0] || gradientNorm <= rounding * process.scale * residualNorm
  );
}

/** Whether the Krylov space holds the least-squares solution. */
export function isSolved(process: GolubKahan, job: Job): boolean {
  return process.brokeDown || isAtRoundingLevel(process, tikhonovNorms(process, 0), job);
}

/** Why the process gave no further step. */
export function exhaustion(process: GolubKahan): StopReason {
  return process.brokeDown ? 'breakdown' : 'max-iterations';
}
