import { copy, multiplyElements } from '../backends/vector-ops.js';
import { checkFinite, checkLength, sizeOf, type Shape } from '../common/arrays.js';
import { Operator, symmetricProducts } from './operator.js';

/** Multiplies each element by its own weight. */
export function diagonalOperator(weights: ArrayLike<number>, shape: Shape = [weights.length]): Operator {
  checkLength('The diagonal', weights, sizeOf(shape), 'one for each element of the shape');
  checkFinite('the diagonal', weights);
  return new Operator(shape, shape, (scope) => {
    const diagonal = scope.upload(weights);
    return symmetricProducts((x, y) => multiplyElements(scope.backend, diagonal, x, y));
  });
}

export function identityOperator(shape: Shape): Operator {
  return new Operator(shape, shape, ({ backend }) => symmetricProducts((x, y) => copy(backend, x, y)));
}
