/** The weights from which `idarr` and `dartr` build their norm. */
import { largestMagnitude } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { checkWeights } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';
import { DenseOperator } from '../../operators/dense.js';
import { SparseOperator } from '../../operators/sparse.js';

export interface MeasureOptions {
  /**
   * How much the data sees of each unknown, on any scale. Default: the sums of magnitudes down the columns of A.
   * For an operator that is not a plain matrix, those are taken as A' times ones, so it must have no negative entry.
   */
  readonly measure?: ArrayLike<number>;
}

/** A sum this small beside the largest is swamped by the rounding error of a product. */
const UNSEEN = 1e-4;

/** It keeps the scale of A, which makes the prior of about unit size whatever that scale is. */
export async function explorationMeasure(
  { operator, A }: Problem,
  { measure }: MeasureOptions,
  job: Job,
): Promise<Float64Array> {
  if (measure) return checkWeights(measure, A.columns, 'measure');
  const sums = new Float64Array(A.columns);
  if (operator instanceof DenseOperator) {
    operator.entries.forEach((entry, i) => (sums[i % A.columns] += Math.abs(entry)));
    return sums;
  }
  if (operator instanceof SparseOperator) {
    const { values, columnIndices } = operator.matrix;
    values.forEach((entry, i) => (sums[columnIndices[i]] += Math.abs(entry)));
    return sums;
  }
  const product = job.scope.vector(A.columns);
  await A.adjoint(job.scope.upload(new Float32Array(A.rows).fill(1)), product);
  sums.set(await job.backend.read(product));
  const floor = UNSEEN * largestMagnitude(sums);
  if (floor === 0 || sums.some((sum) => sum < -floor)) {
    throw new WellposedError(
      'unsuitable-operator',
      'This operator has negative entries, so the sums of their magnitudes cannot be had from products. ' +
        'Give them as the option measure, or give A as a matrix.',
    );
  }
  return sums.map((sum) => (sum > floor ? sum : 0));
}
