/** First-kind integral equations, as discretized in Hansen's Regularization Tools. */
import { dotProduct } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { checkValue, COUNT, POSITIVE } from '../common/options.js';

export interface TestProblem {
  /** A row-major matrix, which `solve` takes as it is. */
  readonly A: { readonly data: Float64Array; readonly shape: readonly [rows: number, columns: number] };
  /** The true solution. */
  readonly x: Float64Array;
  /** A x, without noise. */
  readonly b: Float64Array;
}

export interface TestProblemOptions {
  /** The number of equations. Default n. */
  readonly rows?: number;
}

const MOST_ENTRIES = 2 ** 28;

/** Indices count from 0. */
export function tabulate(
  rows: number,
  columns: number,
  entry: (i: number, j: number) => number,
  solution: (j: number) => number,
): TestProblem {
  for (const size of [rows, columns]) checkValue('The size of a test problem', size, COUNT);
  if (rows * columns > MOST_ENTRIES) {
    throw new WellposedError('too-large', `A test matrix may have 2^28 entries, not ${rows} x ${columns}.`);
  }
  const data = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) data[i * columns + j] = entry(i, j);
  const x = Float64Array.from({ length: columns }, (_, j) => solution(j));
  const b = Float64Array.from({ length: rows }, (_, i) => dotProduct(x, data.subarray(i * columns)));
  return { A: { data, shape: [rows, columns] }, x, b };
}

/** The equation g(s) = integral of kernel(s, t) solution(t) dt, with s and t in one interval. */
export interface IntegralEquation {
  readonly interval: readonly [number, number];
  readonly kernel: (s: number, t: number) => number;
  readonly solution: (t: number) => number;
}

function midpointRule(
  { interval: [from, to], kernel, solution }: IntegralEquation,
  n: number,
  rows: number,
): TestProblem {
  const node = (index: number, count: number): number => from + ((index + 0.5) * (to - from)) / count;
  const weight = (to - from) / n;
  return tabulate(
    rows,
    n,
    (i, j) => weight * kernel(node(i, rows), node(j, n)),
    (j) => solution(node(j, n)),
  );
}

export const SHAW: IntegralEquation = {
  interval: [-Math.PI / 2, Math.PI / 2],
  kernel(s, t) {
    const z = Math.PI * (Math.sin(s) + Math.sin(t));
    return ((Math.cos(s) + Math.cos(t)) * (z === 0 ? 1 : Math.sin(z) / z)) ** 2;
  },
  solution: (t) => 2 * Math.exp(-6 * (t - 0.8) ** 2) + Math.exp(-2 * (t + 0.5) ** 2),
};

const bump = (z: number): number => (Math.abs(z) < 3 ? 1 + Math.cos((Math.PI * z) / 3) : 0);

export const PHILLIPS: IntegralEquation = {
  interval: [-6, 6],
  kernel: (s, t) => bump(s - t),
  solution: bump,
};

/** Light through a slit. Severely ill-posed, and symmetric when square. */
export function shaw(n: number, { rows = n }: TestProblemOptions = {}): TestProblem {
  return midpointRule(SHAW, n, rows);
}

/** Convolution with a cosine bump, by the midpoint rule. Moderately ill-posed, and symmetric when square. */
export function phillips(n: number, { rows = n }: TestProblemOptions = {}): TestProblem {
  return midpointRule(PHILLIPS, n, rows);
}

/** The kernel sqrt(s^2 + t^2) of Fox and Goodwin. Severely ill-posed and symmetric when square. */
export function foxgood(n: number, { rows = n }: TestProblemOptions = {}): TestProblem {
  return midpointRule({ interval: [0, 1], kernel: Math.hypot, solution: (t) => t }, n, rows);
}

/** Baart's kernel exp(s cos t), by Galerkin's method. Severely ill-posed and not symmetric. */
export function baart(n: number): TestProblem {
  const [hs, ht] = [Math.PI / (2 * n), Math.PI / n];
  // The integral over cell i of s. No multiple of ht / 2 has a cosine of exactly 0 in floating point.
  const F = (i: number, t: number): number => {
    const rate = Math.cos(t);
    return (Math.exp(i * hs * rate) * Math.expm1(hs * rate)) / rate;
  };
  return tabulate(
    n,
    n,
    (i, j) => (F(i, j * ht) + 4 * F(i, (j + 0.5) * ht) + F(i, (j + 1) * ht)) / (3 * Math.SQRT2),
    (j) => (Math.cos(j * ht) - Math.cos((j + 1) * ht)) / Math.sqrt(ht),
  );
}

/** A buried mass from the gravity above it. Severely ill-posed, the more so the greater `depth` (default 0.25). */
export function gravity(
  n: number,
  { rows = n, depth = 0.25 }: TestProblemOptions & { readonly depth?: number } = {},
): TestProblem {
  checkValue('The depth', depth, POSITIVE);
  const equation: IntegralEquation = {
    interval: [0, 1],
    kernel(s, t) {
      const distanceSquared = depth ** 2 + (s - t) ** 2;
      return depth / (distanceSquared * Math.sqrt(distanceSquared));
    },
    solution: (t) => Math.sin(Math.PI * t) + Math.sin(2 * Math.PI * t) / 2,
  };
  return midpointRule(equation, n, rows);
}

/** The second derivative of the data, by Galerkin's method. Mildly ill-posed and symmetric. */
export function deriv2(n: number): TestProblem {
  const h = 1 / n;
  const entry = (i: number, j: number): number => {
    const [low, high] = [Math.min(i, j) + 0.5, Math.max(i, j) + 0.5];
    return h * h * (low * (high * h - 1) + (i === j ? 1 / 6 : 0));
  };
  return tabulate(n, n, entry, (j) => h ** 1.5 * (j + 0.5));
}

/** A surface temperature from one measured inside the body. Lower triangular. */
export function heat(n: number): TestProblem {
  const response = (lag: number): number => {
    const t = (lag + 0.5) / n;
    return Math.exp(-1 / (4 * t)) / (2 * n * t * Math.sqrt(Math.PI * t));
  };
  const solution = (j: number): number => {
    const z = (20 * (j + 1)) / n;
    if (z > 10) return 0;
    return z < 2 ? (3 * z * z) / 16 : z < 3 ? 0.75 + (z - 2) * (3 - z) : 0.75 * Math.exp(-2 * (z - 3));
  };
  return tabulate(n, n, (i, j) => (j <= i ? response(i - j) : 0), solution);
}
