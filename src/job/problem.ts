import { combine } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import type { Shape } from '../common/arrays.js';
import type { BoundOperator, Operator } from '../operators/operator.js';
import type { Job } from './job.js';

/** Why a run ended. Stopping is not converging: the last four mean that the method's own goal was not met. */
export type StopReason =
  /** The tolerance was met. */
  | 'converged'
  /** The residual fell to the noise level. */
  | 'discrepancy'
  /** The parameter or stopping rule made its choice. */
  | 'rule'
  /** The data, less what the starting guess explains, is zero. */
  | 'zero-data'
  /** The data is no larger than the noise, so there is nothing to fit. */
  | 'noise-dominates'
  /** The Krylov space was exhausted: no further step can change the result. */
  | 'breakdown'
  /** The residual cannot be brought down to the noise level. */
  | 'target-not-reached'
  /** Rounding error or a failed line search ended the progress. */
  | 'stalled'
  | 'max-iterations';

/** What a method solves: the data is scaled to about 1, and any starting guess is already subtracted. */
export interface Problem {
  /** The description of A, for its shapes and structure. */
  readonly operator: Operator;
  readonly A: BoundOperator;
  /** The grid of x, if the user gave one in place of the operator's. */
  readonly shape?: Shape;
  /** Not zero, and not to be changed. */
  readonly b: Vector;
  /** The starting guess, if there is one. */
  readonly guess?: Vector;
  /** The norm of the data before the starting guess was subtracted, for relative tolerances. */
  readonly dataNorm: number;
  /** The standard deviation of one sample of `b`, if the user gave it. */
  readonly noise: number | undefined;
  readonly maxIterations: number | undefined;
}

export interface Outcome<Details = undefined> {
  readonly x: Vector;
  readonly iterations: number;
  readonly stopReason: StopReason;
  /** In the convention ||A x - b||^2 + lambda^2 ||L x||^2. Left out where there is no penalty. */
  readonly lambda?: number;
  /** The noise level that the method estimated, in the problem's units. */
  readonly noise?: number;
  /** A lower bound on the condition number of the damped problem, if the method has one. */
  readonly condition?: number;
  /** Holds x to its bounds once it is on the host and in the user's units, which rounding may have broken. */
  readonly confine?: (x: Float64Array) => void;
  /** What only this method can tell, in the user's units: see `Job.unit`. */
  readonly details?: Details;
}

/** r = b - A x */
export async function residualOf(
  A: BoundOperator,
  x: Vector,
  b: Vector,
  r: Vector,
  job: Job,
): Promise<Vector> {
  await A.apply(x, r);
  combine(job.backend, 1, b, -1, r);
  return r;
}
