import { findCorner } from '../projected/corner.js';
import type { StopReason } from './solver.js';

/** What a least-squares iteration knows about one iterate. */
export interface Iterate {
  readonly residualNorm: number;
  readonly solutionNorm: number;
  /** The norm of the objective's gradient, over the norms of A and of the residual: 0 at the minimizer. */
  readonly relativeGradient: number;
}

export interface Verdict {
  readonly reason: StopReason;
  /** Which iterate to return. A rule may have to run past it. */
  readonly iteration: number;
}

/** Judges the iterates x_0, x_1, ... so far. `last` says that no more will come. */
export interface StoppingRule {
  /** Whether it may choose an earlier iterate, which then has to be rebuilt. */
  readonly looksBack: boolean;
  judge(iterates: readonly Iterate[], last: boolean): Verdict | undefined | Promise<Verdict | undefined>;
}

function stopWhen(
  reasonToStop: (iterate: Iterate, iteration: number, last: boolean) => StopReason | undefined,
): StoppingRule {
  return {
    looksBack: false,
    judge(iterates, last) {
      const iteration = iterates.length - 1;
      const reason = reasonToStop(iterates[iteration], iteration, last);
      return reason && { reason, iteration };
    },
  };
}

/** The system is solved, or else its least-squares problem is. */
export function toleranceStop(tolerance: number, dataNorm: number): StoppingRule {
  return stopWhen(({ residualNorm, relativeGradient }) =>
    residualNorm <= tolerance * dataNorm || relativeGradient <= tolerance ? 'converged' : undefined,
  );
}

export function discrepancyStop(target: number): StoppingRule {
  return stopWhen(({ residualNorm }, iteration, last) => {
    if (residualNorm <= target) return iteration === 0 ? 'noise-dominates' : 'discrepancy';
    return last ? 'target-not-reached' : undefined;
  });
}

/** Ten times the norm at the corner puts the curve well up its steep leg. */
const CLEAR_OF_CORNER = 10;

export function lCurveStop(): StoppingRule {
  return {
    looksBack: true,
    judge(iterates, last) {
      const curve = iterates.slice(1);
      if (curve.length === 0) return undefined;
      const norms = curve.map((iterate) => iterate.solutionNorm);
      const corner = findCorner(
        curve.map((iterate) => iterate.residualNorm),
        norms,
      );
      const isClear = curve.length >= 10 && norms[norms.length - 1] >= CLEAR_OF_CORNER * norms[corner];
      return isClear || (last && corner < curve.length - 1)
        ? { reason: 'rule', iteration: corner + 1 }
        : undefined;
    },
  };
}
