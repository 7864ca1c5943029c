/**
 * Tikhonov regularization in a small space that is fixed in advance: by default that of the first Chebyshev
 * polynomials. No product waits for another's result. It suits smooth kernels, and does not deblur.
 *
 * X. Bai, A. Buccini and L. Reichel, "Solution of linear discrete ill-posed problems by discretized Chebyshev
 *   expansion", 2021.
 */
import type { Matrix } from 'ml-matrix';
import { breakdownTolerance } from '../../backends/precision.js';
import { readNorm } from '../../backends/vector-ops.js';
import { WellposedError } from '../../common/errors.js';
import { NON_NEGATIVE, numberWhere, oneOf } from '../../common/options.js';
import { ComplexMatrix } from '../../dense/complex-matrix.js';
import type { Job } from '../../job/job.js';
import { residualOf, type Problem, type StopReason } from '../../job/problem.js';
import type { Basis } from '../../krylov/basis.js';
import { innerProducts } from '../../krylov/block.js';
import { GrowingQr } from '../../krylov/growing-qr.js';
import { OPERATOR, type OperatorLike } from '../../operators/operator-like.js';
import type { Product } from '../../operators/operator.js';
import { DenseTikhonov, fromColumns } from '../../projected/dense-tikhonov.js';
import { SmallProblem } from '../../projected/small-problem.js';
import { filteredSum } from '../../projected/spectrum.js';
import { Fallback } from '../../rules/lambda/fallback.js';
import { discrepancyLambda } from '../../rules/lambda/parameter-rules.js';
import { DISCREPANCY_OPTIONS, noiseLevel } from '../../rules/noise/noise.js';
import { toPenalty } from '../penalty/penalty.js';
import { BASIS_OPTIONS, orthonormalBasis, type BasisOptions } from '../penalty/smooth-basis.js';
import type { Solver } from '../solver.js';

export interface ChebyshevOptions extends BasisOptions {
  /**
   * Default `projection`: the equations are projected on the image of the basis; with the basis `random`, that is
   * the randomized SVD. `galerkin` expands x and b in the basis itself, and needs a square A but no transpose.
   */
  readonly variant?: 'projection' | 'galerkin';
  /** For `projection`, further products with A A', which turn the space towards the singular vectors. Default 0. */
  readonly powerSteps?: number;
  /** A fixed lambda, in place of the discrepancy principle. */
  readonly lambda?: number;
  /** L. Default: the identity. */
  readonly penalty?: OperatorLike;
  /**
   * The projected residual aims at safety * noise * sqrt(l) for l basis vectors. Default sqrt(1 + 3 sqrt(2 / l)).
   * The paper's 1.01 is below the projected noise on one draw in three, and lambda can then collapse.
   */
  readonly safety?: number;
}

/** x = V y, and M y = Q' b are the projected equations. */
interface ProjectedEquations {
  readonly V: Basis;
  readonly M: Matrix;
  readonly Q: Basis;
}

export const chebyshev: Solver<ChebyshevOptions> = {
  options: {
    ...BASIS_OPTIONS,
    ...DISCREPANCY_OPTIONS,
    variant: oneOf('projection', 'galerkin'),
    powerSteps: numberWhere(
      'a whole number from 0 to 10',
      (value) => Number.isInteger(value) && value >= 0 && value <= 10,
    ),
    lambda: NON_NEGATIVE,
    penalty: OPERATOR,
  },
  async run(problem, options, job) {
    const { backend, scope } = job;
    const { A, b } = problem;
    const L = options.penalty && toPenalty(options.penalty, A.columns).bind(scope);
    const { V, M, Q } = await (options.variant === 'galerkin' ? galerkin : projection)(problem, options, job);
    const noise = options.lambda === undefined ? await noiseLevel(problem, job) : undefined;
    const l = M.columns;
    const coordinates = scope.vector(l);
    Q.project(b, coordinates);
    const c = Array.from(await backend.read(coordinates));
    const R = L && fromColumns((await image(L.apply, V, l, L.rows, job)).R, l);
    const small = SmallProblem.reduce(asComplex(M.clone().addColumn(0, c), l + 1), R && asComplex(R, l));

    const { safety = Math.sqrt(1 + 3 * Math.sqrt(2 / l)) } = options;
    const target = safety * (noise ?? 0) * Math.sqrt(l);
    let [lambda, stopReason]: [number, StopReason] = [options.lambda ?? 0, 'converged'];
    const x = scope.zeros(A.columns);
    if (noise !== undefined) {
      if (Math.hypot(...c) <= target) return { x, noise, iterations: l, stopReason: 'noise-dominates' };
      const isInReach = beyondReach(M, c, job) < target;
      const fallback = new Fallback(problem, job);
      if (!isInReach) fallback.warn();
      lambda = isInReach
        ? discrepancyLambda(small.spectrum(), target)
        : fallback.choose(() => small.spectrum());
      stopReason = isInReach ? 'discrepancy' : 'target-not-reached';
    }
    V.combine(small.solution(lambda).real, x);
    const residualNorm = await readNorm(backend, await residualOf(A, x, b, scope.vector(A.rows), job));
    await job.record({ iteration: l, residualNorm, lambda }, l);
    if (noise && residualNorm > 2 * noise * Math.sqrt(A.rows)) {
      job.warn('The basis is too small to explain the data. Raise subspace, or use hybrid.');
    }
    return { x, lambda, noise, iterations: l, stopReason };
  },
};

/** The QR factorization of a product with the first `count` vectors of a basis. */
async function image(
  product: Product,
  basis: Basis,
  count: number,
  length: number,
  job: Job,
): Promise<GrowingQr> {
  const qr = new GrowingQr(job.scope, length, count);
  for (let j = 0; j < count; j++) {
    await product(basis.at(j), qr.next);
    qr.append();
  }
  await qr.fetch();
  return qr;
}

async function galerkin(
  { A, operator }: Problem,
  options: ChebyshevOptions,
  job: Job,
): Promise<ProjectedEquations> {
  if (A.rows !== A.columns) {
    throw new WellposedError(
      'unsuitable-operator',
      `The variant galerkin needs a square operator, but this one is ${A.rows} x ${A.columns}. The variant projection takes any.`,
    );
  }
  const { Q: U, count } = await orthonormalBasis(operator.inputShape, A.columns, options, job);
  const { Q, R } = await image(A.apply, U, count, A.rows, job);
  return {
    V: U,
    Q: U,
    M: (await innerProducts(job.backend, U, count, Q, count)).mmul(fromColumns(R, count)),
  };
}

/** The basis lies on the shorter side of A. It goes across and back, and the last factorization gives M. */
async function projection(
  { A, operator }: Problem,
  options: ChebyshevOptions,
  job: Job,
): Promise<ProjectedEquations> {
  const isWide = A.rows < A.columns;
  const [across, back] = isWide ? [A.adjoint, A.apply] : [A.apply, A.adjoint];
  const [short, long] = [Math.min(A.rows, A.columns), Math.max(A.rows, A.columns)];
  let near = await orthonormalBasis(isWide ? operator.outputShape : operator.inputShape, short, options, job);
  let far = near;
  const { count } = near;
  for (let trip = 0; trip <= (options.powerSteps ?? 0); trip++) {
    far = await image(across, near.Q, count, long, job);
    near = await image(back, far.Q, count, short, job);
  }
  const R = fromColumns(near.R, count);
  return isWide ? { V: far.Q, Q: near.Q, M: R } : { V: near.Q, Q: far.Q, M: R.transpose() };
}

/** The norm of the part of c that only the rounding error in M could fit. */
function beyondReach(M: Matrix, c: number[], { backend }: Job): number {
  const spectrum = new DenseTikhonov(M, c);
  const rounding = breakdownTolerance(backend) * spectrum.singularValues[0];
  return Math.sqrt(filteredSum(spectrum, rounding, (_, damped, value) => (damped * value) ** 2));
}

function asComplex(matrix: Matrix, rows: number): ComplexMatrix {
  const complex = new ComplexMatrix(rows, matrix.columns);
  complex.real.set(matrix.to1DArray());
  return complex;
}
