/**
 * LSMR: over the Krylov space of LSQR, the x that makes the gradient of ||A x - b||^2 + lambda^2 ||x||^2 least. It
 * takes in noise a little later than LSQR does. Fong and Saunders, "LSMR: An Iterative Algorithm for Sparse
 * Least-Squares Problems" (2011).
 */
import { BidiagonalQr } from '../../projected/bidiagonal.js';
import { leastSquaresSolver } from './lsqr.js';

export const lsmr = leastSquaresSolver(({ alphas, betas }, lambda) => {
  const qr = new BidiagonalQr(alphas[0], betas[0], lambda);
  let previous = { rho: 1, theta: 0, rhoBar: 1, cBar: 1, sBar: 0 };
  let zetaBar = alphas[0] * betas[0];
  return (k) => {
    // LSQR's rotations give R, and one more a step gives the QR factorization of R'.
    const { rho, theta } = qr.append(alphas[k], betas[k]);
    const rhoBar = Math.hypot(previous.cBar * rho, theta);
    const [cBar, sBar] = [(previous.cBar * rho) / rhoBar, theta / rhoBar];
    const [thetaBar, zeta] = [previous.sBar * rho, cBar * zetaBar];
    const turn = previous.theta / previous.rho;
    const bend = (thetaBar * rho) / (previous.rho * previous.rhoBar);
    zetaBar *= -sBar;
    previous = { rho, theta, rhoBar, cBar, sBar };
    return { turn, bend, step: zeta / (rho * rhoBar), gradientNorm: Math.abs(zetaBar) };
  };
});
