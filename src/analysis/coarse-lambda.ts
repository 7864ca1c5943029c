import { valuesOf, type ArrayInput } from '../common/array-input.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions, COUNT, oneOf, POSITIVE } from '../common/options.js';
import { checkData } from '../job/equations.js';
import { JOB_OPTIONS, runJob, type JobOptions, type JobReport } from '../job/job.js';
import { checkDenseSize, evenlySpaced, readMatrix } from '../job/read-matrix.js';
import { DenseOperator } from '../operators/dense.js';
import { toOperator, type OperatorLike } from '../operators/operator-like.js';
import { DenseTikhonov } from '../projected/dense-tikhonov.js';
import { truncated } from '../projected/spectrum.js';
import { coarseRuleLambda, type CoarseRule } from '../rules/lambda/coarse-rules.js';
import { discreteDensity, fitNoise } from '../rules/noise/noise-fit.js';

export interface CoarseLambdaOptions extends JobOptions {
  /** The number of rows and of columns that are kept. Default 200. They must still resolve the kernel. */
  readonly size?: number;
  /** Default `upre`. */
  readonly rule?: CoarseRule;
  /** The standard deviation of one sample of b. Left out, it is estimated on the coarse grid. */
  readonly noise?: number;
  /**
   * The factor on the noise's variance. Default size / 50, and at least 1: the paper's tables need that. With its
   * printed 1, a few draws of noise choose a lambda that is far too small.
   */
  readonly safety?: number;
}

export interface CoarseLambda extends JobReport {
  /** For the full problem: give it to `solve`. */
  readonly lambda: number;
  /** The numerical rank of the coarse matrix: how many singular values the full problem needs. */
  readonly rank: number;
  /** The noise level that was given or estimated. */
  readonly noise: number;
}

const OPTIONS = {
  ...JOB_OPTIONS,
  size: COUNT,
  rule: oneOf('upre', 'discrepancy', 'chi-squared', 'gcv'),
  noise: POSITIVE,
  safety: POSITIVE,
};

/**
 * Chooses Tikhonov's lambda for a finely and evenly sampled integral equation in one dimension, from a copy of it
 * on a coarse grid. The method is that of Renaut, Horst, Wang, Cochran and Hansen.
 */
export async function coarseLambda(
  A: OperatorLike,
  b: ArrayInput,
  options: CoarseLambdaOptions = {},
): Promise<CoarseLambda> {
  checkOptions('coarseLambda', options, OPTIONS);
  const [operator, data] = [toOperator(A), valuesOf(b)];
  checkData(operator, data);
  if (operator.inputShape.length > 1 || operator.outputShape.length > 1) {
    throw new WellposedError(
      'unsuitable-operator',
      'coarseLambda is for one dimension. On a grid of more, let the method hybrid choose lambda.',
    );
  }
  const size = Math.min(options.size ?? 200, operator.rows, operator.columns);
  checkDenseSize(size, size, 'coarseLambda', 'Lower size.');
  const { rule = 'upre', safety = Math.max(size / 50, 1) } = options;

  return runJob(
    options,
    async (job) => {
      // With its rows as they are and its columns widened to the coarse cells, the coarse problem has the same
      // noise in each sample. The paper's factor sqrt(size / rows) on lambda is then already in the matrix's scale.
      const matrix = (await readMatrix(operator, job, size)).mul(Math.sqrt(operator.columns / size));
      const whole = new DenseTikhonov(
        matrix,
        evenlySpaced(operator.rows, size).map((i) => data[i]),
      );
      const isSingle =
        operator instanceof DenseOperator
          ? operator.entries instanceof Float32Array
          : job.backend.precision === 'float32';
      const spectrum = truncated(whole, isSingle ? 1e-6 : 1e-15);
      const rank = spectrum.singularValues.length;
      if (rank === 0)
        throw new WellposedError(
          'unsuitable-operator',
          'The coarse matrix is zero, so its grid misses the kernel. Raise size.',
        );
      const noise = options.noise ?? fitNoise(spectrum, discreteDensity(spectrum, size), size, true).noise;
      return { lambda: coarseRuleLambda(rule, spectrum, size, Math.sqrt(safety) * noise), rank, noise };
    },
    operator.cost,
  );
}
