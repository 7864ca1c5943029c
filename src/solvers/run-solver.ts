import { withScope } from '../backends/scope.js';
import { combine, readNorm } from '../backends/vector-ops.js';
import { WellposedError } from '../common/errors.js';
import type { Job } from '../job/job.js';
import { residualOf, type Outcome, type Problem, type StopReason } from '../job/problem.js';
import { dotTest } from '../operators/evaluate.js';
import type { BoundOperator } from '../operators/operator.js';
import type { Solver } from './solver.js';

const UNMET_GOALS: Partial<Record<StopReason, string>> = {
  'max-iterations': 'The step limit came before the method had finished. Raise maxIterations.',
  'target-not-reached':
    'The residual did not fall to the noise level. The noise may be larger than stated, or the step limit too low.',
  'noise-dominates':
    'The data is no larger than its noise, so nothing was fitted. Check the noise level and its units.',
};

/**
 * Runs a method on vectors that are on the back end already. From a starting guess it solves for the
 * correction, so that is also what a penalty measures.
 */
export async function runSolver<Options, Details>(
  name: string,
  solver: Solver<Options, Details>,
  problem: Problem,
  options: Options,
  job: Job,
): Promise<Outcome<Details>> {
  const { backend, scope } = job;
  const { A, guess } = problem;
  if (solver.needs) await checkOperator(name, solver.needs, A, job);
  const b = guess ? await residualOf(A, guess, problem.b, scope.vector(A.rows), job) : problem.b;
  if (!solver.isNonlinear && (guess ? await readNorm(backend, b) : problem.dataNorm) === 0) {
    return { x: guess ?? scope.zeros(A.columns), iterations: 0, stopReason: 'zero-data' };
  }
  const outcome = await solver.run({ ...problem, A: job.watch(A), b }, options, job);
  if (guess) combine(backend, 1, guess, 1, outcome.x);
  const warning = UNMET_GOALS[outcome.stopReason];
  if (warning) job.warn(warning);
  return outcome;
}

export async function checkOperator(
  name: string,
  needs: 'square' | 'symmetric',
  A: BoundOperator,
  job: Job,
): Promise<void> {
  const refuse = (finding: string): never => {
    throw new WellposedError(
      'unsuitable-operator',
      `The method ${name} needs a ${needs} operator, but ${finding}. The methods hybrid and lsqr take any.`,
    );
  };
  if (A.rows !== A.columns) refuse(`this one is ${A.rows} x ${A.columns}`);
  if (needs === 'square') return;
  const { passed, mismatch } = await withScope(job.backend, (scope) =>
    dotTest(scope, { ...A, adjoint: A.apply }),
  );
  if (!passed) refuse(`this one differs from its transpose by ${mismatch.toPrecision(1)} of its size`);
}
