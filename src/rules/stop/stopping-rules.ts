import type { Backend } from '../../backends/contract.js';
import { byPrecision } from '../../backends/precision.js';
import type { Vector } from '../../backends/vector.js';
import { indexOfLeast } from '../../dense/search.js';
import type { StopReason } from '../../job/problem.js';
import type { Bidiagonal, ProjectedNorms } from '../../projected/bidiagonal.js';
import { findCorner } from '../lambda/corner.js';

/** What a least-squares iteration knows about one iterate. */
export interface Iterate extends ProjectedNorms {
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
  /** Whether it often chooses an earlier iterate, so that the basis is worth keeping. */
  readonly looksBack: boolean;
  /** For a rule that needs more than norms. It is shown x_1, x_2, ..., each before it is judged. */
  readonly observe?: (x: Vector) => Promise<void>;
  judge(iterates: readonly Iterate[], last: boolean, process: Bidiagonal): Verdict | undefined;
}

export interface StopChoice {
  readonly rule: StoppingRule;
  readonly noise?: number;
}

export function convergenceStop(hasConverged: (latest: Iterate, first: Iterate) => boolean): StoppingRule {
  return {
    looksBack: false,
    judge(iterates) {
      const iteration = iterates.length - 1;
      return hasConverged(iterates[iteration], iterates[0]) ? { reason: 'converged', iteration } : undefined;
    },
  };
}

/** On the relative residual or the relative gradient. */
export function defaultTolerance(backend: Backend): number {
  return byPrecision(backend, 1e-6, 1e-12);
}

/** The system is solved, or else its least-squares problem is. */
export function toleranceStop(tolerance: number, dataNorm: number): StoppingRule {
  return convergenceStop(
    ({ residualNorm, relativeGradient }) =>
      residualNorm <= tolerance * dataNorm || relativeGradient <= tolerance,
  );
}

/** A run that chases too low a target fits noise. `retarget` then gives another, to go back to. */
export function discrepancyStop(target: number, retarget: (process: Bidiagonal) => number): StoppingRule {
  return {
    looksBack: false,
    judge(iterates, last, process) {
      const iteration = iterates.length - 1;
      if (iterates[iteration].residualNorm <= target) {
        return { reason: iteration === 0 ? 'noise-dominates' : 'discrepancy', iteration };
      }
      if (!last) return undefined;
      return {
        reason: 'target-not-reached',
        iteration: firstWithin(retarget(process), iterates) ?? iteration,
      };
    },
  };
}

function firstWithin(target: number, iterates: readonly Iterate[]): number | undefined {
  const index = iterates.findIndex(({ residualNorm }) => residualNorm <= target);
  return index < 0 ? undefined : index;
}

/** Ten times the norm at the corner puts the curve well up its steep leg. */
const CLEAR_OF_CORNER = 10;
/** The first few points make small corners of their own. */
const LEAST_POINTS = 10;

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
      const isClear =
        curve.length >= LEAST_POINTS && norms[norms.length - 1] >= CLEAR_OF_CORNER * norms[corner];
      return isClear || (last && corner < curve.length - 1)
        ? { reason: 'rule', iteration: corner + 1 }
        : undefined;
    },
  };
}

/** Cross-validation that counts one parameter for each step. It has to see all the iterates. */
export function gcvStop(rows: number): StoppingRule {
  return {
    looksBack: true,
    judge(iterates, last) {
      if (!last) return undefined;
      const scores = iterates.slice(0, rows).map(({ residualNorm }, k) => residualNorm / (rows - k));
      return { reason: 'rule', iteration: indexOfLeast(scores) };
    },
  };
}

/** The discrepancy stops a little before the best iterate. On a severely ill-posed problem this allows a step or two. */
const DEADLINE = 1.25;

/** Makes a rule decide within `DEADLINE` times the steps that the residual takes to fall to `target`. */
export function withDeadline(rule: StoppingRule, target: number): StoppingRule {
  return {
    ...rule,
    judge(iterates, last, process) {
      const iteration = iterates.length - 1;
      const isDue = iteration >= Math.floor(DEADLINE * (firstWithin(target, iterates) ?? Infinity));
      return (
        rule.judge(iterates, last || isDue, process) ?? (isDue ? { reason: 'rule', iteration } : undefined)
      );
    },
  };
}
