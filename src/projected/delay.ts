/**
 * Maps the steps of a rounded Lanczos run onto those of exact arithmetic.
 * Kubinova, "Numerical Methods in Discrete Inverse Problems" (2018), chapter 4.
 */
import { dotProduct } from '../common/arrays.js';
import { HessenbergQr } from './hessenberg.js';
import { indexOfLeast } from '../dense/search.js';

/** What the projected matrix of a run tells about its residuals, at the steps 0, 1, ... */
export class LanczosRun {
  /** Of the MINRES residuals. */
  readonly norms: number[];
  /** The conjugate-gradient residual is r_j = v_{j+1} / weights[j]. */
  readonly weights: number[];
  readonly #qr: HessenbergQr;

  constructor(beta: number, breakdownTolerance: number) {
    this.norms = [beta];
    this.weights = [1 / beta];
    this.#qr = new HessenbergQr(beta, breakdownTolerance);
  }

  get steps(): number {
    return this.norms.length - 1;
  }

  /** Returns false, and must be the last call, if the column adds nothing or takes the residual below `least`. */
  append(column: Float64Array, least = 0): boolean {
    const { weights } = this;
    // The weights are a left null vector of the projected matrix.
    const weight = -dotProduct(weights, column) / column[weights.length];
    if (!this.#qr.append(column) || this.#qr.residualNorm < least) return false;
    this.norms.push(this.#qr.residualNorm);
    weights.push(weight);
    return true;
  }

  /** (sum ||r_j||^-2)^(-1/2) over before < j <= last. */
  aggregatedNorm(before: number, last: number): number {
    return 1 / Math.hypot(...this.weights.slice(before + 1, last + 1));
  }
}

/** k_0 = 0 < k_1 < ...: for each exact step, the rounded step whose MINRES residual is nearest. */
export function matchByResidual(exact: readonly number[], rounded: readonly number[]): number[] {
  const matches = [0];
  for (const norm of exact.slice(1)) {
    const next = matches[matches.length - 1] + 1;
    if (next === rounded.length) break;
    matches.push(next + indexOfLeast(rounded.slice(next).map((value) => Math.abs(value - norm))));
  }
  return matches;
}

/** A singular value of the basis counts towards its rank if it is above this. */
const RANK_THRESHOLD = 0.1;

/**
 * From V'V: k_l is the last k at which V_k has the rank l. By Sylvester's law of inertia, the rank grows with each
 * positive pivot of V'V - threshold^2 I, so one elimination stands for an SVD of every V_k.
 */
export function matchByRank(gram: readonly (readonly number[])[]): number[] {
  const rows = gram.map((row, i) => row.map((value, j) => (i === j ? value - RANK_THRESHOLD ** 2 : value)));
  const matches: number[] = [];
  rows.forEach((pivotRow, k) => {
    if (pivotRow[k] > 0) matches.push(k);
    for (const row of rows.slice(k + 1)) {
      const factor = row[k] / pivotRow[k];
      for (let j = k + 1; j < row.length; j++) row[j] -= factor * pivotRow[j];
    }
  });
  return matches;
}

/** The steps from 1 on that take at least the share `stall` off the squared residual. */
export function withoutStalls(norms: readonly number[], stall: number): number[] {
  return [...norms.keys()].filter((l) => l > 0 && 1 - (norms[l] / norms[l - 1]) ** 2 >= stall);
}
