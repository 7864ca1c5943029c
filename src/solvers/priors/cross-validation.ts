/** Chooses a prior by how well its solution predicts rows of b that it was not shown. */
import type { Vector } from '../../backends/vector.js';
import { dotProduct, euclideanNorm, sumOf, type Floats } from '../../common/arrays.js';
import { Random } from '../../common/random.js';
import { indexOfLeast } from '../../dense/search.js';
import type { Job } from '../../job/job.js';
import { residualOf } from '../../job/problem.js';
import type { BoundedSystem } from './bounded-fit.js';
import type { PriorName } from './prior.js';

export interface PriorScore {
  readonly penalty: PriorName;
  /** The root mean square error on the rows that were left out, in the units of b. */
  readonly score: number;
  /** Whether it is the best, or within a standard error of it. */
  readonly isTied: boolean;
}

const FOLDS = 10;
/** Folds are left out in turn until this many rows have been predicted. */
const ENOUGH_ROWS = 250;
/** Tied solutions that differ by this share are a doubt worth telling of. */
const DISAGREEMENT = 0.2;

/** Of the candidates that tie for the best score, the first is chosen. */
export async function choosePrior(
  candidates: readonly PriorName[],
  system: BoundedSystem,
  solveWith: (name: PriorName, system: BoundedSystem) => Promise<Vector>,
  job: Job,
): Promise<{ chosen: PriorName; scores: PriorScore[] }> {
  const { A, b } = system;
  const trials = candidates.map(() => ({ errors: [] as number[], x: new Float32Array() as Floats }));
  for (const leftOut of foldsOf(A.rows)) {
    const flags = new Float32Array(A.rows).fill(1);
    for (const row of leftOut) flags[row] = 0;
    for (const [index, trial] of trials.entries()) {
      await job.stage(async () => {
        const { backend, scope } = job;
        const x = await solveWith(candidates[index], { ...system, kept: scope.upload(flags) });
        const residual = await backend.read(await residualOf(A, x, b, scope.vector(A.rows), job));
        for (const row of leftOut) trial.errors.push(residual[row] ** 2);
        trial.x = await backend.read(x);
      });
    }
  }

  const best = trials[indexOfLeast(trials.map(({ errors }) => sumOf(errors)))];
  const scores = trials.map(({ errors }, index) => ({
    penalty: candidates[index],
    score: job.unit * Math.sqrt(sumOf(errors) / errors.length),
    isTied: isWithinError(errors.map((error, i) => error - best.errors[i])),
  }));
  const place = scores.findIndex(({ isTied }) => isTied);
  const { x } = trials[place];
  const differs = (other: Floats): boolean =>
    euclideanNorm(x.map((value, j) => value - other[j])) > DISAGREEMENT * euclideanNorm(x);
  const rivals = candidates.filter((_, index) => scores[index].isTied && differs(trials[index].x));
  if (rivals.length > 0) {
    job.warn(
      `The data cannot tell the penalty ${candidates[place]} from ${rivals.join(' or ')}, though the results differ much. ` +
        'The smoothest was taken. Name the penalty if you know what x is like.',
    );
  }
  return { chosen: candidates[place], scores };
}

function foldsOf(rows: number): number[][] {
  const keys = new Random(0xf01d).normals(rows);
  const order = [...keys.keys()].sort((i, j) => keys[i] - keys[j]);
  const count = Math.min(FOLDS, rows, Math.ceil((ENOUGH_ROWS * FOLDS) / rows));
  return Array.from({ length: count }, (_, fold) => order.filter((__, place) => place % FOLDS === fold));
}

/** Whether the mean of paired differences is at most its standard error. */
function isWithinError(gaps: readonly number[]): boolean {
  const sum = sumOf(gaps);
  return sum <= Math.sqrt(Math.max(dotProduct(gaps, gaps) - sum ** 2 / gaps.length, 0));
}
