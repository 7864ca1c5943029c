import { euclideanNorm, scaled, unitOf } from '../../common/arrays.js';
import { checkOptions } from '../../common/options.js';
import { checkData } from '../../job/equations.js';
import { runJob, type JobReport } from '../../job/job.js';
import { checkSquare, symmetricWithUnitGain } from '../../job/operands.js';
import type { StopReason } from '../../job/problem.js';
import { inUnits } from '../../operators/evaluate.js';
import { toOperator, type OperatorLike } from '../../operators/operator-like.js';
import type { SystemReport } from './shifted-minres.js';
import { checkParameters, judgeSweep, ShiftSweep, SWEEP_OPTIONS, type SweepOptions } from './sweep.js';

export interface ShiftedSolution extends SystemReport {
  readonly shift: number;
  readonly x: Float64Array;
}

export interface ShiftedSolutions extends JobReport {
  /** In the order of the shifts. */
  readonly solutions: readonly ShiftedSolution[];
  /** `converged` if all did, else the reason of the first that did not. */
  readonly stopReason: StopReason;
}

/**
 * Solves (A + shift E) x = b for many shifts, with far fewer products with A than separate solves take. A is
 * symmetric and positive definite, and E is symmetric and semidefinite.
 */
export async function solveShifted(
  A: OperatorLike,
  E: OperatorLike,
  b: ArrayLike<number>,
  shifts: ArrayLike<number>,
  options: SweepOptions = {},
): Promise<ShiftedSolutions> {
  checkOptions('solveShifted', options, SWEEP_OPTIONS);
  const [first, second] = [A, E].map(toOperator);
  checkSquare('A', first, first.columns);
  checkSquare('E', second, first.columns);
  checkData(first, b);
  const list = checkParameters('shift', shifts, 1);
  const unit = unitOf(b);
  const data = scaled(b, 1 / unit);

  return runJob(
    options,
    async (job) => {
      const { backend, scope } = job;
      job.unit = unit;
      const unitA = await symmetricWithUnitGain('A', job.watch(first.bind(scope)), job);
      const unitE = await symmetricWithUnitGain('E', second.bind(scope), job);
      const gammas = list.map((shift) => (shift * unitE.gain) / unitA.gain);
      const sweep = new ShiftSweep(
        job,
        { A: unitA.apply, E: unitE.apply, b: scope.upload(data) },
        gammas,
        options,
      );
      const solutions = await sweep.solveAll(async (index, report) => {
        const residualNorm = report.relativeResidual * euclideanNorm(data);
        await job.record({ iteration: job.history.length + 1, residualNorm }, list.length);
        return {
          ...report,
          shift: list[index],
          x: inUnits(await backend.read(sweep.solutions[index]), unit / unitA.gain),
        };
      });
      return { solutions, stopReason: judgeSweep('shift', list, solutions, job) };
    },
    first.cost + second.cost,
  );
}
