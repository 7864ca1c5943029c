/** Ways to run a `BatchProcess` to its end. */
import { combine, copy } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { euclideanNorm } from '../../common/arrays.js';
import type { Job } from '../../job/job.js';
import { storableSteps } from '../../job/storage.js';
import {
  BatchProcess,
  storagePerStep,
  type BatchSystem,
  type OtherData,
  type ProcessKind,
} from '../../krylov/batch-process.js';
import { grow } from '../../krylov/grow.js';
import type { ProblemSet } from '../../projected/small-problem.js';
import type { LambdaRule } from '../../rules/lambda/lambda-choice.js';
import type { Cycle } from './cycles.js';
import { fitWith, type ProjectedProblems } from './fit.js';
import type { GroupOutcome, GroupStop } from './group-stop.js';

/** A process of `steps` steps, or as many as the items' dimensions and the memory budget allow. */
export function createProcess(kind: ProcessKind, system: BatchSystem, steps: number, job: Job): BatchProcess {
  const limit = Math.min(storableSteps(storagePerStep(kind, system), steps, job), dimensionOf(system));
  return new BatchProcess(job.scope, kind, system, limit);
}

function dimensionOf({ A, batch }: BatchSystem): number {
  return Math.min(A.rows, A.columns) / (batch.items * batch.parts);
}

/** Steps until each group of items has settled, each at its own step, and writes the solution to x. */
export async function settleGroups(
  process: BatchProcess,
  rules: readonly GroupStop[],
  [b, x]: readonly Vector[],
  job: Job,
): Promise<GroupOutcome[]> {
  const outcomes: (GroupOutcome | undefined)[] = rules.map(() => undefined);
  await process.start(b);
  await grow(process, {
    fit: () =>
      rules.forEach((rule, group) => {
        outcomes[group] ??= rule.judge(projection(process, group), process.steps, endOf(process, group));
      }),
    record: () => recordStep(rules, process, job),
    isDone: () => !outcomes.includes(undefined),
  });
  const settled = outcomes.filter((outcome) => outcome !== undefined);
  process.right.combine(
    settled.flatMap(({ coefficients }) => coefficients),
    x,
  );
  return settled;
}

/**
 * Solves for one slice after another in the Krylov space of the first, which grows as each needs. If that space
 * ends before a slice has settled, the process starts again from that slice. `countOutside` is whether the part of
 * a slice that the basis misses counts towards its residual.
 */
export async function settleNested(
  process: BatchProcess,
  rules: readonly GroupStop[],
  vectors: readonly Vector[],
  countOutside: boolean,
  job: Job,
): Promise<GroupOutcome[]> {
  const [data, solutions] = vectors.map((vector) => vector.split(rules.length));
  const scratch = job.scope.vector(data[0].length);
  const resolve = async (b: Vector): Promise<OtherData> => {
    copy(job.backend, b, scratch);
    const resolved = await process.resolve(scratch);
    return countOutside ? resolved : { ...resolved, outside: 0 };
  };
  const extend = async (rule: GroupStop, b: Vector): Promise<GroupOutcome | undefined> => {
    if (process.steps === 0) return undefined;
    const { latest } = await grow(process, {
      fit: async () => rule.judge(projection(process, 0, await resolve(b)), process.steps),
      record: () => recordStep([rule], process, job),
      isDone: (outcome) => outcome !== undefined || endOf(process, 0) !== undefined,
    });
    return latest;
  };

  const outcomes: GroupOutcome[] = [];
  for (const [slice, rule] of rules.entries()) {
    const [b, x] = [data[slice], solutions[slice]];
    const outcome = await extend(rule, b);
    if (outcome) process.right.combine(outcome.coefficients, x);
    outcomes.push(outcome ?? (await settleGroups(process, [rule], [b, x], job))[0]);
  }
  return outcomes;
}

/** A cycle of a restarted method: all the steps of a one-group process, with lambda chosen at the end. */
export function batchCycle(
  process: BatchProcess,
  choice: LambdaRule,
  job: Job,
  onLambda?: (lambda: number) => void,
): Cycle {
  const correction = job.scope.vector(process.system.A.columns);
  return async (r, x, proceed) => {
    await process.start(r);
    do await process.step();
    while ((await proceed(process.problems(0, false).residualNorm(0))) && !endOf(process, 0));
    const { lambda, coefficients } = fitWith(choice, projection(process, 0));
    process.right.combine(coefficients, correction);
    combine(job.backend, 1, correction, 1, x);
    onLambda?.(lambda);
  };
}

/** Reduces each problem at most once. */
function projection(process: BatchProcess, group: number, data?: OtherData): ProjectedProblems {
  const sets: ProblemSet[] = [];
  return (wanted) => {
    const penalized = wanted && process.system.L !== undefined;
    return (sets[Number(penalized)] ??= process.problems(group, penalized, data));
  };
}

function endOf(process: BatchProcess, group: number): 'breakdown' | 'max-iterations' | undefined {
  if (process.isExhausted(group) || process.steps === dimensionOf(process.system)) return 'breakdown';
  return process.steps === process.maxSteps ? 'max-iterations' : undefined;
}

function recordStep(rules: readonly GroupStop[], { steps, maxSteps }: BatchProcess, job: Job): Promise<void> {
  const residualNorm = euclideanNorm(rules.map((rule) => rule.residualNorm));
  const lambda = Math.max(...rules.map((rule) => rule.lambda));
  return job.record({ iteration: steps, residualNorm, lambda }, maxSteps);
}
