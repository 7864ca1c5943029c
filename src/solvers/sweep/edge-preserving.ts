/**
 * Edge-preserving regularization with no known noise level. Each round traces the L-curve of
 * ||A x - b||^2 + lambda^2 ||D L x||^2, takes the solution at its corner, and lowers the weights D at its edges.
 * Gazzola, Kilmer, Nagy, Semerci and Miller (2020), with the recycling of Kilmer and de Sturler.
 */
import type { ArrayInput } from '../../common/array-input.js';
import type { Shape } from '../../common/arrays.js';
import { checkOptions, COUNT, type OptionTable } from '../../common/options.js';
import type { JobReport } from '../../job/job.js';
import type { StopReason } from '../../job/problem.js';
import { inUnits } from '../../operators/evaluate.js';
import type { OperatorLike } from '../../operators/operator-like.js';
import {
  cornerOf,
  LAMBDA_SWEEP_OPTIONS,
  runOnCurve,
  type CurvePoint,
  type LambdaSweepOptions,
} from './l-curve.js';
import { judgeSweep } from './sweep.js';

export interface EdgePreservingOptions extends LambdaSweepOptions {
  /** On a coarse list of lambdas the choice can repeat before the edges are sharp. Default 3. */
  readonly minRounds?: number;
  /** Default 20. */
  readonly maxRounds?: number;
}

export interface EdgePreservingSolution extends JobReport {
  readonly x: Float64Array;
  readonly shape: Shape;
  readonly lambda: number;
  /** The D that x was found with, one weight for each row of L: near 0 at edges, and near 1 elsewhere. */
  readonly weights: Float64Array;
  /** The corner that each round chose. */
  readonly rounds: readonly CurvePoint[];
  /** `rule` once three rounds in a row have chosen one lambda. */
  readonly stopReason: StopReason;
}

const OPTIONS: OptionTable<EdgePreservingOptions> = {
  ...LAMBDA_SWEEP_OPTIONS,
  minRounds: COUNT,
  maxRounds: COUNT,
};

const REPEATS = 3;

/** Solves A x = b for a piecewise smooth x. The lambdas should span the L-curve's corner with room on both sides. */
export async function solveEdgePreserving(
  A: OperatorLike,
  b: ArrayInput,
  lambdas: ArrayLike<number>,
  options: EdgePreservingOptions = {},
): Promise<EdgePreservingSolution> {
  checkOptions('solveEdgePreserving', options, OPTIONS);
  const { minRounds = REPEATS, maxRounds = Math.max(20, minRounds) } = options;

  return runOnCurve({ A, b, lambdas, leastLambdas: 3 }, options, async (curve, problem, job) => {
    const rounds: CurvePoint[] = [];
    let index: number | undefined;
    for (;;) {
      const points = await curve.trace(maxRounds);
      // Weights only fall, so lambda should only rise. A lower corner is a kink of a curve that has lost its flat leg.
      const proposal = cornerOf(points);
      if (index === undefined || points[proposal].lambda > points[index].lambda) index = proposal;
      const corner = points[index];
      rounds.push(corner);
      const repeats = rounds.slice(-REPEATS).filter(({ lambda }) => lambda === corner.lambda).length;
      const isSettled = repeats === REPEATS && rounds.length >= minRounds;
      if (!isSettled && rounds.length < maxRounds && corner.stopReason !== 'zero-data') {
        await curve.reweight(index);
        continue;
      }

      const inner = judgeSweep('lambda', [corner.lambda], [corner], job);
      if (inner === 'converged' && !isSettled)
        job.warn('The choice of lambda had not settled. Raise maxRounds.');
      return {
        x: await curve.solution(index),
        shape: problem.A.inputShape,
        lambda: corner.lambda,
        weights: inUnits(await job.backend.read(curve.weights), 1),
        rounds,
        stopReason: inner !== 'converged' ? inner : isSettled ? 'rule' : 'max-iterations',
      };
    }
  });
}
