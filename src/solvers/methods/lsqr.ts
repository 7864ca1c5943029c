/**
 * LSQR: min ||A x - b||^2 + lambda^2 ||x||^2 over a growing Krylov space. With lambda = 0, stopping early is what
 * regularizes. The long vectors may be float32 while the rotations stay in float64, as Li shows.
 *
 * C. C. Paige and M. A. Saunders, "LSQR: an algorithm for sparse linear equations and sparse least squares", ACM
 *   Trans. Math. Software 8 (1982), 43-71, doi 10.1145/355984.355989.
 * H. Li, "Double precision is not necessary for LSQR for solving discrete linear ill-posed problems", 2024.
 */
import { BidiagonalQr } from '../../projected/bidiagonal.js';
import type { Recurrence } from '../loops/iterate.js';
import { leastSquaresSolver } from '../loops/least-squares.js';

// w_k = v_k - (theta_k / rho_{k-1}) w_{k-1};  x_k = x_{k-1} + (phi_k / rho_k) w_k
export const lsqrRecurrence: Recurrence = ({ alphas, betas }, lambda) => {
  const qr = new BidiagonalQr(alphas[0], betas[0], lambda);
  let nextFactor = 0;
  return (k) => {
    const { rho, theta, phi } = qr.append(alphas[k], betas[k]);
    const hFactor = nextFactor;
    nextFactor = theta / rho;
    return {
      hFactor,
      stepLength: phi / rho,
      dampedResidualNorm: qr.residualNorm,
      gradientNorm: qr.gradientNorm,
    };
  };
};

export const lsqr = leastSquaresSolver(lsqrRecurrence);
