/** Diagonal weights on an operator, which the methods that reweight change from round to round. */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { multiplyElements } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { BoundOperator, Product } from '../../operators/operator.js';

/** A diag(d) */
export function scaledColumns(scope: Scope, A: BoundOperator, d: Vector): BoundOperator {
  const scaled = scope.vector(A.columns);
  return {
    ...A,
    apply(v, u) {
      multiplyElements(scope.backend, d, v, scaled);
      return A.apply(scaled, u);
    },
    async adjoint(u, v) {
      await A.adjoint(u, v);
      multiplyElements(scope.backend, d, v);
    },
  };
}

const WEIGH_TWICE = formula(['y', 'D'], [], 'y *= D^2');

/** L' D^2 L, with `image` as room for L x. A D that is shorter than that repeats, once for each axis of a gradient. */
export function weightedGram({ backend }: Scope, L: BoundOperator, D: Vector, image: Vector): Product {
  return async (x, y) => {
    await L.apply(x, image);
    backend.run(WEIGH_TWICE, { y: image, D }, [L.rows / D.length, D.length]);
    await L.adjoint(image, y);
  };
}
