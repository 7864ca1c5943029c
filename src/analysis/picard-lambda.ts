import { valuesOf, type ArrayInput } from '../common/array-input.js';
import { scaled, unitOf } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions } from '../common/options.js';
import { minimizeInLog } from '../dense/search.js';
import { checkData } from '../job/equations.js';
import { JOB_OPTIONS, runJob, type JobOptions, type JobReport } from '../job/job.js';
import { checkDenseSize, readMatrix } from '../job/read-matrix.js';
import { toOperator, type OperatorLike } from '../operators/operator-like.js';
import { DenseTikhonov } from '../projected/dense-tikhonov.js';
import { singularRange, type Spectrum } from '../projected/spectrum.js';
import { picardCut } from '../rules/noise/picard.js';

export interface PicardLambda extends JobReport {
  /** Give it to `solve`. */
  readonly lambda: number;
  /** The Picard parameter: how many of the data's singular components stand above the noise. */
  readonly rank: number;
  /** The standard deviation of one sample, from the other components. */
  readonly noise: number;
}

/**
 * Chooses Tikhonov's lambda for a small ill-posed problem with white noise of unknown level. The data is cut where
 * its singular components level off, and lambda brings A x nearest to what is left. The method is that of Levin and
 * Meltzer. It takes a dense SVD, and needs no grid.
 */
export async function picardLambda(
  A: OperatorLike,
  b: ArrayInput,
  options: JobOptions = {},
): Promise<PicardLambda> {
  checkOptions('picardLambda', options, JOB_OPTIONS);
  const [operator, data] = [toOperator(A), valuesOf(b)];
  checkData(operator, data);
  checkDenseSize(operator.rows, operator.columns, 'picardLambda', 'Use lsqr with the stop picard.');
  const unit = unitOf(data);

  return runJob(
    options,
    async (job) => {
      const svd = new DenseTikhonov(await readMatrix(operator, job), scaled(data, 1 / unit));
      // A tall A leaves components that no singular vector has. Only their sum is known, so they share it evenly.
      const powers = new Float64Array(operator.rows);
      powers.set(svd.coefficients.map((c) => c * c));
      powers.fill(svd.floorSquared / (operator.rows - svd.coefficients.length), svd.coefficients.length);
      const cut = picardCut(powers);
      if (!cut || cut.index === 0 || svd.singularValues[0] === 0) {
        throw new WellposedError(
          'invalid-input',
          "The data's singular components do not fall to a floor of noise. Let the method hybrid choose lambda.",
        );
      }
      const [smallest, largest] = singularRange(svd);
      // Well below the smallest singular value, for a tall A whose components are all signal.
      const lambda = minimizeInLog(
        (value) => squaredDistance(svd, cut.index, value),
        1e-3 * smallest,
        largest,
      );
      return { lambda, rank: cut.index, noise: cut.noise * unit };
    },
    operator.cost,
  );
}

/** From A x to the first `rank` components of the data: the signal that is damped, and the noise that is kept. */
function squaredDistance({ singularValues, coefficients }: Spectrum, rank: number, lambda: number): number {
  return singularValues.reduce(
    (sum, sigma, i) => sum + (coefficients[i] / (1 + (i < rank ? sigma / lambda : lambda / sigma) ** 2)) ** 2,
    0,
  );
}
