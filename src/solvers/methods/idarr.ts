/**
 * iDARR: LSQR in a norm that is built from A itself, for a user who has no prior to offer. It charges heavily for
 * directions that the data hardly sees. With D the exploration measure, the prior covariance is D^-1 A'A D^-1.
 *
 * H. Li, J. Feng and F. Lu, "Scalable iterative data-adaptive RKHS regularization", preprint.
 */
import { multiplyElements } from '../../backends/vector-ops.js';
import { VECTOR } from '../../common/options.js';
import type { Product } from '../../operators/operator.js';
import { STOP_OPTIONS, type StopOptions } from '../../rules/stop/stop-choice.js';
import { iterateToStop } from '../loops/least-squares.js';
import { explorationMeasure, type MeasureOptions } from '../penalty/exploration-measure.js';
import type { Solver } from '../solver.js';
import { lsqrRecurrence } from './lsqr.js';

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
    return (await iterateToStop(lsqrRecurrence, problem, { ...options, stop }, job, prior)).outcome;
  },
};
