import { dotProduct, euclideanNorm, largestMagnitude } from '../common/arrays.js';
import { findRootInLog, indexOfLeast, type Range } from '../dense/search.js';
import { tridiagonalEigen } from '../dense/tridiagonal.js';
import { DenseTikhonov, fromColumns } from './dense-tikhonov.js';
import { hessenbergTimes, tridiagonalOf } from './hessenberg.js';
import type { Spectrum } from './spectrum.js';

/** The data in a basis that did not start from it. */
export interface ProjectedData {
  readonly coordinates: ArrayLike<number>;
  readonly restNorm: number;
}

/** The paper's grid multiplies mu by 1.25. */
const GRID_RATIO = Math.sqrt(1.25);
/** Where the L-curve moves less than this from point to point, its curvature is rounding error. */
const STALLED = 1e-3;

/** The exponential filter on the matrix of a Lanczos process that started from b, or with `data`, from A b. */
export class ExponentialFilter {
  readonly #eigenvalues: Float64Array;
  readonly #rows: Float64Array[];
  /** From the largest lambda that keeps anything to the smallest that cuts anything. */
  readonly #grid: number[] = [];

  constructor(
    private readonly hessenberg: readonly Float64Array[],
    private readonly beta: number,
    private readonly rounding: number,
    private readonly data?: ProjectedData,
  ) {
    const { values, rows } = tridiagonalEigen(tridiagonalOf(hessenberg), [...hessenberg.keys()]);
    [this.#eigenvalues, this.#rows] = [values, rows];
    const largest = largestMagnitude(values);
    const smallest = values.reduce((least, t) => Math.min(least, Math.abs(t)), largest);
    const end = Math.max(smallest / 5, rounding * largest);
    for (let lambda = 10 * largest; lambda > end; lambda /= GRID_RATIO) this.#grid.push(lambda);
  }

  /** y = beta W psi(T) W' e_1 */
  solution(lambda: number): Float64Array {
    const negligible = this.rounding * largestMagnitude(this.#eigenvalues);
    const z = this.#eigenvalues.map((t, j) => {
      if (t === 0 || (lambda === 0 && Math.abs(t) <= negligible)) return 0;
      return (-Math.expm1(-((t / lambda) ** 2)) / (this.data ? t * t : t)) * this.beta * this.#rows[0][j];
    });
    return z.map((_, i) => dotProduct(this.#rows[i], z));
  }

  residualNorm(y: Float64Array): number {
    const { coordinates = [this.beta], restNorm = 0 } = this.data ?? {};
    const residual = hessenbergTimes(this.hessenberg, y).map((value, i) => value - (coordinates[i] ?? 0));
    return Math.hypot(euclideanNorm(residual), restNorm);
  }

  /** Of the projected least-squares problem. */
  spectrum(): Spectrum {
    const { coordinates = [this.beta], restNorm = 0 } = this.data ?? {};
    const H = fromColumns(this.hessenberg, this.hessenberg.length + 1);
    const { singularValues, coefficients, floorSquared } = new DenseTikhonov(H, coordinates);
    return { singularValues, coefficients, floorSquared: floorSquared + restNorm ** 2 };
  }

  /** The largest lambda whose residual is within `target`. A scan finds it, since the residual may rise again. */
  discrepancyLambda(target: number): number | undefined {
    const excess = (lambda: number): number => this.residualNorm(this.solution(lambda)) - target;
    const first = this.#grid.findIndex((lambda) => excess(lambda) <= 0);
    if (first < 0) return undefined;
    return findRootInLog(excess, this.#grid[first], this.#grid[first - 1] ?? 1e6 * this.#grid[0]);
  }

  /**
   * The point of greatest curvature of (log ||x||, log ||residual||), by central differences. The search
   * begins where the paper's does: the first eigenvalues make sharp little corners of their own.
   */
  cornerLambda([low, high]: Range = [0, largestMagnitude(this.#eigenvalues) / 10]): number {
    const grid = this.#grid;
    const solutions = grid.map((lambda) => this.solution(lambda));
    const [X, Y] = [solutions.map(euclideanNorm), solutions.map((y) => this.residualNorm(y))].map((norms) =>
      norms.map(Math.log),
    );
    const slopes = (values: number[]): number[] => values.map((_, j) => (values[j + 1] - values[j - 1]) / 2);
    const [dX, dY] = [X, Y].map(slopes);
    const [ddX, ddY] = [dX, dY].map(slopes);
    // Past the least residual, the curve shows the end of the Krylov space and not the noise.
    const turn = indexOfLeast(Y);
    const flatness = grid.map((lambda, j) => {
      const speed = Math.hypot(dX[j], dY[j]);
      const curvature = (dX[j] * ddY[j] - ddX[j] * dY[j]) / speed ** 3;
      // The two points at each end have no second difference.
      return j < turn && lambda >= low && lambda <= high && speed >= STALLED && Number.isFinite(curvature)
        ? -curvature
        : Infinity;
    });
    const best = indexOfLeast(flatness);
    return flatness[best] < Infinity ? grid[best] : Math.max(low, Math.min(grid.at(-1) ?? 0, high));
  }
}
