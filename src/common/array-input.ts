import type { CsrMatrix, NdArray } from './arrays.js';
import { csrToDense } from './csr.js';
import { VECTOR, type OptionKind } from './options.js';

/** Wherever values are wanted: a flat list, `{ data, shape }`, or whatever `decodeMatrix` returns. */
export type ArrayInput = ArrayLike<number> | NdArray | CsrMatrix;

export const ARRAY: OptionKind = {
  ...VECTOR,
  accepts: (value) => VECTOR.accepts(value) || has(value, 'data') || has(value, 'rowStarts'),
};

function has(value: unknown, field: string): boolean {
  return typeof value === 'object' && value !== null && field in value;
}

/** The values in row-major order. Anything else is passed on, for the check of its length to refuse. */
export function valuesOf(input: ArrayInput): ArrayLike<number> {
  if (has(input, 'rowStarts')) return csrToDense(input as CsrMatrix).data;
  return has(input, 'data') ? (input as NdArray).data : (input as ArrayLike<number>);
}
