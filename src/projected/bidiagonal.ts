import { euclideanNorm } from '../common/arrays.js';
import { tridiagonalEigen } from '../dense/tridiagonal.js';
import type { Spectrum } from './spectrum.js';

/**
 * The coefficients of a Golub-Kahan process, counted from 0. After k steps each list has k + 1 entries, and the
 * projected problem is min ||B y - betas[0] e_1||, where B is (k + 1) x k with alphas[0..k-1] on its diagonal and
 * betas[1..k] below it. alphas[k] only tells how far that is from the full problem's solution.
 */
export interface Bidiagonal {
  readonly alphas: readonly number[];
  readonly betas: readonly number[];
}

export function stepsOf({ betas }: Bidiagonal): number {
  return betas.length - 1;
}

/** The same process, as it stood after fewer steps. */
export function leading({ alphas, betas }: Bidiagonal, steps: number): Bidiagonal {
  return { alphas: alphas.slice(0, steps + 1), betas: betas.slice(0, steps + 1) };
}

/** B y - beta_1 e_1 */
export function bidiagonalResidual({ alphas, betas }: Bidiagonal, y: ArrayLike<number>): Float64Array {
  const residual = new Float64Array(y.length + 1);
  residual[0] = -betas[0];
  for (let i = 0; i < y.length; i++) {
    residual[i] += alphas[i] * y[i];
    residual[i + 1] = betas[i + 1] * y[i];
  }
  return residual;
}

/**
 * The QR factorization of [B; lambda I], a column at a time, in the symbols of Paige and Saunders (1982).
 * R has rho on its diagonal and theta above, and phi is the rotated right-hand side.
 */
export class BidiagonalQr {
  #rhoBar: number;
  #phiBar: number;
  #psiSquared = 0;
  /** The norm of the gradient of the damped objective at the current minimizer. */
  gradientNorm: number;

  constructor(
    alpha: number,
    beta: number,
    private readonly lambda = 0,
  ) {
    this.#rhoBar = alpha;
    this.#phiBar = beta;
    this.gradientNorm = alpha * beta;
  }

  /** sqrt(||B y - beta_1 e_1||^2 + lambda^2 ||y||^2) at the current minimizer. */
  get residualNorm(): number {
    return Math.sqrt(this.#phiBar ** 2 + this.#psiSquared);
  }

  /** Takes alpha_{k+1} and beta_{k+1}; gives rho_k, theta_{k+1} and phi_k. */
  append(alpha: number, beta: number): { rho: number; theta: number; phi: number } {
    // One rotation removes lambda, a second one beta.
    const damped = Math.hypot(this.#rhoBar, this.lambda);
    this.#psiSquared += ((this.lambda / damped) * this.#phiBar) ** 2;
    this.#phiBar *= this.#rhoBar / damped;
    const rho = Math.hypot(damped, beta);
    const [c, s] = [damped / rho, beta / rho];
    const phi = c * this.#phiBar;
    this.#phiBar *= s;
    this.#rhoBar = -c * alpha;
    this.gradientNorm = Math.abs(this.#phiBar * this.#rhoBar);
    return { rho, theta: s * alpha, phi };
  }
}

/**
 * argmin ||B y - beta_1 e_1||^2 + lambda^2 ||y||^2, in O(k). Each further sweep penalizes the distance from the
 * result of the one before, which is iterated Tikhonov.
 */
export function bidiagonalTikhonov({ alphas, betas }: Bidiagonal, lambda: number, sweeps = 1): Float64Array {
  const qr = new BidiagonalQr(alphas[0], betas[0], lambda);
  const columns = betas.slice(1).map((beta, i) => qr.append(alphas[i + 1], beta));
  const y = new Float64Array(columns.length);
  for (let sweep = 0; sweep < sweeps; sweep++) {
    // R y = phi + lambda^2 R^-T y
    for (let i = 0, above = 0; sweep > 0 && i < y.length; i++) {
      y[i] = (lambda ** 2 * y[i] - above) / columns[i].rho;
      above = columns[i].theta * y[i];
    }
    for (let i = y.length - 1, next = 0; i >= 0; next = y[i--]) {
      const { rho, theta, phi } = columns[i];
      y[i] = (phi + y[i] - theta * next) / rho;
    }
  }
  return y;
}

/** A lower bound on the condition number of [B; lambda I], in O(k), from the longest column of R^-1. */
export function conditionBound({ alphas, betas }: Bidiagonal, lambda: number): number {
  const qr = new BidiagonalQr(alphas[0], betas[0], lambda);
  let [above, length, longest, largest] = [0, 0, 0, 0];
  for (let k = 1; k < betas.length; k++) {
    const { rho, theta } = qr.append(alphas[k], betas[k]);
    [length, above] = [Math.hypot(1, above * length) / rho, theta];
    [longest, largest] = [Math.max(longest, length), Math.max(largest, rho)];
  }
  return largest * longest;
}

/** What the coefficients alone tell of x = V y. */
export interface ProjectedNorms {
  readonly residualNorm: number;
  readonly solutionNorm: number;
  /** Of the full problem's damped objective. */
  readonly gradientNorm: number;
}

/** The norms of the minimizer that `bidiagonalTikhonov` gives. Its gradient is alpha_{k+1} beta_{k+1} y_k v_{k+1}. */
export function tikhonovNorms(bidiagonal: Bidiagonal, lambda: number): ProjectedNorms {
  const y = bidiagonalTikhonov(bidiagonal, lambda);
  const k = y.length;
  return {
    residualNorm: euclideanNorm(bidiagonalResidual(bidiagonal, y)),
    solutionNorm: euclideanNorm(y),
    gradientNorm: bidiagonal.alphas[k] * bidiagonal.betas[k] * (k > 0 ? Math.abs(y[k - 1]) : 1),
  };
}

/** Whether x is provably within `tolerance`, relatively, of Tikhonov's: ||x - x_lambda|| <= ||gradient|| / lambda^2. */
export function isWithin(
  tolerance: number,
  { gradientNorm, solutionNorm }: ProjectedNorms,
  lambda: number,
): boolean {
  return gradientNorm < tolerance * lambda ** 2 * solutionNorm;
}

/**
 * The SVD of B as far as parameter rules need it, in O(k^2), largest value first; the coefficients lose their
 * signs. Reordered, [0 B; B' 0] is tridiagonal with the eigenvalues +-sigma_i and 0, and nothing is squared.
 */
export function bidiagonalSpectrum(bidiagonal: Bidiagonal): Spectrum {
  const { alphas, betas } = bidiagonal;
  const k = stepsOf(bidiagonal);
  const [diagonal, offDiagonal]: number[][] = [[0], []];
  for (let i = 0; i < k; i++) {
    diagonal.push(0, 0);
    offDiagonal.push(alphas[i], betas[i + 1]);
  }
  const { values, rows } = tridiagonalEigen({ diagonal, offDiagonal }, [0]);
  const [first] = rows;
  const [singularValues, coefficients] = [new Float64Array(k), new Float64Array(k)];
  for (let i = 0; i < k; i++) {
    singularValues[i] = (values[2 * k - i] - values[i]) / 2;
    coefficients[i] = betas[0] * Math.hypot(first[2 * k - i], first[i]);
  }
  return { singularValues, coefficients, floorSquared: (betas[0] * first[k]) ** 2 };
}
