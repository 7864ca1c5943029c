import { formula } from '../../backends/formula/formula.js';
import type { Vector } from '../../backends/vector.js';
import { exhaustion, type Bidiagonalization } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Outcome } from '../../job/problem.js';
import { conditionBound, leading, type Bidiagonal } from '../../projected/bidiagonal.js';
import type { Iterate, StoppingRule } from '../../rules/stop/stopping-rules.js';

/**
 * One step of LSQR, LSMR or CRAIG, which differ only in these numbers. The vectors have the names of LSMR's paper.
 *
 *     h_k = v_k - hFactor h_{k-1};   hBar_k = h_k - hBarFactor hBar_{k-1};   x_k = x_{k-1} + stepLength hBar_k
 */
export interface Update {
  readonly hFactor: number;
  /** Left out by a method for which it is always 0, to save a vector. */
  readonly hBarFactor?: number;
  readonly stepLength: number;
  /** sqrt(||A x_k - b||^2 + lambda^2 ||x_k||^2) */
  readonly dampedResidualNorm: number;
  /** Of the damped objective, at x_k. */
  readonly gradientNorm: number;
}

/** Given a process that has just started, makes the function that gives the update after each of its steps. */
export type Recurrence = (process: Bidiagonal, lambda: number) => (k: number) => Update;

const UPDATE = formula(
  ['x', 'h', 'v'],
  ['hFactor', 'stepLength'],
  'h = v - hFactor * h; x += stepLength * h',
);
const UPDATE_WITH_H_BAR = formula(
  ['x', 'h', 'hBar', 'v'],
  ['hFactor', 'hBarFactor', 'stepLength'],
  'h = v - hFactor * h; hBar = h - hBarFactor * hBar; x += stepLength * hBar',
);

/** y with x_k = V_k y, by running the updates backwards. */
function coefficientsOf(updates: readonly Update[]): Float64Array {
  const y = new Float64Array(updates.length);
  for (let j = y.length - 1, ofH = 0, ofV = 0; j >= 0; j--) {
    const { hFactor, hBarFactor = 0 } = updates.at(j + 1) ?? { hFactor: 0 };
    ofH = updates[j].stepLength - hBarFactor * ofH;
    y[j] = ofV = ofH - hFactor * ofV;
  }
  return y;
}

/** Gives ||x_k|| after each update, in O(1), from the inner products of x, h and hBar: v_k is orthogonal to all three. */
function solutionNorms(): (update: Update) => number {
  let [hh, hBarH, hBarHBar, xH, xHBar, xx] = [0, 0, 0, 0, 0, 0];
  return ({ hFactor, hBarFactor = 0, stepLength }) => {
    [hh, hBarH, xH] = [1 + hFactor ** 2 * hh, -hFactor * hBarH, -hFactor * xH];
    hBarHBar = hh - 2 * hBarFactor * hBarH + hBarFactor ** 2 * hBarHBar;
    [hBarH, xHBar] = [hh - hBarFactor * hBarH, xH - hBarFactor * xHBar];
    xx += stepLength * (2 * xHBar + stepLength * hBarHBar);
    [xH, xHBar] = [xH + stepLength * hBarH, xHBar + stepLength * hBarHBar];
    return Math.sqrt(xx);
  };
}

/** Runs a method until the rule stops it. An iterate that was passed is rebuilt from the process. */
export async function iterate(
  { process, limit }: Bidiagonalization,
  recurrence: Recurrence,
  rule: StoppingRule,
  lambda: number,
  job: Job,
): Promise<Outcome> {
  const { backend, scope } = job;
  const [[alpha], [beta], { length }] = [process.alphas, process.betas, process.right(0)];
  const [x, h] = [scope.zeros(length), scope.zeros(length)];
  const [next, nextNorm] = [recurrence(process, lambda), solutionNorms()];
  const updatesX = !rule.looksBack || rule.observe !== undefined;
  const updates: Update[] = [];
  const iterates: Iterate[] = [
    { residualNorm: beta, solutionNorm: 0, gradientNorm: alpha * beta, relativeGradient: Math.sign(alpha) },
  ];
  let verdict = rule.judge(iterates, false, process);
  let hBar: Vector | undefined;

  while (!verdict && (await process.step())) {
    const k = process.steps;
    const update = next(k);
    const { hFactor, hBarFactor, stepLength, dampedResidualNorm, gradientNorm } = update;
    if (updatesX) {
      const operands = { x, h, v: process.right(k - 1), hFactor, stepLength };
      if (hBarFactor === undefined) backend.run(UPDATE, operands);
      else backend.run(UPDATE_WITH_H_BAR, { ...operands, hBarFactor, hBar: (hBar ??= scope.zeros(length)) });
    }
    updates.push(update);

    const solutionNorm = nextNorm(update);
    const residualNorm = Math.sqrt(Math.max(dampedResidualNorm ** 2 - (lambda * solutionNorm) ** 2, 0));
    const relativeGradient = gradientNorm / (process.scale * dampedResidualNorm);
    iterates.push({ residualNorm, solutionNorm, gradientNorm, relativeGradient });
    await job.record({ iteration: k, residualNorm, solutionNorm, lambda }, limit);
    await rule.observe?.(x);
    verdict = rule.judge(iterates, false, process);
  }
  const { reason, iteration } = verdict ??
    rule.judge(iterates, true, process) ?? { reason: exhaustion(process), iteration: process.steps };
  if (!updatesX || iteration < process.steps)
    await process.combine(coefficientsOf(updates.slice(0, iteration)), x);
  const condition = conditionBound(leading(process, iteration), lambda);
  return { x, lambda, iterations: iteration, stopReason: reason, condition };
}
