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
    for (let row = 0; row < this.rows; row++) {
      for (let at = row * this.columns + first; at < (row + 1) * this.columns; at++)
        square += this.real[at] ** 2 + this.imaginary[at] ** 2;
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

/** The unitary H = I - u u* / (u* x), with u = x - beta e_1, that takes a complex x to a real multiple of e_1. */
export class Reflection {
  readonly beta: number;
  /** Real and imaginary parts in turn. A short plain array is far cheaper to make than a typed one. */
  readonly #u: number[] = [];
  /** 1 / (u* x) */
  readonly #real: number;
  readonly #imaginary: number;

  constructor({ real, imaginary }: ComplexMatrix, { start, step }: Line, count: number) {
    const u = this.#u;
    const end = start + count * step;
    // Past the rank of a matrix, each reflection leaves only the rounding error of the last, whose square underflows.
    let scale = 0;
    for (let p = start; p < end; p += step)
      scale = Math.max(scale, Math.abs(real[p]), Math.abs(imaginary[p]));
    scale ||= 1;
    let square = 0;
    for (let p = start; p < end; p += step) u.push(real[p] / scale, imaginary[p] / scale);
    for (const part of u) square += part * part;
    const beta = (u[0] > 0 ? -1 : 1) * Math.sqrt(square);
    const a = square - beta * u[0];
    const b = -beta * u[1];
    this.beta = beta * scale;
    this.#real = a / (a * a + b * b || 1);
    this.#imaginary = -b / (a * a + b * b || 1);
    u[0] -= beta;
  }

  /** Multiplies a line by H, or by its inverse if `direction` is -1. */
  apply({ real, imaginary }: ComplexMatrix, { start, step }: Line, direction: 1 | -1 = 1): void {
    const u = this.#u;
    let a = 0;
    let b = 0;
    for (let i = 0, p = start; i < u.length; i += 2, p += step) {
      a += u[i] * real[p] + u[i + 1] * imaginary[p];
      b += u[i] * imaginary[p] - u[i + 1] * real[p];
    }
    const c = a * this.#real - b * direction * this.#imaginary;
    const d = a * direction * this.#imaginary + b * this.#real;
    for (let i = 0, p = start; i < u.length; i += 2, p += step) {
      real[p] -= c * u[i] - d * u[i + 1];
      imaginary[p] -= c * u[i + 1] + d * u[i];
    }
  }
}
