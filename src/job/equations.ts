import { checkFinite, checkLength, scaled, unitOf } from '../common/arrays.js';
import type { Operator } from '../operators/operator.js';
import { runJob, type Job, type JobOptions, type JobReport } from './job.js';
import type { Problem } from './problem.js';
import { checkRange, withRangeCheck } from './range-check.js';

/** A x = b as the user gave it: on the host, and in the user's units. */
export interface Equations {
  readonly operator: Operator;
  readonly data: ArrayLike<number>;
  readonly noise?: number;
  readonly x0?: ArrayLike<number>;
  readonly maxIterations?: number;
  /** Whether the range of A is checked on the first product of the work, in place of one before it. */
  readonly checksRange?: boolean;
}

export function checkData(operator: Operator, data: ArrayLike<number>): void {
  checkLength('b', data, operator.rows, 'one for each row of A');
  checkFinite('b', data);
}

/** Runs `work` as a job on checked equations, which it gets on a back end and divided by `job.unit`. */
export function runProblem<Result extends object>(
  { operator, data, noise, x0, maxIterations, checksRange }: Equations,
  options: JobOptions,
  work: (problem: Problem, job: Job) => Promise<Result>,
): Promise<Result & JobReport> {
  const { unit, values, norm } = toUnitSize(data);
  // With a guess, the first product is with that, and tells nothing if it lies near A's null space.
  const isCheckDeferred = checksRange && !x0;
  const run = async (job: Job): Promise<Result> => {
    const { scope } = job;
    job.unit = unit;
    const A = operator.bind(scope);
    const problem = {
      operator,
      A: isCheckDeferred ? withRangeCheck(A, job) : A,
      b: scope.upload(values),
      dataNorm: norm,
      noise: noise && noise / unit,
      guess: x0 && scope.upload(scaled(x0, 1 / unit)),
      maxIterations,
    };
    if (!isCheckDeferred) await checkRange(A, problem.b, job);
    return work(problem, job);
  };
  return runJob(options, run, operator.cost);
}

/** The data over its `unitOf`, and the norm of that. The shared loops see arrays of every kind, and are slower. */
function toUnitSize(data: ArrayLike<number>): { unit: number; values: Float64Array; norm: number } {
  const values = new Float64Array(data);
  let largest = 0;
  for (let i = 0; i < values.length; i++) if (Math.abs(values[i]) > largest) largest = Math.abs(values[i]);
  const unit = unitOf([largest]);
  let square = 0;
  for (let i = 0, factor = 1 / unit; i < values.length; i++) square += (values[i] *= factor) * values[i];
  return { unit, values, norm: Math.sqrt(square) };
}
