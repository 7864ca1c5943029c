/**
 * iDARR: LSQR in a norm that is built from A itself, for a user who has no prior to offer. It charges heavily for
 * directions that the data hardly sees. With D the exploration measure, the prior covariance is D^-1 A'A D^-1.
 * Li, Feng and Lu, "Scalable iterative data-adaptive RKHS regularization".
 */
import { multiplyElements } from '../../backends/vector-ops.js';
import { largestMagnitude } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { VECTOR } from '../../common/options.js';
import { DenseOperator } from '../../operators/dense.js';
import type { Product } from '../../operators/operator.js';
import { SparseOperator } from '../../operators/sparse.js';
import { bidiagonalize, checkWeights } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import { lsqrRecurrence } from './lsqr.js';
import { chooseStop, STOP_OPTIONS, type StopOptions } from '../../rules/stop/stop-choice.js';
import type { Problem } from '../../job/problem.js';
import type { Solver } from '../solver.js';
import { iterate } from '../loops/iterate.js';

export interface MeasureOptions {
  /**
   * How much the data sees of each unknown, on any scale. Default: the sums of magnitudes down the columns of A.
   * For an operator that is not a plain matrix, those are taken as A' times ones, so it must have no negative entry.
   */
  readonly measure?: ArrayLike<number>;
}

/** By default `stop` is `discrepancy` if `noise` is given, `tolerance` if that is 0, else `l-curve`. */
export interface IdarrOptions extends Omit<StopOptions, 'prior' | 'weights'>, MeasureOptions {}

const { prior: _prior, weights: _weights, ...OWN_NORM_OPTIONS } = STOP_OPTIONS;

export const idarr: Solver<IdarrOptions> = {
  options: { ...OWN_NORM_OPTIONS, measure: VECTOR },
  async run(problem, options, job) {
    const { backend, scope } = job;
    const { A } = problem;
    const stop = options.stop ?? (problem.noise === undefined ? 'l-curve' : undefined);
    const rho = await explorationMeasure(problem, options, job);
    const inverse = scope.upload(rho.map((value) => value && 1 / value));
    const image = scope.vector(A.rows);
    const prior: Product = async (p, s) => {
      multiplyElements(backend, inverse, p, s);
      await A.apply(s, image);
      await A.adjoint(image, s);
      multiplyElements(backend, inverse, s);
    };
    const { rule, noise } = await chooseStop(problem, { ...options, stop }, job);
    const started = await bidiagonalize(problem, options, job, { keepBasis: rule.looksBack, prior });
    return { ...(await iterate(started, lsqrRecurrence, rule, 0, job)), noise };
  },
};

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
