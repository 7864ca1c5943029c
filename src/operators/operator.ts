import type { LinearPlan } from '../backends/contract.js';
import type { Scope } from '../backends/scope.js';
import type { Vector } from '../backends/vector.js';
import { checkShape, sizeOf, type Shape } from '../common/arrays.js';

/**
 * An operator made ready on one back end. Products overwrite their output, which must not overlap the input.
 * They are asynchronous only because a user's own operator may need a round trip to the host.
 */
export interface BoundOperator {
  readonly rows: number;
  readonly columns: number;
  readonly apply: Product;
  readonly adjoint: Product;
}

export type Product = (input: Vector, output: Vector) => Promise<void>;
export type Products = Pick<BoundOperator, 'apply' | 'adjoint'>;

/** A linear map between row-major arrays. It holds no back-end memory, so it can be reused and needs no freeing. */
export class Operator {
  readonly inputShape: Shape;
  readonly outputShape: Shape;
  /** The number of outputs. */
  readonly rows: number;
  /** The number of inputs. */
  readonly columns: number;
  /**
   * About how many values one product goes through. It tells whether a job is worth a GPU.
   * @internal
   */
  readonly cost: number;
  readonly #prepare: (scope: Scope) => Products;

  /** @internal */
  constructor(inputShape: Shape, outputShape: Shape, prepare: (scope: Scope) => Products, cost = 0) {
    checkShape("the operator's input", inputShape);
    checkShape("the operator's output", outputShape);
    this.inputShape = [...inputShape];
    this.outputShape = [...outputShape];
    this.rows = sizeOf(outputShape);
    this.columns = sizeOf(inputShape);
    this.cost = Math.max(cost, this.rows, this.columns);
    this.#prepare = prepare;
  }

  /**
   * Uploads and plans all that the products need. The scope owns it.
   * @internal
   */
  bind(scope: Scope): BoundOperator {
    return { rows: this.rows, columns: this.columns, ...this.#prepare(scope) };
  }
}

export function planProducts(plan: Pick<LinearPlan, 'apply' | 'adjoint'>): Products {
  return { apply: async (x, y) => plan.apply(x, y), adjoint: async (y, x) => plan.adjoint(y, x) };
}

export function symmetricProducts(apply: (x: Vector, y: Vector) => void): Products {
  return planProducts({ apply, adjoint: apply });
}
