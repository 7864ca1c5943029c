import { checkFinite, checkLength, checkShape, sizeOf, type Shape } from '../common/arrays.js';
import { buildCsr } from '../common/csr.js';
import { WellposedError } from '../common/errors.js';
import { Operator } from './operator.js';
import { bindSparseFactors } from './sparse.js';

/** Lists, in row-major order, the elements at which `mask` is not 0. The adjoint puts them back among zeros. */
export function maskOperator(mask: ArrayLike<number | boolean>, shape: Shape = [mask.length]): Operator {
  checkShape('the mask', shape);
  const flags = Float64Array.from(mask, Number);
  checkLength('The mask', flags, sizeOf(shape), 'one for each element of the shape');
  checkFinite('the mask', flags);
  const kept = [...flags.keys()].filter((index) => flags[index] !== 0);
  if (kept.length === 0) {
    throw new WellposedError('invalid-input', 'The mask keeps nothing. Mark the known elements with 1.');
  }
  const selection = buildCsr(kept.length, flags.length, (row, add) => add(kept[row], 1));
  return new Operator(shape, [kept.length], (scope) => bindSparseFactors(scope, [selection]));
}
