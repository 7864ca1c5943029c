import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, type Shape } from '../../common/arrays.js';

/**
 * What stops a formula's stencil from wrapping round: for each axis, 0 at its last `reach` indices and 1 elsewhere. The
 * first axis's gate is a scalar for each index, and the others repeat, so none is as long as the array.
 */
export function uploadGates(scope: Scope, shape: Shape, reach: number): Vector[] {
  const lengths = shape.map((length, axis) => (axis === 0 ? length : sizeOf(shape.slice(axis))));
  const ends = lengths.map((_, axis) => lengths.slice(0, axis + 1).reduce((sum, length) => sum + length));
  const values = new Float32Array(ends[ends.length - 1]).fill(1);
  ends.forEach((end, axis) =>
    values.fill(0, end - (Math.min(reach, shape[axis]) * lengths[axis]) / shape[axis], end),
  );
  const gates = scope.upload(values);
  return ends.map((end, axis) => gates.slice(end - lengths[axis], lengths[axis]));
}
