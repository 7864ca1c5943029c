/**
 * min u' M u subject to A' u = b, by Golub-Kahan bidiagonalization of A' in the inner products of M and N, with
 * bounds on the error at each step. Arioli, "Generalized Golub-Kahan bidiagonalization and stopping criteria" (2010).
 * The steps v_k are M-orthonormal and u_k is the sum of zeta_j v_j, so the squared error is that of the zetas to come.
 */
import { formula } from '../../backends/formula/formula.js';
import { byPrecision } from '../../backends/precision.js';
import type { Vector } from '../../backends/vector.js';
import { euclideanNorm } from '../../common/arrays.js';
import type { Job } from '../../job/job.js';
import type { StopReason } from '../../job/problem.js';
import type { GolubKahan } from '../../krylov/golub-kahan.js';

const UPDATE_U = formula(['u', 'v'], ['zeta'], 'u += zeta * v');
const UPDATE_P = formula(
  ['p', 'd', 'q'],
  ['alpha', 'beta', 'zeta'],
  'd = (q - beta * d) / alpha; p -= zeta * d',
);

export interface CraigSettings {
  readonly tolerance: number;
  readonly delay: number;
  readonly limit: number;
  /** A lower bound on the singular values of M^-1/2 A N^-1/2, for the upper bound on the error. */
  readonly singularValueBound: number | undefined;
  /** The M-norm of what u holds already. */
  readonly energy: number;
}

export interface CraigOutcome {
  readonly stopReason: StopReason;
  /** Entry k bounds the M-norm error after k steps. */
  readonly lowerBounds: number[];
  readonly upperBounds: number[];
  /** The M-norm that the tolerance is relative to. */
  readonly energy: number;
}

/** Adds the solution to u, and its multipliers to p. The process has been started from b. */
export async function iterateCraig(
  process: GolubKahan,
  u: Vector,
  p: Vector,
  settings: CraigSettings,
  job: Job,
): Promise<CraigOutcome> {
  const { alphas, betas } = process;
  const { tolerance, delay, limit } = settings;
  const d = job.scope.zeros(p.length);
  const zetas: number[] = [];
  const radau = new RadauBound(settings.singularValueBound, betas[0]);
  const energy = (): number => Math.hypot(settings.energy, euclideanNorm(zetas));
  const lowerBound = (step: number): number => euclideanNorm(zetas.slice(step, step + delay));
  // Steps past rounding level, which the delay forces, let a null vector of A grow into the solution. Float32 has no
  // digits to spare, so it stops at that level; float64 stops there once the residual no longer falls.
  const isFloat32 = job.backend.precision === 'float32';
  const isAtFloor = (residualNorm: number): boolean =>
    residualNorm <=
    Math.min(tolerance, byPrecision(job.backend, 1e-5, 1e-13)) *
      Math.max(betas[0], process.scale * settings.energy);

  let residualNorm = betas[0];
  let converged = isAtFloor(residualNorm);
  while (!converged && !process.brokeDown && zetas.length < limit) {
    const k = zetas.length;
    const [alpha, beta] = [alphas[k], betas[k]];
    const zeta = -(beta / alpha) * (zetas.at(-1) ?? -1);
    zetas.push(zeta);
    job.backend.run(UPDATE_U, { u, v: process.right(k), zeta });
    job.backend.run(UPDATE_P, { p, d, q: process.weightedLeft(k), alpha, beta: k === 0 ? 0 : beta, zeta });
    await process.step();

    const previous = residualNorm;
    residualNorm = Math.abs(betas[k + 1] * zeta);
    await job.record({ iteration: k + 1, residualNorm }, limit);
    const upper = radau.next(alpha, betas[k + 1], residualNorm);
    const lower = k >= delay ? lowerBound(k + 1 - delay) : Infinity;
    const isExact = isFloat32 ? isAtFloor(residualNorm) : isAtFloor(previous) && residualNorm > previous;
    converged = (upper ?? lower) <= tolerance * energy() || isExact;
  }
  if (radau.withdrawn)
    job.warn(
      'The option singularValueBound is above the smallest singular value, so there are no upper bounds.',
    );
  const exhausted = process.brokeDown && betas[process.steps] <= tolerance * process.scale;
  return {
    stopReason: converged || exhausted ? 'converged' : process.brokeDown ? 'breakdown' : 'max-iterations',
    lowerBounds: zetas.map((_, step) => lowerBound(step)),
    upperBounds: radau.bounds,
    energy: energy(),
  };
}

/** Gauss-Radau quadrature with a node at a^2: error_k <= |beta_{k+1} zeta_k| / sqrt(mu_{k+1}). */
class RadauBound {
  bounds: number[] = [];
  /** The process has found a singular value below a, which voids all bounds. */
  withdrawn = false;
  #mu = 0;

  constructor(
    private readonly a: number | undefined,
    residualNorm: number,
  ) {
    if (a === undefined) return;
    this.#mu = a ** 2;
    this.bounds.push(residualNorm / a);
  }

  next(alpha: number, beta: number, residualNorm: number): number | undefined {
    if (this.a === undefined) return undefined;
    this.withdrawn ||= alpha ** 2 <= this.#mu;
    if (this.withdrawn) this.bounds = [];
    else {
      this.#mu = this.a ** 2 + (beta ** 2 * this.#mu) / (alpha ** 2 - this.#mu);
      this.bounds.push(residualNorm / Math.sqrt(this.#mu));
    }
    return this.bounds.at(-1);
  }
}
