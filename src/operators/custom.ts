import type { Scope } from '../backends/scope.js';
import { asFloats, checkLength, type Shape } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { anObject, checkValue } from '../common/options.js';
import { Operator, type Product } from './operator.js';

/** Returns the product as a new or a reused array. It may change its argument. */
export type HostProduct = (input: Float64Array) => ArrayLike<number> | Promise<ArrayLike<number>>;

export interface CustomOperatorDefinition {
  readonly inputShape: Shape;
  readonly outputShape: Shape;
  /** x to A x. */
  readonly apply: HostProduct;
  /** y to A' y. Test it with `checkAdjoint`. Methods for square systems, such as `gmres`, do without. */
  readonly adjoint?: HostProduct;
}

const scopesWithCustom = new WeakSet<Scope>();

/** Whether any operator that was bound in this scope is, or is built from, a user's own. */
export function holdsCustomOperator(scope: Scope): boolean {
  return scopesWithCustom.has(scope);
}

/** Your own operator. Its functions run on the host, so on a GPU each product costs a round trip. */
export function customOperator(definition: CustomOperatorDefinition): Operator {
  checkValue('apply', definition.apply, anObject('a function'));
  return new Operator(definition.inputShape, definition.outputShape, (scope) => {
    const { backend } = scope;
    scopesWithCustom.add(scope);
    const onHost =
      (name: 'apply' | 'adjoint'): Product =>
      async (input, output) => {
        if (!definition[name]) {
          throw new WellposedError(
            'unsuitable-operator',
            'This method needs the transpose. Give customOperator() an adjoint function, or use gmres.',
          );
        }
        const result = await definition[name](new Float64Array(await backend.read(input)));
        checkLength(`The result of the operator's ${name}`, result, output.length, 'its shapes say so');
        const values = asFloats(result);
        if (!values.every(Number.isFinite)) {
          throw new WellposedError(
            'not-finite',
            `The operator's ${name} returned NaN or infinity. Check that function.`,
          );
        }
        backend.write(output, values);
      };
    return { apply: onHost('apply'), adjoint: onHost('adjoint') };
  });
}
