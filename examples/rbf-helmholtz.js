// The Helmholtz equation in a cube without a mesh. Collocation gives a dense, numerically singular system, which
// two Krylov methods solve with Tikhonov damping chosen by GCV.
import { applyOperator, solve } from 'wellposed';
import { rbfHelmholtz } from 'wellposed/problems';

const { A, b, interpolation, u } = rbfHelmholtz(10, { epsilon: 1, kappa: 1 });

// There is no noise, so nothing is to hold GCV near a noise level.
const gcv = { rule: 'projected-gcv', safeguard: false };
const solvers = {
  'LSQR-Tikhonov': { ...gcv, method: 'hybrid', reorthogonalize: true, subspace: 200 },
  'GMRES-Tikhonov': { ...gcv, method: 'arnoldi-tikhonov', restart: 10, maxIterations: 100 },
};

for (const [name, options] of Object.entries(solvers)) {
  const { x, iterations, backend } = await solve(A, b, options);
  // The coefficients mean nothing by themselves. What counts is the function that they make.
  const values = await applyOperator(interpolation, x);
  const error = Math.hypot(...values.map((value, i) => value - u[i])) / Math.hypot(...u);
  console.log(`${name}: relative error ${error.toExponential(1)} after ${iterations} steps on ${backend}`);
}
