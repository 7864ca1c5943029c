import { derivativeOperator } from 'wellposed';
import { addNoise } from 'wellposed/problems';
import { asMatrix, denseTikhonovSolution, toDense } from '../../support/dense.js';

export const N = 80;
/** A null vector of L in the subspace costs the projected problem half of float64's digits. */
export const NULL_SPACE_ACCURACY = 1e-6;

export async function penalizedProblem(make, order = 1, n = N) {
  const { A, x, b: exact } = make(n);
  const { b, noise } = addNoise(exact, 1e-2, 1);
  const penalty = derivativeOperator([n], { order });
  const minimizer = async (lambda) => denseTikhonovSolution(asMatrix(A), b, lambda, await toDense(penalty));
  return { A, x, b, noise, penalty, minimizer };
}
