import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { dotProduct } from '../../src/common/arrays.js';
import type { TestProblem } from '../../src/problems/index.js';

export function matrixOf({ data, shape }: TestProblem['A']): Matrix {
  return Matrix.from1DArray(shape[0], shape[1], data);
}

/** Filtered solutions of a test problem, from a dense SVD in float64. */
export class SvdOracle {
  readonly sigmas: number[];
  readonly #left: number[][];
  readonly #right: number[][];

  constructor(private readonly problem: Pick<TestProblem, 'A' | 'x'>) {
    const svd = new SingularValueDecomposition(matrixOf(problem.A), { autoTranspose: true });
    this.sigmas = svd.diagonal.slice(0, Math.min(...problem.A.shape)).filter((sigma) => sigma > 0);
    this.#left = this.sigmas.map((_, i) => svd.leftSingularVectors.getColumn(i));
    this.#right = this.sigmas.map((_, i) => svd.rightSingularVectors.getColumn(i));
  }

  /** Keeps the share `factor(sigma)` of each singular component. */
  filtered(b: ArrayLike<number>, factor: (sigma: number) => number): Float64Array {
    const z = this.sigmas.map((sigma, i) => (factor(sigma) * dotProduct(this.#left[i], b)) / sigma);
    return this.problem.x.map((_, j) => z.reduce((sum, value, i) => sum + value * this.#right[i][j], 0));
  }

  tikhonov(b: ArrayLike<number>, lambda: number): Float64Array {
    return this.filtered(b, (sigma) => sigma ** 2 / (sigma ** 2 + lambda ** 2));
  }

  /** The least distance to the true solution that any lambda gives, on a grid of 20 to the decade. */
  bestError(b: ArrayLike<number>): number {
    const { x } = this.problem;
    const c = this.#left.map((u) => dotProduct(u, b));
    const truth = this.#right.map((v) => dotProduct(v, x));
    const outside = Math.max(dotProduct(x, x) - dotProduct(truth, truth), 0);
    let best = Infinity;
    for (let step = -20; step <= 200; step++) {
      const square = (this.sigmas[0] * 10 ** (-step / 20)) ** 2;
      const gaps = this.sigmas.map((sigma, i) => (sigma * c[i]) / (sigma ** 2 + square) - truth[i]);
      best = Math.min(best, dotProduct(gaps, gaps));
    }
    return Math.sqrt(best + outside);
  }

  /** The error of `x` over that of the best Tikhonov solution. */
  errorRatio(b: ArrayLike<number>, x: ArrayLike<number>): number {
    const gaps = this.problem.x.map((value, j) => value - x[j]);
    return Math.sqrt(dotProduct(gaps, gaps)) / this.bestError(b);
  }
}
