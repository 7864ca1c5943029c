/**
 * Tensor Arnoldi-Tikhonov: the problem of `tgkt` for square faces, at one product a step and none with the transpose.
 *
 * L. Reichel and U. O. Ugwu, "Tensor Arnoldi-Tikhonov and GMRES-type methods for ill-posed problems with a t-product
 *   structure", preprint, 2021.
 */
import type { Solver } from '../solver.js';
import {
  TENSOR_TIKHONOV_OPTIONS,
  type TensorDetails,
  type TensorTikhonovOptions,
} from '../tensor/options.js';
import { runTensorMethod } from '../tensor/run.js';

export const tensorArnoldi: Solver<TensorTikhonovOptions, TensorDetails> = {
  options: TENSOR_TIKHONOV_OPTIONS,
  needs: 'square',
  checksRange: true,
  run: (problem, options, job) =>
    runTensorMethod({ process: 'arnoldi', damping: true }, problem, options, job),
};
