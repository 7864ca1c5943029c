/**
 * Iterated Tikhonov on a projected problem: each sweep solves Tikhonov's problem for what the sweeps before it left.
 * That sharpens the filter, so smooth solutions are less oversmoothed, and costs no product. The paper's alpha is
 * lambda^2.
 *
 * D. Bianchi, M. Donatelli, D. Furchi and L. Reichel, "The iterated Golub-Kahan-Tikhonov method", preprint.
 */
import { WellposedError } from '../../common/errors.js';
import { bidiagonalize, initialReorthogonalization } from '../../job/bidiagonalize.js';
import { bidiagonalSpectrum, bidiagonalTikhonov } from '../../projected/bidiagonal.js';
import { stepLimit } from '../filtering/growth.js';
import { ITERATED_OPTIONS, solveIterated, type IteratedTikhonovOptions } from '../filtering/iterated.js';
import type { Solver } from '../solver.js';

/** In so small a space, every step that is lost to rounding shows. */
const FEW_STEPS = 50;

export const iteratedTikhonov: Solver<IteratedTikhonovOptions> = {
  options: ITERATED_OPTIONS,
  run: (problem, options, job) =>
    solveIterated(problem, options, job, async () => {
      const limited = { ...problem, maxIterations: stepLimit(problem, options) };
      const mustBeOrthogonal = options.rule === 'error-bound' || limited.maxIterations <= FEW_STEPS;
      const orthogonality = initialReorthogonalization(
        problem,
        mustBeOrthogonal ? { reorthogonalize: true } : {},
      );
      const { process } = await bidiagonalize(limited, {}, job, { ...orthogonality, keepBasis: true });
      return {
        process,
        beta: process.betas[0],
        small: () => ({
          spectrum: bidiagonalSpectrum(process),
          solution: (lambda, sweeps) => bidiagonalTikhonov(process, lambda, sweeps),
        }),
        right(index) {
          if (!process.outgrewBudget) return process.right(index);
          throw new WellposedError(
            'too-large',
            'The rule error-bound needs the whole basis. Raise memoryBudget.',
          );
        },
        combine: (y, x) => process.combine(y, x),
      };
    }),
};
