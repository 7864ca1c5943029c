import { BOOLEAN, type OptionTable } from '../common/options.js';
import { GolubKahan, type GolubKahanOptions } from '../krylov/golub-kahan.js';
import { OPERATOR, toSquareOperator, type OperatorLike } from '../operators/operator-like.js';
import type { Product } from '../operators/operator.js';
import type { Job } from './job.js';
import type { Problem, StopReason } from './solver.js';

/** Options of the methods that are built on Golub-Kahan bidiagonalization. */
export interface BidiagonalizationOptions {
  /**
   * Keep both bases orthogonal, which saves many steps on severely ill-posed problems and few on blurs. It costs
   * time and memory in proportion to the step count. Default: if A has at most 100,000 rows and columns together.
   */
  readonly reorthogonalize?: boolean;
  /** A prior covariance N, symmetric and semidefinite. The norm of x is then sqrt(x' N^-1 x); N is never inverted. */
  readonly prior?: OperatorLike;
  /** For correlated noise of covariance noise^2 M, the inverse of M. Residuals are then measured in its norm. */
  readonly noisePrecision?: OperatorLike;
}

export const BIDIAGONALIZATION_OPTIONS: OptionTable<BidiagonalizationOptions> = {
  reorthogonalize: BOOLEAN,
  prior: OPERATOR,
  noisePrecision: OPERATOR,
};

export const DEFAULT_STEPS = 500;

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
  const { reorthogonalize = A.rows + A.columns <= 100_000 } = options;
  const metric = (name: 'prior' | 'noisePrecision', size: number): Product | undefined =>
    options[name] && toSquareOperator(name, options[name], size).bind(job.scope).apply;
  // Orthogonal bases cannot outgrow their spaces.
  const maxSteps = reorthogonalize ? Math.min(maxIterations, A.rows, A.columns) : maxIterations;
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

/** Why the process gave no further step. */
export function exhaustion(process: GolubKahan): StopReason {
  return process.brokeDown ? 'breakdown' : 'max-iterations';
}
