/**
 * Lavrentiev regularization for a symmetric semidefinite A: (A + lambda I) x = b, at one product a step. As with
 * Tikhonov's, the filter halves the component whose eigenvalue is lambda; the paper's beta is 1 / lambda.
 *
 * S. Morigi, L. Reichel and F. Sgallari, "An iterative Lavrentiev regularization method", 2006.
 */
import { Matrix, QrDecomposition, solve } from 'ml-matrix';
import { breakdownTolerance } from '../../backends/precision.js';
import { euclideanNorm } from '../../common/arrays.js';
import { numberWhere, oneOf } from '../../common/options.js';
import { tridiagonalEigen, type Tridiagonal } from '../../dense/tridiagonal.js';
import { createArnoldi } from '../../job/create-arnoldi.js';
import type { Arnoldi } from '../../krylov/arnoldi.js';
import { fromColumns } from '../../projected/dense-tikhonov.js';
import { hessenbergTimes, tridiagonalOf } from '../../projected/hessenberg.js';
import { noiseLevel, selfAdjoint } from '../../rules/noise/noise.js';
import type { Solver } from '../solver.js';

export interface LavrentievOptions {
  /**
   * Default `range-restricted`, the paper's Method 2, which is smoother and orthogonal to the null space of A.
   * `galerkin`, its Method 1, suits point sources, but one step too many can multiply its error by ten.
   */
  readonly variant?: 'range-restricted' | 'galerkin';
  /** The residual aims at ||b|| (||noise|| / ||b||)^exponent. Default 0.8; values near 1 are unsafe. */
  readonly exponent?: number;
  /** Stop once the residual is within this factor of its aim. Default 1.1. */
  readonly safety?: number;
}

export interface LavrentievDetails {
  /**
   * The Gauss-Radau and Gauss rules enclose the lambda at which the exact solution of (A + lambda I) x = b meets the
   * aim. The method takes the upper end. Nothing if A has shown a negative eigenvalue.
   */
  readonly lambdaBounds: readonly [lower: number, upper: number] | undefined;
}

interface Iterate {
  readonly z: Float64Array;
  readonly beta: number;
  readonly residualNorm: number;
  readonly iterations: number;
}

/** A step costs O(k^3) on the host, and few runs need twenty. */
const DEFAULT_STEPS = 100;
const NEWTON_STEPS = 100;

export const lavrentiev: Solver<LavrentievOptions, LavrentievDetails> = {
  options: {
    variant: oneOf('range-restricted', 'galerkin'),
    exponent: numberWhere('a number between 0 and 1', (value) => value > 0 && value < 1),
    safety: numberWhere('a number above 1', (value) => value > 1),
  },
  needs: 'symmetric',
  async run(problem, { variant, exponent = 0.8, safety = 1.1 }, job) {
    const { A, b, dataNorm, maxIterations = DEFAULT_STEPS } = problem;
    const noise = await noiseLevel(selfAdjoint(problem), job);
    const rounding = breakdownTolerance(job.backend);
    // The paper's ||noise||^exponent depends on the units of b. Its tables are for ||b|| = 1.
    const tau = dataNorm * Math.max((noise * Math.sqrt(A.rows)) / dataNorm, rounding) ** exponent;
    const process = createArnoldi(problem, Math.min(maxIterations, A.rows), job);
    await process.start(b);
    const x = job.scope.zeros(A.columns);
    if (process.beta <= tau) return { x, noise, iterations: 0, stopReason: 'noise-dominates' };

    let best: Iterate = { z: new Float64Array(1), beta: 0, residualNorm: process.beta, iterations: 0 };
    let beta = 0;
    while (best.residualNorm > safety * tau && (await process.step())) {
      beta = findBeta(tridiagonalOf(process.hessenberg), tau / process.beta, beta) ?? beta;
      const z = galerkinSolution(process, beta, variant !== 'galerkin' && !process.brokeDown);
      const residual = hessenbergTimes(process.hessenberg, z);
      residual[0] -= process.beta;
      const step = {
        iteration: process.steps,
        residualNorm: euclideanNorm(residual),
        solutionNorm: euclideanNorm(z),
      };
      await job.record({ ...step, lambda: beta && 1 / beta }, process.maxSteps);
      if (step.residualNorm < best.residualNorm)
        best = { z, beta, residualNorm: step.residualNorm, iterations: step.iteration };
    }
    process.basis.combine(best.z, x);

    const { values } = tridiagonalEigen(tridiagonalOf(process.hessenberg), []);
    const isIndefinite = process.steps > 0 && values[0] < -rounding * values[values.length - 1];
    if (isIndefinite)
      job.warn(
        'A has a negative eigenvalue, and lavrentiev is made for none. The method exponential-filter takes any.',
      );
    const lambda = best.beta && 1 / best.beta;
    const lambdaBounds =
      isIndefinite || !lambda ? undefined : ([radauLambda(process, tau / process.beta), 1 / beta] as const);
    const stopReason = best.residualNorm <= safety * tau ? 'discrepancy' : 'target-not-reached';
    return { x, lambda, noise, iterations: best.iterations, stopReason, details: { lambdaBounds } };
  },
};

/** Newton's method on the quadrature rule e_1' (beta T + I)^-2 e_1 = aim^2. A negative eigenvalue can make it fail. */
function findBeta(T: Tridiagonal, aim: number, start: number): number | undefined {
  const { values, rows } = tridiagonalEigen(T, [0]);
  const largest = values[values.length - 1];
  for (let step = 0, beta = start; step < NEWTON_STEPS && beta >= 0 && beta * largest < 1e15; step++) {
    let [gap, slope] = [-(aim ** 2), 0];
    values.forEach((t, j) => {
      const term = (rows[0][j] / (beta * t + 1)) ** 2;
      gap += term;
      slope -= (2 * term * t) / (beta * t + 1);
    });
    if (Math.abs(gap) < 1e-10 * aim ** 2) return beta;
    beta -= gap / slope;
  }
  return undefined;
}

/** The Galerkin solution of (T + I / beta) z = ||b|| e_1 in the whole space, or in the image of the space before it. */
function galerkinSolution(process: Arnoldi, beta: number, isRestricted: boolean): Float64Array {
  const { steps: l } = process;
  if (isRestricted && l === 1) return new Float64Array(1);
  const T = fromColumns(process.hessenberg, l);
  const Q = isRestricted
    ? new QrDecomposition(T.subMatrix(0, l - 1, 0, l - 2)).orthogonalMatrix
    : Matrix.eye(l);
  const shifted = Q.transpose().mmul(T).mmul(Q).mul(beta).add(Matrix.eye(Q.columns));
  const y = solve(
    shifted,
    Q.getRowVector(0)
      .transpose()
      .mul(beta * process.beta),
  );
  return new Float64Array(Q.mmul(y).to1DArray());
}

/** The rule with a node at 0 bounds the residual from above. Where it cannot meet the aim, 0 is the bound. */
function radauLambda(process: Arnoldi, aim: number): number {
  const { diagonal, offDiagonal } = tridiagonalOf(process.hessenberg);
  // The entry that makes the bordered matrix singular, by elimination.
  let last = 0;
  for (let i = 0; i < diagonal.length; i++) last = offDiagonal[i] ** 2 / (diagonal[i] - last);
  const beta = findBeta({ diagonal: [...Array.from(diagonal), last], offDiagonal }, aim, 0);
  return beta ? 1 / beta : 0;
}
