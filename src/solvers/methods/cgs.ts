/**
 * Conjugate gradients squared, for a square A, with no use of its transpose. It takes a recycle space, after Ahuja.
 *
 * P. Sonneveld, "CGS, a fast Lanczos-type solver for nonsymmetric linear systems", SIAM J. Sci. Statist. Comput. 10
 *   (1989), 36-52.
 * K. Ahuja, "Recycling Bi-Lanczos algorithms: BiCG, CGS, and BiCGSTAB", MSc thesis, Virginia Tech, 2009.
 */
import { formula } from '../../backends/formula/formula.js';
import { dotInto } from '../../backends/vector-ops.js';
import { NEXT_RHO, type TwoSidedIteration, type Workspace } from '../recycling/iteration.js';
import { recyclingSolver } from '../recycling/two-sided.js';

const DIRECTIONS = formula(['r', 'u', 'p', 'q'], ['beta'], 'u = r + beta * q; p = u + beta * (q + beta * p)');
const HALF_STEP = formula(['u', 'q', 'h'], ['alpha'], 'q = u - alpha * h; u += q');
const ADVANCE = formula(['y', 'r', 'u', 'h'], ['alpha'], 'y += alpha * u; r -= alpha * h');

export const cgs = recyclingSolver((work: Workspace): TwoSidedIteration => {
  const { backend, scope, rho } = work;
  const [[apply], [r, shadow], [y]] = [work.products, work.residuals, work.corrections];
  const [u, p, q, h] = [0, 1, 2, 3].map(() => scope.vector(r.length));
  const [alpha, beta, sigma, next] = scope.vector(4).split(4);
  return {
    state: [p, q, beta],
    async step() {
      backend.run(DIRECTIONS, { r, u, p, q, beta });
      await apply(p, h);
      dotInto(backend, shadow, h, sigma);
      work.stepLength(sigma, alpha);
      backend.run(HALF_STEP, { u, q, h, alpha });
      await apply(u, h);
      backend.run(ADVANCE, { y, r, u, h, alpha });
      work.measure(next);
      backend.run(NEXT_RHO, { beta, rho, next });
    },
  };
});
