import { inverse, Matrix, SingularValueDecomposition } from 'ml-matrix';
import { dotProduct, euclideanNorm } from '../../src/common/arrays.js';
import { denseTikhonovSolution, times } from './dense.js';

/** Tikhonov's problem over the first k Krylov vectors of A'A and A'b, by dense algebra alone. */
export class KrylovOracle {
  readonly sigmas: number[];
  readonly #V: Matrix;
  readonly #AV: Matrix;

  constructor(
    A: Matrix,
    private readonly b: ArrayLike<number>,
    readonly k: number,
  ) {
    const basis: number[][] = [];
    for (let v = times(A.transpose(), b); basis.length < k; v = times(A.transpose(), times(A, v))) {
      for (const q of [...basis, ...basis]) {
        const along = dotProduct(q, v);
        v = v.map((value, i) => value - along * q[i]);
      }
      const length = euclideanNorm(v);
      basis.push((v = v.map((value) => value / length)));
    }
    this.#V = new Matrix(basis).transpose();
    this.#AV = A.mmul(this.#V);
    this.sigmas = new SingularValueDecomposition(this.#AV).diagonal;
  }

  /** At lambda = 0 this is the k-th iterate of LSQR. */
  at(lambda: number) {
    const y = denseTikhonovSolution(this.#AV, this.b, lambda);
    const residual = times(this.#AV, y).map((value, i) => this.b[i] - value);
    return { x: times(this.#V, y), residual, R: dotProduct(residual, residual), norm: euclideanNorm(y) };
  }

  /** Of the influence matrix. */
  trace(lambda: number): number {
    const gram = this.#AV.transpose().mmul(this.#AV);
    return inverse(
      Matrix.eye(this.k)
        .mul(lambda ** 2)
        .add(gram),
    )
      .mmul(gram)
      .trace();
  }
}

/** The least of f on a grid in the logarithm, refined once: good to about 0.3 % over four decades. */
export function gridMinimizer(f: (x: number) => number, low: number, high: number, rounds = 2): number {
  const ratio = (high / low) ** (1 / 60);
  const grid = Array.from({ length: 61 }, (_, i) => low * ratio ** i);
  const values = grid.map(f);
  const best = grid[values.indexOf(Math.min(...values))];
  return rounds > 1
    ? gridMinimizer(f, Math.max(best / ratio, low), Math.min(best * ratio, high), rounds - 1)
    : best;
}
