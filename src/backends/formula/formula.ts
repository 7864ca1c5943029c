import type { Vector } from '../vector.js';
import { parseProgram } from './parser.js';
import type { Program } from './program.js';

export interface Formula<V extends string = string, S extends string = string> {
  readonly vectors: readonly V[];
  readonly scalars: readonly S[];
  readonly source: string;
  /** Parsed on first use. Formulas with the same text share it, so back ends key their kernels on it. */
  readonly program: Program;
}

/** A host number, one element on the back end, or one element for each index of the shape's first axis. */
export type Scalar = number | Vector;

export type Operands<V extends string, S extends string> = Readonly<Record<V, Vector> & Record<S, Scalar>>;

const programs = new Map<string, Program>();

/**
 * A fused pass over vectors, written once and compiled by each back end.
 *
 *     const step = formula(['r', 'q'], ['alpha', 'rho'], 'r -= alpha * q; rho = sum(r^2)');
 *     backend.run(step, { r, q, alpha: 0.5, rho: scalars.at(0) });
 *
 * - Statements end with `;`. They assign (`=`, `+=`, `-=`, `*=`) to a vector or to a new local name, and later
 *   statements see the new value. A scalar can be assigned `sum(...)` or `largest(...)`, and is then not read.
 * - Expressions have `+ - * /`, `^2`, `< <= > >=` (1 or 0), `c ? a : b`, `abs`, `sqrt`, `exp`, `log`, `min`,
 *   `max` and `inverse`, which is 1 / x but 0 at 0. A GPU has no dependable NaN or infinity: guard first.
 * - The pass runs over `shape`, of up to four axes; the default is the longest vector's length.
 *   `x[1, 0]` is the neighbour that far along the last axes, wrapping round. Such a vector is not written.
 * - A vector as long as some trailing axes of the shape repeats over the others, and is not written.
 * - A scalar with one element per index of the first axis has a value, or takes a reduction, for each.
 * - A written vector may be the very same as an unshifted operand, but not overlap one otherwise.
 * - The operands lie in at most seven allocations. Slices of one vector count once, and a recurrence among
 *   scalars is a formula over slices of length 1.
 *
 * Each new text is compiled, so values that change belong in scalars.
 */
export function formula<const V extends string, const S extends string = never>(
  vectors: readonly V[],
  scalars: readonly S[],
  source: string,
): Formula<V, S> {
  let parsed: Program | undefined;
  return {
    vectors,
    scalars,
    source,
    get program(): Program {
      if (parsed) return parsed;
      const key = `${vectors.join()}|${scalars.join()}|${source}`;
      parsed = programs.get(key) ?? parseProgram(vectors, scalars, source);
      programs.set(key, parsed);
      return parsed;
    },
  };
}
