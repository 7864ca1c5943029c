/**
 * BiCGSTAB, for a square A, with no use of its transpose. It takes a recycle space, after Ahuja.
 *
 * H. A. van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution of nonsymmetric
 *   linear systems", SIAM J. Sci. Statist. Comput. 13 (1992), 631-644.
 * K. Ahuja, "Recycling Bi-Lanczos algorithms: BiCG, CGS, and BiCGSTAB", MSc thesis, Virginia Tech, 2009.
 */
import { formula } from '../../backends/formula/formula.js';
import { dotInto } from '../../backends/vector-ops.js';
import type { TwoSidedIteration, Workspace } from '../recycling/iteration.js';
import { recyclingSolver } from '../recycling/two-sided.js';

const DIRECTION = formula(['r', 'p', 'h'], ['beta', 'omega'], 'p = r + beta * (p - omega * h)');
// From here to the end of the step, r holds s.
const HALF_STEP = formula(['r', 'h'], ['alpha'], 'r -= alpha * h');
const FIT = formula(['r', 't'], ['st', 'tt'], 'st = sum(r * t); tt = sum(t^2)');
const SMOOTHING = formula(
  ['omega', 'alpha', 'st', 'tt'],
  [],
  'omega = abs(alpha) > 0 ? st * inverse(tt) : 0',
);
const ADVANCE = formula(
  ['y', 'r', 'p', 't'],
  ['alpha', 'omega'],
  'y += alpha * p + omega * r; r -= omega * t',
);
const NEXT_RHO = formula(
  ['beta', 'rho', 'next', 'alpha', 'omega'],
  [],
  'beta = next * inverse(rho) * (alpha * inverse(omega)); rho = next',
);

export const bicgstab = recyclingSolver((work: Workspace): TwoSidedIteration => {
  const { backend, scope, rho } = work;
  const [[apply], [r, shadow], [y]] = [work.products, work.residuals, work.corrections];
  const [p, h, t] = [0, 1, 2].map(() => scope.vector(r.length));
  const [alpha, beta, omega, sigma, st, tt, next] = scope.vector(7).split(7);
  return {
    state: [p, h, beta, omega],
    async step() {
      backend.run(DIRECTION, { r, p, h, beta, omega });
      await apply(p, h);
      dotInto(backend, shadow, h, sigma);
      work.stepLength(sigma, alpha);
      backend.run(HALF_STEP, { r, h, alpha });
      await apply(r, t);
      backend.run(FIT, { r, t, st, tt });
      backend.run(SMOOTHING, { omega, alpha, st, tt });
      backend.run(ADVANCE, { y, r, p, t, alpha, omega });
      work.measure(next);
      backend.run(NEXT_RHO, { beta, rho, next, alpha, omega });
    },
  };
});
