/**
 * What the t-product methods share. One transform along the tubes splits min ||A * X - B||^2 + lambda^2 ||L * X||^2
 * into a complex matrix problem for each face. The faces are solved side by side, tied only by lambda and the step
 * count, and one inverse transform gives X.
 */
import { readNorm } from '../../backends/vector-ops.js';
import { checkLength, euclideanNorm, scaled } from '../../common/arrays.js';
import { checkValue, POSITIVE } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import type { Outcome, Problem, StopReason } from '../../job/problem.js';
import type { ProcessKind } from '../../krylov/batch-process.js';
import { Fallback } from '../../rules/lambda/fallback.js';
import { fixedChoice, LambdaChoice, type LambdaRule } from '../../rules/lambda/lambda-choice.js';
import { noiseLevel, SUSPECT_GROWTH } from '../../rules/noise/noise.js';
import { createProcess, settleGroups, settleNested } from '../loops/batch.js';
import { GroupStop } from '../loops/group-stop.js';
import { domainOf } from './domain.js';
import type { TensorDetails, TensorTikhonovOptions } from './options.js';

const DEFAULT_STEPS = 100;

/** Without `damping`, the discrepancy only stops the run, and lambda stays 0. */
export async function runTensorMethod(
  { process: kind, damping }: { process: ProcessKind; damping: boolean },
  problem: Problem,
  options: TensorTikhonovOptions,
  job: Job,
): Promise<Outcome<TensorDetails>> {
  const { lambda, slices: sharing, stop, tolerance = 1e-4 } = options;
  const domain = domainOf(problem, options, job);
  const groups = sharing === 'joint' ? 1 : domain.slices;
  const levels = lambda === undefined ? await noiseBySlice(problem, options, domain.slices, job) : [];
  const noise = lambda === undefined ? euclideanNorm(levels) / Math.sqrt(levels.length) : undefined;
  const discrepancy = (level: number): LambdaRule => {
    const choice = new LambdaChoice('discrepancy', level, problem.A.rows / groups, options, job);
    return damping ? choice : { rule: choice.rule, target: choice.target, choose: () => 0 };
  };
  const fallback = new Fallback(problem, job);
  const stopping = {
    atOnce: stop === 'paper' || !damping,
    tolerance,
    fallback: damping ? fallback : fixedChoice(0),
  };
  const rules = Array.from({ length: groups }, (_, group) => {
    const choice =
      noise === undefined ? fixedChoice(lambda ?? 0) : discrepancy(groups > 1 ? levels[group] : noise);
    return new GroupStop(choice, stopping);
  });

  const process = createProcess(kind, domain.system, problem.maxIterations ?? DEFAULT_STEPS, job);
  const b = await domain.enter(problem.b);
  const x = job.scope.vector(domain.system.A.columns * (sharing === 'nested' ? groups : 1));
  const outcomes = await (sharing === 'nested'
    ? settleNested(process, rules, [b, x], stop !== 'paper', job)
    : settleGroups(process, rules, [b, x], job));

  const slices = outcomes.map(({ lambda: chosen, iterations, stopReason }) => ({
    lambda: chosen,
    iterations,
    stopReason,
  }));
  const stopReason = worstOf(slices.map((slice) => slice.stopReason));
  if (damping && stopReason === 'target-not-reached') fallback.warn();
  if (damping && (await readNorm(job.backend, x)) * process.scale > SUSPECT_GROWTH * problem.dataNorm) {
    job.warn(
      'The solution is far larger than the data suggests, so it may be amplified noise. Check the noise level. If ' +
        'some faces are nearly zero, as for a centred Gaussian, use the penalty I and the default stop.',
    );
  }
  return {
    x: await domain.leave(x),
    lambda: Math.max(...slices.map((slice) => slice.lambda)),
    iterations: Math.max(...slices.map((slice) => slice.iterations)),
    stopReason,
    noise,
    details: { slices },
  };
}

async function noiseBySlice(
  problem: Problem,
  { sliceNoise }: TensorTikhonovOptions,
  slices: number,
  job: Job,
): Promise<Float64Array> {
  if (!sliceNoise) return new Float64Array(slices).fill(await noiseLevel(problem, job));
  checkLength('The option sliceNoise', sliceNoise, slices, 'one for each lateral slice');
  for (const level of Array.from(sliceNoise)) checkValue("A slice's noise", level, POSITIVE);
  return scaled(sliceNoise, 1 / job.unit);
}

/** An empty slice among others is no cause for a warning, but one that did not finish is. */
function worstOf(reasons: readonly StopReason[]): StopReason {
  const order: StopReason[] = ['target-not-reached', 'max-iterations', 'discrepancy', 'converged'];
  return order.find((reason) => reasons.includes(reason)) ?? reasons[0];
}
