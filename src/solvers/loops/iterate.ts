import { formula } from '../../backends/formula/formula.js';
import type { Vector } from '../../backends/vector.js';
import { euclideanNorm } from '../../common/arrays.js';
import { bidiagonalResidual, type Bidiagonal } from '../../projected/bidiagonal.js';
import { exhaustion, type Bidiagonalization } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Outcome } from '../../job/problem.js';
import type { Iterate, StoppingRule } from '../../rules/stop/stopping-rules.js';

/**
 * One step of LSQR, LSMR or CRAIG, which differ only in these numbers:
 *
 *     h_k = v_k - turn h_{k-1};   d_k = h_k - bend d_{k-1};   x_k = x_{k-1} + step d_k
 */
export interface Update {
  readonly turn: number;
  /** Left out by a method for which it is always 0, to save a vector. */
  readonly bend?: number;
  readonly step: number;
  /** Of the damped objective, at x_k. */
  readonly gradientNorm: number;
}

/** Given a process that has just started, makes the function that gives the update after each of its steps. */
export type Recurrence = (process: Bidiagonal, lambda: number) => (k: number) => Update;

const UPDATE = formula(['x', 'h', 'v'], ['turn', 'step'], 'h = v - turn * h; x += step * h');
const BENT_UPDATE = formula(
  ['x', 'h', 'd', 'v'],
  ['turn', 'bend', 'step'],
  'h = v - turn * h; d = h - bend * d; x += step * d',
);

/** y with x_k = V_k y, by running the updates backwards. */
function coefficientsOf(updates: readonly Update[]): Float64Array {
  const y = new Float64Array(updates.length);
  for (let j = y.length - 1, ofH = 0, ofV = 0; j >= 0; j--) {
    const { turn, bend = 0 } = updates.at(j + 1) ?? { turn: 0 };
    ofH = updates[j].step - bend * ofH;
    y[j] = ofV = ofH - turn * ofV;
  }
  return y;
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
  const next = recurrence(process, lambda);
  const updatesX = !rule.looksBack || rule.observe !== undefined;
  const updates: Update[] = [];
  const iterates: Iterate[] = [
    { residualNorm: beta, solutionNorm: 0, gradientNorm: alpha * beta, relativeGradient: Math.sign(alpha) },
  ];
  let verdict = await rule.judge(iterates, false, process);
  let d: Vector | undefined;

  while (!verdict && (await process.step())) {
    const k = process.steps;
    const update = next(k);
    const { turn, bend, step, gradientNorm } = update;
    const operands = { x, h, v: process.right(k - 1), turn, step };
    if (updatesX && bend === undefined) backend.run(UPDATE, operands);
    else if (updatesX)
      backend.run(BENT_UPDATE, { ...operands, bend: bend ?? 0, d: (d ??= scope.zeros(length)) });
    updates.push(update);

    const y = coefficientsOf(updates);
    const [residualNorm, solutionNorm] = [bidiagonalResidual(process, y), y].map(euclideanNorm);
    const relativeGradient = gradientNorm / (process.scale * Math.hypot(residualNorm, lambda * solutionNorm));
    iterates.push({ residualNorm, solutionNorm, gradientNorm, relativeGradient });
    await job.record({ iteration: k, residualNorm, solutionNorm, lambda }, limit);
    await rule.observe?.(x);
    verdict = await rule.judge(iterates, false, process);
  }
  const { reason, iteration } = verdict ??
    (await rule.judge(iterates, true, process)) ?? { reason: exhaustion(process), iteration: process.steps };
  if (!updatesX || iteration < process.steps)
    await process.combine(coefficientsOf(updates.slice(0, iteration)), x);
  return { x, lambda, iterations: iteration, stopReason: reason };
}
