/**
 * Weighted LSQR: LSQR in the norm sqrt(x' M x). For an integral equation with unequal quadrature weights, M holds
 * those weights, and plain LSQR would print their pattern on the solution.
 *
 * H. Li, Appl. Math. Comput. (2025), doi 10.1016/j.amc.2025.129608.
 */
import { WellposedError } from '../../common/errors.js';
import { STOP_OPTIONS, type StopOptions } from '../../rules/stop/stop-choice.js';
import { iterateToStop } from '../loops/least-squares.js';
import type { Solver } from '../solver.js';
import { lsqrRecurrence } from './lsqr.js';

export const wlsqr: Solver<StopOptions> = {
  options: STOP_OPTIONS,
  async run(problem, options, job) {
    if (!options.weights && !options.prior) {
      throw new WellposedError(
        'invalid-input',
        'The method wlsqr needs the option weights, the diagonal of M, or prior, its inverse. Without them it is lsqr.',
      );
    }
    return (await iterateToStop(lsqrRecurrence, problem, options, job)).outcome;
  },
};
