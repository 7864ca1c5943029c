/**
 * Parameter rules that revise lambda at every step of a hybrid method, and say when to stop.
 * Li (2025), doi 10.1016/j.amc.2025.129608, section 5.
 */
import type { Range } from '../../dense/search.js';
import { degreesOfFreedom, residualSquared, singularRange, type Spectrum } from '../../projected/spectrum.js';
import { adaptiveGcvWeight, weightedGcvLambda } from './parameter-rules.js';

export interface RunningRule {
  next(spectrum: Spectrum, range: Range): number;
  readonly isSettled: boolean;
}

const QUIET_STEPS = 5;

/** One secant step towards the discrepancy principle for each Krylov step (Gazzola and Novati, 2014). */
export class SecantRule implements RunningRule {
  #lambda: number | undefined;
  #residual = Infinity;
  #quietSteps = 0;

  constructor(private readonly target: number) {}

  get isSettled(): boolean {
    return this.#quietSteps >= QUIET_STEPS;
  }

  next(spectrum: Spectrum): number {
    // The paper starts from 1, which depends on the units of A.
    const lambda = this.#lambda ?? singularRange(spectrum)[1];
    const [least, residual] = [0, lambda].map((value) => Math.sqrt(residualSquared(spectrum, value)));
    const factor = Math.abs((this.target - least) / (residual - least));
    this.#lambda = factor > 0 && factor < Infinity ? lambda * Math.sqrt(factor) : lambda;
    const isQuiet = least <= this.target && Math.abs(residual - this.#residual) <= 1e-3 * residual;
    this.#quietSteps = isQuiet ? this.#quietSteps + 1 : 0;
    this.#residual = residual;
    return lambda;
  }
}

/** Weighted GCV, with the mean of the weights that each step so far suggested (Chung, Nagy and O'Leary, 2008). */
export class AdaptiveGcvRule implements RunningRule {
  #weightSum = 0;
  #quietSteps = 0;
  readonly #scores: number[] = [];

  get isSettled(): boolean {
    return this.#quietSteps >= QUIET_STEPS;
  }

  next(spectrum: Spectrum, range: Range): number {
    const scores = this.#scores;
    this.#weightSum += adaptiveGcvWeight(spectrum) || 1;
    const lambda = weightedGcvLambda(spectrum, this.#weightSum / (scores.length + 1), range);
    const freedom = spectrum.singularValues.length + 1 - degreesOfFreedom(spectrum, lambda);
    const score = residualSquared(spectrum, lambda) / freedom ** 2;
    const isQuiet = scores.length > 0 && Math.abs(score - scores[scores.length - 1]) < 1e-6 * scores[0];
    this.#quietSteps = isQuiet ? this.#quietSteps + 1 : 0;
    scores.push(score);
    return lambda;
  }
}
