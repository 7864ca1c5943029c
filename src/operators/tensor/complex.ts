/** Complex vectors, each stored as its real parts and then its imaginary parts: an array of shape (items, 2, length). */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import type { Product, Products } from '../operator.js';

/** With these as `signs`, the product of i and x is `signs * x[1, 0]` in a formula. */
export function imaginaryUnit(scope: Scope, length: number): Vector {
  return scope.upload(new Float64Array(2 * length).fill(1).fill(-1, 0, length));
}

const ADD_TURNED = formula(['y', 't', 'signs'], ['sign'], 'y += sign * signs * t[1, 0]');

/** The products with R + i S and its conjugate transpose, from those with the real R and S on each part. */
export function complexProducts(
  scope: Scope,
  [real, imaginary]: readonly Products[],
  [items, rows, columns]: readonly number[],
): Products {
  const product = (name: keyof Products, length: number, sign: number): Product => {
    const [t, signs] = [scope.vector(items * 2 * length), imaginaryUnit(scope, length)];
    return async (x, y) => {
      await real[name](x, y);
      await imaginary[name](x, t);
      scope.backend.run(ADD_TURNED, { y, t, signs, sign }, [items, 2, length]);
    };
  };
  return { apply: product('apply', rows, 1), adjoint: product('adjoint', columns, -1) };
}
