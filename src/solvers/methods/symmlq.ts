/**
 * SYMMLQ: the conjugate-gradient point of a symmetric, possibly indefinite A, reached through an LQ factorization
 * that cannot break down. Huang, Xie and Ma apply it to tensor equations.
 *
 * C. C. Paige and M. A. Saunders, "Solution of sparse indefinite systems of linear equations", SIAM J. Numer. Anal.
 *   12 (1975), 617-629.
 * B. Huang, Y. Xie and C. Ma, "Krylov subspace methods to solve a class of tensor equations via the Einstein
 *   product", Numer. Linear Algebra Appl. 26 (2019), e2254.
 */
import { formula } from '../../backends/formula/formula.js';
import { breakdownTolerance } from '../../backends/precision.js';
import { combine, fill } from '../../backends/vector-ops.js';
import { WellposedError } from '../../common/errors.js';
import { NON_NEGATIVE } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import { Lanczos } from '../../krylov/lanczos.js';
import { runCycles, type Cycle, type CycleDetails, type SquareSystemOptions } from '../loops/cycles.js';
import type { Solver } from '../solver.js';

export const symmlq: Solver<Pick<SquareSystemOptions, 'tolerance'>, CycleDetails> = {
  options: { tolerance: NON_NEGATIVE },
  needs: 'symmetric',
  run(problem, options, job) {
    if (problem.noise) {
      throw new WellposedError(
        'invalid-input',
        'The method symmlq cannot stop at a noise level: its residual may not fall that far until it has fitted the noise. Use minres.',
      );
    }
    const process = new Lanczos(job.scope, problem.A.apply, problem.A.columns, job.memoryBudget);
    return runCycles(problem, options, job, symmlqCycle(process, job));
  },
};

// [w_{k-1}, wBar_k] is [wBar_{k-1}, v_k] reflected;  x^L_{k-1} = x^L_{k-2} + zeta_{k-1} w_{k-1}
const UPDATE = formula(
  ['x', 'wBar', 'v'],
  ['c', 's', 'zeta'],
  'x += zeta * (c * wBar + s * v); wBar = s * wBar - c * v',
);

export function symmlqCycle(process: Lanczos, { backend, scope }: Job): Cycle {
  const wBar = scope.vector(process.length);
  return async (r, x, proceed) => {
    fill(backend, wBar, 0);
    // The next row's right-hand side, less its term in zeta_{k-2}.
    let rest = await process.start(r);
    let sines = rest;
    let [c, s, deltaBar, zeta, zetaBar] = [-1, 0, 0, 0, 0];

    for (let column = await process.step(); column; column = await process.step()) {
      const { v, alpha, beta } = column;
      backend.run(UPDATE, { x, wBar, v, c, s, zeta });
      const [delta, gammaBar] = [c * deltaBar + s * alpha, s * deltaBar - c * alpha];
      const [gamma, numerator] = [Math.hypot(gammaBar, beta), rest - delta * zeta];
      [rest, deltaBar] = [-s * beta * zeta, -c * beta];
      // An indefinite A can make the tridiagonal matrix singular. That step has only the LQ point.
      const negligible = breakdownTolerance(backend) * process.scale;
      const hasCgPoint = Math.abs(gammaBar) > negligible;
      zetaBar = hasCgPoint ? numerator / gammaBar : 0;
      if (gamma <= negligible) break;
      [c, s, zeta] = [gammaBar / gamma, beta / gamma, numerator / gamma];
      sines *= s;
      if (!(await proceed(hasCgPoint ? sines / Math.abs(c) : Math.hypot(numerator, rest)))) break;
    }
    combine(backend, zetaBar, wBar, 1, x);
  };
}
