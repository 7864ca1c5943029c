/**
 * Iterated Tikhonov on the Arnoldi process: half the products of the Golub-Kahan form and no transpose, but poor
 * where A is far from symmetric.
 *
 * D. Bianchi, M. Donatelli, D. Furchi and L. Reichel, "The iterated Golub-Kahan-Tikhonov method", preprint.
 */
import { createArnoldi } from '../../job/create-arnoldi.js';
import { DenseTikhonov, fromColumns } from '../../projected/dense-tikhonov.js';
import { stepLimit } from '../filtering/growth.js';
import {
  ITERATED_OPTIONS,
  kept,
  solveIterated,
  type IteratedTikhonovOptions,
} from '../filtering/iterated.js';
import type { Solver } from '../solver.js';

export const iteratedArnoldi: Solver<IteratedTikhonovOptions> = {
  options: ITERATED_OPTIONS,
  needs: 'square',
  run: (problem, options, job) =>
    solveIterated(problem, options, job, async () => {
      const process = createArnoldi(problem, stepLimit(problem, options), job);
      await process.start(problem.b);
      return {
        process,
        beta: process.beta,
        small() {
          const spectrum = new DenseTikhonov(fromColumns(process.hessenberg, process.steps + 1), [
            process.beta,
          ]);
          return {
            spectrum,
            solution: (lambda, sweeps) => spectrum.filtered((sigma) => kept(sigma, lambda, sweeps)),
          };
        },
        right: (index) => process.basis.at(index),
        combine: (y, x) => process.basis.combine(y, x),
      };
    }),
};
