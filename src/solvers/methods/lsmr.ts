/**
 * LSMR: over the Krylov space of LSQR, the x that makes the gradient of ||A x - b||^2 + lambda^2 ||x||^2 least. It
 * takes in noise a little later than LSQR does.
 *
 * D. C.-L. Fong and M. Saunders, "LSMR: an iterative algorithm for sparse least-squares problems", SIAM J. Sci.
 *   Comput. 33 (2011), 2950-2971, doi 10.1137/10079687X.
 */
import { BidiagonalQr } from '../../projected/bidiagonal.js';
import { leastSquaresSolver } from '../loops/least-squares.js';

export const lsmr = leastSquaresSolver(({ alphas, betas }, lambda) => {
  const qr = new BidiagonalQr(alphas[0], betas[0], lambda);
  let previous = { rho: 1, theta: 0, rhoBar: 1, cBar: 1, sBar: 0, zeta: 0 };
  let zetaBar = alphas[0] * betas[0];
  let [rhoDot, betaDot, thetaTilde, tauTilde] = [1, 0, 0, 0];
  return (k) => {
    // LSQR's rotations give R, and one more a step gives the QR factorization of R'.
    const { rho, theta, phi } = qr.append(alphas[k], betas[k]);
    const rhoBar = Math.hypot(previous.cBar * rho, theta);
    const [cBar, sBar] = [(previous.cBar * rho) / rhoBar, theta / rhoBar];
    const [thetaBar, zeta] = [previous.sBar * rho, cBar * zetaBar];
    zetaBar *= -sBar;

    // A third rotation leaves the residual's excess over LSQR's in one entry, betaDot - tauDot.
    const rhoTilde = Math.hypot(rhoDot, thetaBar);
    const [cTilde, sTilde] = [rhoDot / rhoTilde, thetaBar / rhoTilde];
    tauTilde = (previous.zeta - thetaTilde * tauTilde) / rhoTilde;
    [thetaTilde, rhoDot, betaDot] = [sTilde * rhoBar, cTilde * rhoBar, cTilde * phi - sTilde * betaDot];
    const tauDot = (zeta - thetaTilde * tauTilde) / rhoDot;

    const update = {
      hFactor: previous.theta / previous.rho,
      hBarFactor: (thetaBar * rho) / (previous.rho * previous.rhoBar),
      stepLength: zeta / (rho * rhoBar),
      dampedResidualNorm: Math.hypot(qr.residualNorm, betaDot - tauDot),
      gradientNorm: Math.abs(zetaBar),
    };
    previous = { rho, theta, rhoBar, cBar, sBar, zeta };
    return update;
  };
});
