import { withScope } from '../backends/scope.js';
import { readLargestMagnitude } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { checkFinite, checkLength, euclideanNorm, scaled, unitOf } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import type { BoundOperator, Operator } from '../operators/operator.js';
import { runJob, type Job, type JobOptions, type JobReport } from './job.js';
import type { Problem } from './problem.js';

/** A x = b as the user gave it: on the host, and in the user's units. */
export interface Equations {
  readonly operator: Operator;
  readonly data: ArrayLike<number>;
  readonly noise?: number;
  readonly x0?: ArrayLike<number>;
  readonly maxIterations?: number;
}

export function checkData(operator: Operator, data: ArrayLike<number>): void {
  checkLength('b', data, operator.rows, 'one for each row of A');
  checkFinite('b', data);
}

/** Runs `work` as a job on checked equations, which it gets on a back end and divided by `job.unit`. */
export function runProblem<Result extends object>(
  { operator, data, noise, x0, maxIterations }: Equations,
  options: JobOptions,
  work: (problem: Problem, job: Job) => Promise<Result>,
): Promise<Result & JobReport> {
  const unit = unitOf(data);
  const unitData = scaled(data, 1 / unit);
  const run = async (job: Job): Promise<Result> => {
    const { backend, scope } = job;
    job.unit = unit;
    const problem = {
      operator,
      A: operator.bind(scope),
      b: scope.upload(unitData),
      dataNorm: euclideanNorm(unitData),
      noise: noise && noise / unit,
      guess: x0 && scope.upload(scaled(x0, 1 / unit)),
      maxIterations,
    };
    if (backend.precision === 'float32') await checkRange(problem.A, problem.b, job);
    return work(problem, job);
  };
  // No product goes through more values than the full matrix has.
  return runJob(options, run, operator.rows * operator.columns);
}

/** Squared norms leave float32 long before the operator's entries do, and would do so in silence. */
async function checkRange(A: BoundOperator, b: Vector, { backend }: Job): Promise<void> {
  const gain = await withScope(backend, async (scope) => {
    const image = scope.vector(A.columns);
    await (A.rows === A.columns ? A.apply : A.adjoint)(b, image);
    return readLargestMagnitude(backend, image);
  });
  if (gain === 0 || (gain > 1e-11 && gain < 1e14)) return;
  throw new WellposedError(
    'needs-float64',
    `A scales its input by about ${gain.toPrecision(1)}, too far from 1 for float32. Rescale A, or use the reference back end.`,
  );
}
