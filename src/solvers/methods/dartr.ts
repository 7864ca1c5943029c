/**
 * DARTR, the direct form of iDARR: Tikhonov regularization in the norm whose inverse is D^-1 A'A D^-1, where D is the
 * exploration measure scaled to sum 1.
 *
 * H. Li, J. Feng and F. Lu, "Scalable iterative data-adaptive RKHS regularization", preprint.
 */
import { euclideanNorm, sumOf } from '../../common/arrays.js';
import { VECTOR } from '../../common/options.js';
import type { StopReason } from '../../job/problem.js';
import { checkDenseSize, readMatrix } from '../../job/read-matrix.js';
import { DenseTikhonov } from '../../projected/dense-tikhonov.js';
import { residualSquared, solutionSquared, type Spectrum } from '../../projected/spectrum.js';
import { Fallback } from '../../rules/lambda/fallback.js';
import { LAMBDA_OPTIONS, prepareRule, type LambdaOptions } from '../../rules/lambda/lambda-choice.js';
import { explorationMeasure, type MeasureOptions } from '../penalty/exploration-measure.js';
import type { Solver } from '../solver.js';

/** The paper's rule is `l-curve`. */
export interface DartrOptions extends LambdaOptions, MeasureOptions {}

export const dartr: Solver<DartrOptions> = {
  options: { ...LAMBDA_OPTIONS, measure: VECTOR },
  async run(problem, options, job) {
    const { A, operator } = problem;
    checkDenseSize(A.rows, A.columns, 'The method dartr', 'Use idarr.');
    const choice = await prepareRule(problem, options, job);
    const { noise, target, rule } = choice;
    const b = await job.backend.read(problem.b);
    if (euclideanNorm(b) <= (target ?? 0))
      return { x: job.scope.zeros(A.columns), noise, iterations: 0, stopReason: 'noise-dominates' };

    // With A D^-1/2 = U S W', the problem has the standard form with the singular values S^2.
    const rho = await explorationMeasure(problem, options, job);
    const total = sumOf(rho);
    const inverseRoot = rho.map((value) => value && Math.sqrt(total / value));
    const svd = new DenseTikhonov((await readMatrix(operator, job)).mulRowVector(Array.from(inverseRoot)), b);
    const spectrum: Spectrum = {
      singularValues: svd.singularValues.map((s) => s * s),
      coefficients: svd.coefficients,
      floorSquared: svd.floorSquared,
    };
    let lambda = choice.choose(() => spectrum);
    choice.warnIfAtBound();
    let stopReason: StopReason = rule === 'fixed' ? 'converged' : rule === 'discrepancy' ? rule : 'rule';
    if (lambda === 0 && rule !== 'fixed') {
      const fallback = new Fallback(problem, job);
      fallback.warn();
      [lambda, stopReason] = [fallback.choose(() => spectrum), 'target-not-reached'];
    }
    const [residualNorm, solutionNorm] = [residualSquared, solutionSquared].map((of) =>
      Math.sqrt(of(spectrum, lambda)),
    );
    await job.record({ iteration: 1, residualNorm, solutionNorm, lambda }, 1);
    const z = svd.filtered((s) => s ** 4 / (s ** 4 + lambda ** 2));
    return {
      x: job.scope.upload(z.map((value, i) => value * inverseRoot[i])),
      lambda,
      noise,
      iterations: 1,
      stopReason,
    };
  },
};
