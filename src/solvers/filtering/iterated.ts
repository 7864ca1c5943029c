/** What the two forms of iterated Tikhonov share: the filter, and the rules for its lambda. */
import { copy } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { WellposedError } from '../../common/errors.js';
import { COUNT, numberWhere, oneOf, POSITIVE, type OptionTable } from '../../common/options.js';
import { Random } from '../../common/random.js';
import { findRootInLog } from '../../dense/search.js';
import { bidiagonalize } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Outcome, Problem } from '../../job/problem.js';
import { Basis } from '../../krylov/basis.js';
import { bidiagonalSpectrum } from '../../projected/bidiagonal.js';
import { singularRange, type Spectrum } from '../../projected/spectrum.js';
import { refuseLambdaWithRule } from '../../rules/lambda/lambda-choice.js';
import {
  DISCREPANCY_OPTIONS,
  discrepancyTarget,
  noiseLevel,
  type DiscrepancyOptions,
} from '../../rules/noise/noise.js';
import {
  filterUntilSettled,
  GROWTH_OPTIONS,
  type FilteredSolution,
  type GrowthOptions,
  type Process,
} from './growth.js';

export interface IteratedTikhonovOptions extends GrowthOptions, DiscrepancyOptions {
  /** Default 50, past which x hardly changes. One sweep is ordinary Tikhonov. */
  readonly sweeps?: number;
  /** A fixed lambda for each sweep, in place of a rule. */
  readonly lambda?: number;
  /**
   * Default `discrepancy`, the paper's equation (22). `error-bound`, its (21), also allows for the part of A that
   * the projection misses. It oversmooths, and often has no root.
   */
  readonly rule?: 'discrepancy' | 'error-bound';
  /** For `error-bound`, the norm of the true solution. Default: that of x. */
  readonly solutionNorm?: number;
}

export const ITERATED_OPTIONS: OptionTable<IteratedTikhonovOptions> = {
  ...GROWTH_OPTIONS,
  ...DISCREPANCY_OPTIONS,
  sweeps: numberWhere('a whole number from 1 to a million', (value) => COUNT.accepts(value) && value <= 1e6),
  lambda: POSITIVE,
  rule: oneOf('discrepancy', 'error-bound'),
  solutionNorm: POSITIVE,
};

/** A V_k = U_{k+1} M with b = beta u_1, from either process. */
interface KrylovProjection {
  readonly process: Process;
  readonly beta: number;
  /** The projected problem as it stands. */
  small(): { spectrum: Spectrum; solution: (lambda: number, sweeps: number) => Float64Array };
  right(index: number): Vector;
  combine(y: Float64Array, x: Vector): void | Promise<void>;
}

export async function solveIterated(
  problem: Problem,
  options: IteratedTikhonovOptions,
  job: Job,
  project: () => Promise<KrylovProjection>,
): Promise<Outcome> {
  refuseLambdaWithRule(options);
  const { sweeps = 50, rule, solutionNorm } = options;
  const noise = options.lambda === undefined ? await noiseLevel(problem, job) : undefined;
  const delta = discrepancyTarget(noise ?? 0, problem.A.rows, options);
  const projection = await project();
  const { process } = projection;
  const x = job.scope.zeros(problem.A.columns);
  if (projection.beta <= delta) return { x, noise, iterations: 0, stopReason: 'noise-dominates' };
  if (process.brokeDown) return { x, noise, iterations: 0, stopReason: 'breakdown' };

  const fit = await filterUntilSettled(
    process,
    problem,
    options,
    job,
    async (): Promise<FilteredSolution> => {
      const { spectrum: small, solution } = projection.small();
      const h = rule === 'error-bound' ? await missedNorm(problem, projection, job) : 0;
      const E = (lambda: number): number =>
        solutionNorm
          ? solutionNorm / job.unit
          : Math.sqrt(sum(small, (sigma) => (kept(sigma, lambda, sweeps) / sigma) ** 2));
      const lambda = options.lambda ?? findLambda(small, sweeps, (value) => E(value) * h + delta);
      const residualNorm = Math.sqrt(
        small.floorSquared + sum(small, (sigma) => (1 - kept(sigma, lambda, sweeps)) ** 2),
      );
      const isSound = lambda < Infinity && (noise === undefined || small.floorSquared <= delta ** 2);
      const y = lambda < Infinity ? solution(lambda, sweeps) : new Float64Array(process.steps);
      return { y, lambda, residualNorm, isSound };
    },
  );
  if (fit.lambda === Infinity) {
    if (rule !== 'error-bound') return { x, noise, iterations: process.steps, stopReason: 'noise-dominates' };
    throw new WellposedError(
      'invalid-input',
      `The rule error-bound has no root after ${process.steps} steps: the bound is larger than the data. Take a larger subspace, or the rule discrepancy.`,
    );
  }
  await projection.combine(fit.y, x);
  const goal = noise === undefined ? 'converged' : 'rule';
  return {
    x,
    lambda: fit.lambda,
    noise,
    iterations: process.steps,
    stopReason: fit.isComplete ? goal : 'max-iterations',
  };
}

/** 1 - (lambda^2 / (sigma^2 + lambda^2))^sweeps. The paper's own powers overflow from about 25 sweeps on. */
export function kept(sigma: number, lambda: number, sweeps: number): number {
  return -Math.expm1(-sweeps * Math.log1p((sigma / lambda) ** 2));
}

function sum({ singularValues, coefficients }: Spectrum, weight: (sigma: number) => number): number {
  return singularValues.reduce(
    (total, sigma, j) => total + (sigma > 0 ? weight(sigma) * coefficients[j] ** 2 : 0),
    0,
  );
}

/** The root of F(lambda) = level(lambda)^2, or infinity if F stays below that. */
function findLambda(spectrum: Spectrum, sweeps: number, level: (lambda: number) => number): number {
  const gap = (lambda: number): number =>
    sum(spectrum, (sigma) => 1 - kept(sigma, lambda, 2 * sweeps + 1)) - level(lambda) ** 2;
  const [smallest, largest] = singularRange(spectrum);
  return gap(1e8 * largest) > 0 ? findRootInLog(gap, 1e-8 * smallest, 1e8 * largest) : Infinity;
}

const NORM_STEPS = 20;

/** ||A (I - V V')||, from below, by a few Golub-Kahan steps. */
function missedNorm(problem: Problem, projection: KrylovProjection, job: Job): Promise<number> {
  return job.stage(async () => {
    const { A } = problem;
    const { steps } = projection.process;
    const V = new Basis(job.scope, A.columns, steps);
    for (let j = 0; j < steps; j++) copy(job.backend, projection.right(j), V.at(j));
    const confine = { right: (v: Vector) => V.orthogonalize(v, steps) };
    const b = job.scope.upload(new Random(steps).normals(A.rows));
    const { process } = await bidiagonalize(
      { ...problem, b, maxIterations: NORM_STEPS },
      { reorthogonalize: true },
      job,
      { confine },
    );
    while (await process.step());
    return singularRange(bidiagonalSpectrum(process))[1];
  });
}
