import { sizeOf, type Shape } from '../../common/arrays.js';
import { invariant } from '../../common/errors.js';
import type { Vector } from '../vector.js';
import type { Formula, Operands, Scalar } from './formula.js';
import type { Program } from './program.js';

/** WebGPU binds eight storage buffers by default, and a reduction needs one for its partial sums. */
const MOST_ALLOCATIONS = 7;

/** A formula with checked operands, in the order in which its program numbers them. */
export interface FormulaCall {
  readonly program: Program;
  readonly shape: Shape;
  readonly size: number;
  readonly vectors: readonly Vector[];
  readonly scalars: readonly Scalar[];
}

/** Holds every back end to the same rules, so that what passes on one runs on the others. */
export function bindFormula<V extends string, S extends string>(
  formula: Formula<V, S>,
  operands: Operands<V, S>,
  givenShape?: Shape,
): FormulaCall {
  const { program } = formula;
  const vectors: Vector[] = formula.vectors.map((name) => operands[name]);
  const scalars: Scalar[] = formula.scalars.map((name) => operands[name]);
  const shape = givenShape ?? [Math.max(...vectors.map((vector) => vector.length))];
  const size = sizeOf(shape);
  const check = (condition: boolean, problem: string): void => {
    if (!condition) invariant(false, `running "${formula.source.trim()}", ${problem}`);
  };
  const spansAxes = (vector: Vector, least: number): boolean =>
    shape.some((_, axis) => shape.length - axis >= least && sizeOf(shape.slice(axis)) === vector.length);

  const stored = scalars.filter((scalar) => typeof scalar !== 'number');
  const all = [...vectors, ...stored];
  check(shape.length <= 4, 'the shape has too many axes');
  check(new Set(all.map((vector) => vector.storage)).size <= MOST_ALLOCATIONS, 'too many allocations');
  for (const vector of vectors)
    check(vector.length === size || spansAxes(vector, 1), 'a vector does not fit');
  for (const { length } of stored) check(length === 1 || length === shape[0], 'a scalar does not fit');

  for (const { vector } of program.stores) {
    const target = vectors[vector];
    check(target.length === size, 'a repeated vector is written');
    check(!vectors.some((other) => other.overlaps(target) && !other.equals(target)), 'vectors overlap');
    check(!stored.some((scalar) => scalar.overlaps(target)), 'a scalar lies in a written vector');
  }
  for (const node of program.nodes) {
    if (node.kind !== 'load' || node.offsets.length === 0) continue;
    const shifted = vectors[node.vector];
    check(spansAxes(shifted, node.offsets.length), 'a shift has too many axes');
    check(
      !program.stores.some(({ vector }) => vectors[vector].overlaps(shifted)),
      'a shifted vector is written',
    );
  }
  for (const { scalar } of program.reductions) {
    const target = scalars[scalar];
    const alone = typeof target !== 'number' && all.filter((other) => other.overlaps(target)).length === 1;
    check(alone, 'a reduction needs a place of its own');
  }
  return { program, shape, size, vectors, scalars };
}
