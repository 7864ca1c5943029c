import type { OptionTable } from '../common/options.js';
import type { Job } from '../job/job.js';
import type { Outcome, Problem } from '../job/problem.js';

export interface Solver<Options = object, Details = undefined> {
  readonly options: OptionTable<Options>;
  /** Checked before the method runs. */
  readonly needs?: 'square' | 'symmetric';
  /** Bounds or reweighting shape x, so it need not fit b as well as it could, nor be zero if b is. */
  readonly isNonlinear?: boolean;
  /** Its first product is with the data or with noise, so that can serve to check the range of A. */
  readonly checksRange?: boolean;
  run(problem: Problem, options: Options, job: Job): Promise<Outcome<Details>>;
}
