import { euclideanNorm, largestMagnitude } from '../common/arrays.js';
import {
  bidiagonalResidual,
  bidiagonalSpectrum,
  bidiagonalTikhonov,
  leading,
  stepsOf,
  type Bidiagonal,
} from './bidiagonal.js';
import { ComplexMatrix, Reflection } from '../dense/complex-matrix.js';
import type { Spectrum } from './spectrum.js';

/**
 * min ||M y - c||^2 + lambda^2 ||R y||^2 for a complex (k + 1) x k matrix M, in the standard form that is real and
 * bidiagonal: the core problem of Paige and Strakos (2006). Each lambda then costs O(k).
 */
export class SmallProblem {
  readonly #unknowns: number;
  readonly #core: Bidiagonal;

  /** Singular values below `negligible` are rounding error, so lambda is taken to be at least that. */
  constructor(
    core: Bidiagonal,
    private readonly negligible = 0,
    private readonly restore: (y: ComplexMatrix) => void = () => {},
    /** ||M|| and ||R||, if there is an R. */
    readonly sizes?: readonly [number, number],
  ) {
    this.#unknowns = stepsOf(core);
    const zero = Number.EPSILON * largestMagnitude(core.alphas);
    let steps = 0;
    while (steps < stepsOf(core) && core.betas[steps] !== 0 && Math.abs(core.alphas[steps]) > zero) steps++;
    this.#core = leading(core, steps);
  }

  /** From W = [c, M] and, unless it is the identity, an upper triangular R. Both are overwritten. */
  static reduce(W: ComplexMatrix, R: ComplexMatrix | undefined, negligible = 0): SmallProblem {
    const sizes = R && ([W.norm(1), R.norm()] as const);
    const T = R && withFullRank(R);
    if (T) divideColumns(W, T);
    const { core, reflections } = bidiagonalize(W);
    const restore = (y: ComplexMatrix): void => {
      // The rows were reflected as vectors, which multiplies from the right by the conjugate of the inverse.
      for (let j = reflections.length - 1; j >= 0; j--) reflections[j].apply(y, y.down(j, 0), -1);
      for (let j = 0; j < y.rows; j++) y.imaginary[j] *= -1;
      if (T) substituteBack(T, y);
    };
    return new SmallProblem(core, negligible, restore, sizes);
  }

  spectrum(): Spectrum {
    return bidiagonalSpectrum(this.#core);
  }

  residualNorm(lambda: number): number {
    return euclideanNorm(bidiagonalResidual(this.#core, this.#minimizer(lambda)));
  }

  /** The minimizer, as a column. */
  solution(lambda: number): ComplexMatrix {
    const y = new ComplexMatrix(this.#unknowns, 1);
    y.real.set(this.#minimizer(lambda));
    this.restore(y);
    return y;
  }

  #minimizer(lambda: number): Float64Array {
    return bidiagonalTikhonov(this.#core, Math.max(lambda, this.negligible));
  }
}

/** Independent problems that share one lambda, and a part of the data that none of them can fit. */
export class ProblemSet {
  constructor(
    private readonly problems: readonly SmallProblem[],
    private readonly outside = 0,
  ) {}

  spectrum(): Spectrum {
    const spectra = this.problems.map((problem) => problem.spectrum());
    const join = (name: 'singularValues' | 'coefficients'): Float64Array => {
      const joined = new Float64Array(spectra.reduce((count, spectrum) => count + spectrum[name].length, 0));
      let start = 0;
      for (const { [name]: values } of spectra) {
        joined.set(values, start);
        start += values.length;
      }
      return joined;
    };
    const floorSquared = spectra.reduce((sum, spectrum) => sum + spectrum.floorSquared, this.outside ** 2);
    const [fit, penalty] = [0, 1].map((i) =>
      euclideanNorm(this.problems.map(({ sizes }) => sizes?.[i] ?? 0)),
    );
    const scale = penalty > 0 ? fit / penalty : undefined;
    return {
      singularValues: join('singularValues'),
      coefficients: join('coefficients'),
      floorSquared,
      scale,
    };
  }

  residualNorm(lambda: number): number {
    return Math.hypot(
      euclideanNorm(this.problems.map((problem) => problem.residualNorm(lambda))),
      this.outside,
    );
  }

  solutions(lambda: number): ComplexMatrix[] {
    return this.problems.map((problem) => problem.solution(lambda));
  }
}

/** The square root of float64's precision: it neither changes the penalty nor lets the division spoil M. */
const RANK_FLOOR = 1e-8;
/** A multiple of the spectrum's `scale`. A larger lambda would begin to damp the null space too, through the floor. */
export const LARGEST_LAMBDA = 1e-3 / RANK_FLOOR;

/** A basis may hold a null vector of the penalty. This is the triangular factor of [R; floor ||R|| I]. */
function withFullRank(R: ComplexMatrix): ComplexMatrix {
  const k = R.columns;
  const floor = RANK_FLOOR * (R.norm() || 1);
  // Row 0 takes each row of R in turn; below it are the rows of the identity that have filled in so far.
  const work = new ComplexMatrix(k + 1, k);
  for (let j = 0; j < k; j++) {
    work.copyRow(0, R, j);
    work.set(j + 1, j, floor);
    const reflection = new Reflection(work, work.down(0, j), j + 2);
    for (let column = j + 1; column < k; column++) reflection.apply(work, work.down(0, column));
    work.set(0, j, reflection.beta);
    R.copyRow(j, work, 0);
  }
  return R;
}

/** M becomes M T^-1, for a triangular T with a real diagonal. */
function divideColumns(W: ComplexMatrix, T: ComplexMatrix): void {
  const k = T.columns;
  for (let row = 0; row < W.rows; row++) {
    for (let j = 0, at = row * W.columns + 1; j < k; j++, at++) {
      const real = (W.real[at] /= T.real[j * k + j]);
      const imaginary = (W.imaginary[at] /= T.real[j * k + j]);
      W.subtract(W.across(row, j + 2), real, imaginary, T, T.across(j, j + 1), k - j - 1);
    }
  }
}

/** y becomes T^-1 y. */
function substituteBack(T: ComplexMatrix, y: ComplexMatrix): void {
  for (let j = y.rows - 1; j >= 0; j--) {
    const real = (y.real[j] /= T.real[j * T.columns + j]);
    const imaginary = (y.imaginary[j] /= T.real[j * T.columns + j]);
    y.subtract(y.down(0, 0), real, imaginary, T, T.down(0, j), j);
  }
}

/** Householder's reduction of [c, M] to [beta_1 e_1, B]. Only the reflections from the right are needed afterwards. */
function bidiagonalize(W: ComplexMatrix): { core: Bidiagonal; reflections: Reflection[] } {
  const size = W.columns;
  const [alphas, betas]: number[][] = [[], []];
  const reflections: Reflection[] = [];
  for (let j = 0; j < size; j++) {
    const left = new Reflection(W, W.down(j, j), size - j);
    for (let column = j + 1; column < size; column++) left.apply(W, W.down(j, column));
    betas.push(left.beta);
    if (j === size - 1) break;
    const right = new Reflection(W, W.across(j, j + 1), size - j - 1);
    for (let row = j + 1; row < size; row++) right.apply(W, W.across(row, j + 1));
    alphas.push(right.beta);
    reflections.push(right);
  }
  return { core: { alphas: [...alphas, 0], betas }, reflections };
}
