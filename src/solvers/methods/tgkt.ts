/**
 * Tensor Golub-Kahan-Tikhonov: min ||A * X - B||^2 + lambda^2 ||L * X||^2 for a t-product, with lambda from the
 * discrepancy principle.
 *
 * L. Reichel and U. O. Ugwu, "The tensor Golub-Kahan-Tikhonov method applied to the solution of ill-posed problems
 *   with a t-product structure", preprint, 2020.
 */
import type { Solver } from '../solver.js';
import {
  TENSOR_TIKHONOV_OPTIONS,
  type TensorDetails,
  type TensorTikhonovOptions,
} from '../tensor/options.js';
import { runTensorMethod } from '../tensor/run.js';

export const tgkt: Solver<TensorTikhonovOptions, TensorDetails> = {
  options: TENSOR_TIKHONOV_OPTIONS,
  checksRange: true,
  run: (problem, options, job) =>
    runTensorMethod({ process: 'golub-kahan', damping: true }, problem, options, job),
};
