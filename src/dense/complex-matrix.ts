import { largestMagnitude } from '../common/arrays.js';

/** A run of a matrix's entries: part of a row or of a column. */
export interface Line {
  readonly start: number;
  readonly step: number;
}

/** A small row-major complex matrix in float64. */
export class ComplexMatrix {
  readonly real: Float64Array;
  readonly imaginary: Float64Array;

  constructor(
    readonly rows: number,
    readonly columns: number,
  ) {
    this.real = new Float64Array(rows * columns);
    this.imaginary = new Float64Array(rows * columns);
  }

  set(row: number, column: number, real: number, imaginary = 0): void {
    this.real[row * this.columns + column] = real;
    this.imaginary[row * this.columns + column] = imaginary;
  }

  copyRow(row: number, source: ComplexMatrix, from: number): void {
    for (let j = 0, at = from * source.columns; j < this.columns; j++, at++) {
      this.set(row, j, source.real[at], source.imaginary[at]);
    }
  }

  /** The Frobenius norm of the columns from `first` on. */
  norm(first = 0): number {
    let square = 0;
    for (let at = 0; at < this.real.length; at++) {
      if (at % this.columns >= first) square += this.real[at] ** 2 + this.imaginary[at] ** 2;
    }
    return Math.sqrt(square);
  }

  /** The entries from (row, column) to the right. */
  across(row: number, column: number): Line {
    return { start: row * this.columns + column, step: 1 };
  }

  /** The entries from (row, column) downwards. */
  down(row: number, column: number): Line {
    return { start: row * this.columns + column, step: this.columns };
  }

  /** Line `to` loses the multiple (real + i imaginary) of `from`'s line. */
  subtract(
    to: Line,
    real: number,
    imaginary: number,
    source: ComplexMatrix,
    from: Line,
    count: number,
  ): void {
    for (let i = 0, p = to.start, q = from.start; i < count; i++, p += to.step, q += from.step) {
      const a = source.real[q];
      const b = source.imaginary[q];
      this.real[p] -= real * a - imaginary * b;
      this.imaginary[p] -= real * b + imaginary * a;
    }
  }
}

const WHOLE: Line = { start: 0, step: 1 };

/** The unitary H = I - u u* / (u* x), with u = x - beta e_1, that takes a complex x to a real multiple of e_1. */
export class Reflection {
  readonly beta: number;
  readonly #u: ComplexMatrix;
  /** 1 / (u* x) */
  readonly #real: number;
  readonly #imaginary: number;

  constructor(matrix: ComplexMatrix, { start, step }: Line, count: number) {
    const u = (this.#u = new ComplexMatrix(1, count));
    for (let i = 0; i < count; i++)
      u.set(0, i, matrix.real[start + i * step], matrix.imaginary[start + i * step]);
    // Past the rank of a matrix, each reflection leaves only the rounding error of the last, whose square underflows.
    const scale = Math.max(largestMagnitude(u.real), largestMagnitude(u.imaginary)) || 1;
    let square = 0;
    for (let i = 0; i < count; i++) square += (u.real[i] /= scale) ** 2 + (u.imaginary[i] /= scale) ** 2;
    const beta = (u.real[0] > 0 ? -1 : 1) * Math.sqrt(square);
    const [a, b] = [square - beta * u.real[0], -beta * u.imaginary[0]];
    this.beta = beta * scale;
    this.#real = a / (a * a + b * b || 1);
    this.#imaginary = -b / (a * a + b * b || 1);
    u.real[0] -= beta;
  }

  /** Multiplies a line by H, or by its inverse if `direction` is -1. */
  apply(matrix: ComplexMatrix, line: Line, direction: 1 | -1 = 1): void {
    const { real: ur, imaginary: ui, columns: count } = this.#u;
    const { real, imaginary } = matrix;
    let a = 0;
    let b = 0;
    for (let i = 0, p = line.start; i < count; i++, p += line.step) {
      a += ur[i] * real[p] + ui[i] * imaginary[p];
      b += ur[i] * imaginary[p] - ui[i] * real[p];
    }
    const c = this.#real;
    const d = direction * this.#imaginary;
    matrix.subtract(line, a * c - b * d, a * d + b * c, this.#u, WHOLE, count);
  }
}
