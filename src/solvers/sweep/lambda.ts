import type { ArrayInput } from '../../common/array-input.js';
import type { Shape } from '../../common/arrays.js';
import { checkOptions } from '../../common/options.js';
import type { JobReport } from '../../job/job.js';
import type { StopReason } from '../../job/problem.js';
import type { OperatorLike } from '../../operators/operator-like.js';
import {
  cornerOf,
  LAMBDA_SWEEP_OPTIONS,
  runOnCurve,
  type CurvePoint,
  type LambdaSweepOptions,
} from './l-curve.js';
import { judgeSweep } from './sweep.js';

export interface SweepPoint extends CurvePoint {
  readonly x: Float64Array;
}

export interface LambdaSweep extends JobReport {
  /** In the order of the lambdas. */
  readonly solutions: readonly SweepPoint[];
  /** The index of the solution at the corner of the L-curve. */
  readonly corner: number;
  /** The shape of each x. */
  readonly shape: Shape;
  /** `converged` if all did, else the reason of the first that did not. */
  readonly stopReason: StopReason;
}

/** Minimizes ||A x - b||^2 + lambda^2 ||L x||^2 for each lambda of a list. Each solve recycles the work of the others. */
export async function sweepLambda(
  A: OperatorLike,
  b: ArrayInput,
  lambdas: ArrayLike<number>,
  options: LambdaSweepOptions = {},
): Promise<LambdaSweep> {
  checkOptions('sweepLambda', options, LAMBDA_SWEEP_OPTIONS);
  return runOnCurve({ A, b, lambdas, leastLambdas: 1 }, options, async (curve, problem, job) => {
    const points = await curve.trace(1);
    return {
      solutions: await Promise.all(
        points.map(async (point, index) => ({ ...point, x: await curve.solution(index) })),
      ),
      corner: cornerOf(points),
      shape: problem.A.inputShape,
      stopReason: judgeSweep('lambda', problem.lambdas, points, job),
    };
  });
}
