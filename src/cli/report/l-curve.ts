import { runProblem } from '../../job/equations.js';
import { GolubKahan } from '../../krylov/golub-kahan.js';
import type { Operator } from '../../operators/operator.js';
import { bidiagonalSpectrum } from '../../projected/bidiagonal.js';
import { residualSquared, singularRange, solutionSquared } from '../../projected/spectrum.js';
import type { Solution } from '../../solvers/solve.js';
import type { Point } from './chart.js';

const POINTS = 200;
const [LEAST_STEPS, MOST_STEPS] = [40, 300];
/** How far the curve runs below the solution's own lambda, or failing that, below the norm of A. */
const [REACH_BELOW_CHOICE, REACH_BELOW_NORM] = [1e-3, 1e-6];

/**
 * (||A x - b||, ||x||) along the Tikhonov solutions, whatever method made the `solution`. One bidiagonalization
 * serves every lambda. It goes further than the run did, to show the branch on which noise takes over.
 */
export async function traceLCurve(A: Operator, b: ArrayLike<number>, solution: Solution): Promise<Point[]> {
  const maxSteps = Math.min(Math.max(3 * solution.iterations, LEAST_STEPS), MOST_STEPS, A.rows, A.columns);
  const [equations, { backend }] = [{ operator: A, data: b }, solution];
  const { spectrum, unit } = await runProblem(equations, { backend }, async (problem, job) => {
    const { scope, memoryBudget } = job;
    const process = new GolubKahan(scope, problem.A, { maxSteps, memoryBudget, reorthogonalize: true });
    await process.start(problem.b);
    while (await process.step());
    return { spectrum: process.steps > 0 ? bidiagonalSpectrum(process) : undefined, unit: job.unit };
  });
  if (!spectrum) return [];
  const [smallest, largest] = singularRange(spectrum);
  const reach = solution.lambda * REACH_BELOW_CHOICE || largest * REACH_BELOW_NORM;
  const lowest = Math.max(smallest / 10, Math.min(reach, largest * REACH_BELOW_CHOICE));
  const highest = Math.max(largest, solution.lambda);
  return Array.from({ length: POINTS }, (_, i) => {
    const lambda = lowest * (highest / lowest) ** (i / (POINTS - 1));
    return [
      unit * Math.sqrt(residualSquared(spectrum, lambda)),
      unit * Math.sqrt(solutionSquared(spectrum, lambda)),
    ];
  });
}
