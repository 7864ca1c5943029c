import type { Backend } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import type { Product } from '../../operators/operator.js';

/** What a two-sided Lanczos method works on. Of each pair, the first belongs to A and the second to its transpose. */
export interface Workspace {
  readonly backend: Backend;
  readonly scope: Scope;
  /** With any recycled space projected out. */
  readonly products: readonly Product[];
  readonly residuals: readonly Vector[];
  readonly corrections: readonly Vector[];
  /** The product of the two residuals, at the start of a step. */
  readonly rho: Vector;
  /** alpha = rho / sigma, but 0 once the run has converged or diverged, so that steps recorded ahead do nothing. */
  stepLength(sigma: Vector, alpha: Vector): void;
  /** Takes the norms that `stepLength` goes by, and the new product of the two residuals. */
  measure(rho: Vector): void;
}

/** A method's steps. All its scalars stay on the back end. */
export interface TwoSidedIteration {
  /** Cleared before each start. */
  readonly state: readonly Vector[];
  step(): Promise<void>;
}

export const NEXT_RHO = formula(['beta', 'rho', 'next'], [], 'beta = next * inverse(rho); rho = next');
