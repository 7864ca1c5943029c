import { largestMagnitude } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { checkData, runProblem } from '../job/equations.js';
import type { Job, JobOptions, JobReport } from '../job/job.js';
import type { Problem } from '../job/problem.js';
import type { Operator } from '../operators/operator.js';

/** Runs `work` on A and b as a method would see them. Unlike a solve, it has no answer for zero data. */
export function analyse<Result extends object>(
  operator: Operator,
  b: ArrayLike<number>,
  options: JobOptions,
  work: (problem: Problem, job: Job) => Promise<Result>,
): Promise<Result & JobReport> {
  checkData(operator, b);
  if (largestMagnitude(b) === 0) {
    throw new WellposedError(
      'invalid-input',
      'b is zero, so nothing can be learned from it. Give the measured data.',
    );
  }
  return runProblem({ operator, data: b }, options, (problem, job) =>
    work({ ...problem, A: job.watch(problem.A) }, job),
  );
}
