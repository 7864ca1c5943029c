/** Formulas whose operands are known only once a frame is: a field that is the same everywhere costs no memory. */
import type { Backend } from '../contract.js';
import { formula, type Scalar } from './formula.js';
import type { Vector } from '../vector.js';
import type { Shape } from '../../common/arrays.js';

/** A value for each sample or pixel, or one for all. */
export type Field = Vector | number;

export interface Pass {
  readonly source: string;
  readonly fields: Readonly<Record<string, Field>>;
  readonly scalars?: Readonly<Record<string, Scalar>>;
}

export function runPass(backend: Backend, { source, fields, scalars = {} }: Pass, shape?: Shape): void {
  const [vectors, numbers] = [[], Object.keys(scalars)] as string[][];
  for (const name in fields) (typeof fields[name] === 'number' ? numbers : vectors).push(name);
  backend.run(formula(vectors, numbers, source), { ...fields, ...scalars } as Record<string, Vector>, shape);
}
