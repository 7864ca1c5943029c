import { euclideanNorm, scaled, unitOf } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import type { Operator } from '../operators/operator.js';
import { runJob, type Job, type JobOptions, type JobReport } from '../job/job.js';
import { checkData, checkRange } from '../solvers/solve.js';
import type { Problem } from '../job/problem.js';

/** Runs `work` on A and b as a method would see them: on a back end, with b scaled by `job.unit`. */
export function analyse<Result extends object>(
  operator: Operator,
  b: ArrayLike<number>,
  options: JobOptions,
  work: (problem: Problem, job: Job) => Promise<Result>,
): Promise<Result & JobReport> {
  checkData(operator, b);
  const unit = unitOf(b);
  const data = scaled(b, 1 / unit);
  const dataNorm = euclideanNorm(data);
  if (dataNorm === 0)
    throw new WellposedError(
      'invalid-input',
      'b is zero, so nothing can be learned from it. Give the measured data.',
    );
  return runJob(options, async (job) => {
    job.unit = unit;
    const A = operator.bind(job.scope);
    const problem = {
      operator,
      A: job.watch(A),
      b: job.scope.upload(data),
      dataNorm,
      noise: undefined,
      maxIterations: undefined,
    };
    if (job.backend.precision === 'float32') await checkRange(A, problem.b, job);
    return work(problem, job);
  });
}
