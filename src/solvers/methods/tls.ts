/**
 * Scaled total least squares: the least ||[g, E]||_F for which (A + E) x = b + g / gamma has a solution.
 * Bidiagonalization from b ends at the core problem, the part of A that b excites, which always has a unique one.
 *
 * C. C. Paige and Z. Strakoš, "Core problems in linear algebraic systems", SIAM J. Matrix Anal. Appl. 27 (2006),
 *   861-875.
 * I. Hnětynková, "Krylov subspace approximations in linear algebraic problems", doctoral thesis, Charles University,
 *   part II.
 */
import { byPrecision } from '../../backends/precision.js';
import { combine, readNorm } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { euclideanNorm } from '../../common/arrays.js';
import { NON_NEGATIVE, POSITIVE } from '../../common/options.js';
import { bidiagonalize } from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import { residualOf, type Problem, type StopReason } from '../../job/problem.js';
import type { GolubKahan } from '../../krylov/golub-kahan.js';
import { bidiagonalResidual, type Bidiagonal } from '../../projected/bidiagonal.js';
import { bidiagonalTls } from '../../projected/total-least-squares.js';
import type { Solver } from '../solver.js';

/** Total least squares does not regularize. From a starting guess, it is the problem for x - x0 that is solved. */
export interface TlsOptions {
  /** The weight of errors in b against errors in A. Default 1; near 0 it is least squares, and when large only A is corrected. */
  readonly gamma?: number;
  /**
   * What counts as zero beside the norm of A, for the end of the core and for the gradient. Default 1e-5 in
   * float32, 1e-12 in float64.
   */
  readonly tolerance?: number;
}

export interface TlsDetails {
  /** The Frobenius norm of the correction to [gamma b, A]. */
  readonly correctionNorm: number;
  /**
   * The problem B y = betas[0] e_1 that was solved. B is lower bidiagonal, with `alphas` on its diagonal and the
   * other `betas` below. A `compatible` core is square, an `incompatible` one has a row more, and a `partial` one
   * is only the leading part of the core.
   */
  readonly core: {
    readonly kind: 'compatible' | 'incompatible' | 'partial';
    readonly alphas: readonly number[];
    readonly betas: readonly number[];
  };
}

/** How far the true gradient may be above the tolerance, for the rounding errors of a whole run. */
const SLACK = 10;

export const tls: Solver<TlsOptions, TlsDetails> = {
  options: { gamma: POSITIVE, tolerance: NON_NEGATIVE },
  async run(problem, options, job) {
    const { tolerance = byPrecision(job.backend, 1e-5, 1e-12) } = options;
    const gamma = (options.gamma ?? 1) * job.unit;
    const { process, limit } = await bidiagonalize(problem, { reorthogonalize: true }, job);
    let kind = kindOfCore(process, tolerance);
    let [y, sigma]: [Float64Array, number] = [new Float64Array(), gamma * process.betas[0]];
    let converged = kind !== 'partial';

    while (!converged && (await process.step())) {
      const { alphas, betas, steps } = process;
      kind = kindOfCore(process, tolerance);
      const core: Bidiagonal = { alphas, betas: kind === 'compatible' ? betas.with(steps, 0) : betas };
      ({ y, sigma } = bidiagonalTls(core, gamma));
      const [residualNorm, solutionNorm] = [bidiagonalResidual(process, y), y].map(euclideanNorm);
      await job.record({ iteration: steps, residualNorm, solutionNorm }, limit);
      // The gradient A'(A x - b) - sigma^2 x is alpha_{k+1} beta_{k+1} y_k v_{k+1}.
      const gradient = alphas[steps] * betas[steps] * Math.abs(y[steps - 1]);
      converged = kind !== 'partial' || gradient <= tolerance * process.scale * residualNorm;
    }
    const x = job.scope.vector(problem.A.columns);
    await process.combine(y, x);

    let stopReason: StopReason = converged ? 'converged' : 'max-iterations';
    const size = process.scale * (process.scale * euclideanNorm(y) + process.betas[0]);
    const attainable = Math.max(tolerance, byPrecision(job.backend, 1e-6, 1e-14));
    if (converged && (await gradientNorm(problem, x, sigma, job)) > SLACK * attainable * size) {
      stopReason = 'stalled';
      job.warn(
        'Rounding error kept x from the total least squares solution. Raise memoryBudget, or use the reference back end.',
      );
    }
    const { alphas, betas, steps } = process;
    const core = {
      kind,
      alphas: alphas.slice(0, steps),
      betas: betas.with(0, betas[0] * job.unit).slice(0, kind === 'compatible' ? steps : steps + 1),
    };
    return { x, iterations: steps, stopReason, details: { correctionNorm: sigma, core } };
  },
};

function kindOfCore(
  { alphas, betas, steps, scale, brokeDown }: GolubKahan,
  tolerance: number,
): TlsDetails['core']['kind'] {
  if (steps > 0 && betas[steps] <= tolerance * scale) return 'compatible';
  return brokeDown || alphas[steps] <= tolerance * scale ? 'incompatible' : 'partial';
}

/** ||A'(b - A x) + sigma^2 x||, afresh from x. */
async function gradientNorm({ A, b }: Problem, x: Vector, sigma: number, job: Job): Promise<number> {
  const gradient = job.scope.vector(A.columns);
  await A.adjoint(await residualOf(A, x, b, job.scope.vector(A.rows), job), gradient);
  combine(job.backend, sigma ** 2, x, 1, gradient);
  return readNorm(job.backend, gradient);
}
