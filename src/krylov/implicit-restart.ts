/**
 * Implicitly restarted Arnoldi, for the invariant subspace of the eigenvalues nearest zero. Sorensen (1992); the
 * Chebyshev filter and the stopping test are from Hnětynková, "Krylov subspace approximations in linear algebraic
 * problems", chapter 2.
 */
import { Matrix, solve } from 'ml-matrix';
import { fromColumns } from '../projected/dense-tikhonov.js';
import { eigensystem, leadingColumns, withConjugate, type Eigenvalue } from '../dense/eigen.js';
import { applyShifts } from '../dense/shifted-qr.js';
import type { Arnoldi } from './arnoldi.js';

export interface Filter {
  /** How many eigenvalues are wanted: at most the process's step limit less two. */
  readonly count: number;
  /** `exact` shifts are the unwanted values themselves; `chebyshev` ones damp the whole interval that those span. */
  readonly shifts: 'exact' | 'chebyshev';
  /** Judge by harmonic Ritz values. */
  readonly harmonic?: boolean;
}

/** The leading square of H: the operator as the first `order` vectors of the basis see it. */
export function rayleighMatrix({ hessenberg }: Arnoldi, order = hessenberg.length): Matrix {
  return fromColumns(hessenberg.slice(0, order), order);
}

/** ||A V - V H|| over the first `order` vectors. */
export function invarianceError({ hessenberg }: Arnoldi, order = hessenberg.length): number {
  return hessenberg[order - 1][order];
}

/** The most leading vectors that span an invariant subspace to `tolerance`; 0 if none do. */
export function invariantOrder({ hessenberg }: Arnoldi, tolerance: number): number {
  return hessenberg.findLastIndex((column, j) => column[j + 1] < tolerance) + 1;
}

export async function extendFully(process: Arnoldi): Promise<void> {
  while (await process.step());
}

/**
 * Extends the process to its step limit, filters the unwanted part of the spectrum out of its starting vector,
 * and leaves the first `count` steps from that vector: one more where a conjugate pair would be split. After a
 * breakdown the space is invariant already, and stays whole.
 */
export async function filterSweep(process: Arnoldi, filter: Filter, sweep: number): Promise<void> {
  await extendFully(process);
  if (process.brokeDown) return;
  const [H, f, m] = [rayleighMatrix(process), invarianceError(process), process.steps];
  const { values } = eigensystem(filter.harmonic ? harmonicMatrix(H, f) : H);
  const k = withConjugate(values, filter.count);
  const unwanted = values.slice(k);
  const { G, Q } = applyShifts(H, filter.shifts === 'exact' ? unwanted : chebyshevShifts(unwanted, sweep));

  // w = V_m Q e_{k+1} G[k+1, k] + v_{m+1} f Q[m, k]
  const mixing = new Matrix(m + 1, k + 1).setSubMatrix(leadingColumns(Q, k + 1), 0, 0);
  mixing.mulColumn(k, G.get(k, k - 1)).set(m, k, f * Q.get(m - 1, k - 1));
  await process.compress(mixing, G.subMatrix(0, k - 1, 0, k - 1));
}

/** H + f^2 H^-T e_m e_m', whose eigenvalues are the harmonic Ritz values. */
function harmonicMatrix(H: Matrix, f: number): Matrix {
  const last = new Matrix(H.rows, 1).set(H.rows - 1, 0, f);
  return solve(H.transpose(), last, true).mmul(last.transpose()).add(H);
}

/** An interval must not hold zero, so the values to the right of it and those to the left take turns. */
function chebyshevShifts(unwanted: readonly Eigenvalue[], sweep: number): Eigenvalue[] {
  const reals = unwanted.map(({ real }) => real);
  const groups = [reals.filter((x) => x >= 0), reals.filter((x) => x < 0)].filter(({ length }) => length > 0);
  const group = groups[sweep % groups.length];
  const [low, high] = [Math.min(...group), Math.max(...group)];
  return group.map((_, i) => ({
    real: (low + high) / 2 + ((high - low) / 2) * Math.cos((Math.PI * (i + 0.5)) / group.length),
    imaginary: 0,
  }));
}
