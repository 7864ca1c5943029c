import { WellposedError } from '../common/errors.js';
import { Arnoldi } from '../krylov/arnoldi.js';
import type { Job } from './job.js';
import type { Problem } from './problem.js';
import { storableSteps } from './storage.js';

/** The Arnoldi process has no short form, so the memory budget bounds its steps. */
export function createArnoldi({ A }: Problem, steps: number, job: Job): Arnoldi {
  const room = storableSteps(A.columns, Infinity, job);
  if (room < 2) {
    throw new WellposedError(
      'too-large',
      'This method stores its basis, and three vectors do not fit in memoryBudget. Raise that, or use hybrid.',
    );
  }
  if (room < steps) job.warn(`The memory budget allows ${room} steps of this method.`);
  return new Arnoldi(job.scope, A.apply, A.columns, Math.min(steps, room));
}
