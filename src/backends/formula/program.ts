/** What a formula compiles to: straight-line code that each back end translates for itself. */
export interface Program {
  /** Each node refers to earlier ones by position. Equal subexpressions share a node. */
  readonly nodes: readonly Node[];
  /** Made after every load of the same element. */
  readonly stores: readonly Store[];
  readonly reductions: readonly Reduction[];
}

export type Node =
  | { readonly kind: 'constant'; readonly value: number }
  | { readonly kind: 'scalar'; readonly scalar: number }
  /** `offsets` is empty for the element itself; otherwise it moves along the last axes, periodically. */
  | { readonly kind: 'load'; readonly vector: number; readonly offsets: readonly number[] }
  | { readonly kind: 'operation'; readonly operation: Operation; readonly inputs: readonly number[] };

export interface Store {
  readonly vector: number;
  readonly node: number;
}

export interface Reduction {
  readonly kind: 'sum' | 'largest';
  readonly scalar: number;
  readonly node: number;
}

/** The functions that a formula may call, with their numbers of arguments. */
export const FUNCTIONS = { abs: 1, sqrt: 1, exp: 1, log: 1, inverse: 1, min: 2, max: 2 } as const;

/** Comparisons give 1 or 0. `select(c, a, b)` gives a where c is not 0, whatever b is, and b elsewhere. */
export type Operation = keyof typeof FUNCTIONS | '+' | '-' | '*' | '/' | '<' | '<=' | 'negate' | 'select';

/** `inverse(x)` is 0 below this magnitude in float32, and at 0 in float64. */
export const SMALLEST_INVERTIBLE = 1e-30;
