import type { Backend } from '../../backends/contract.js';
import { combine } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { BoundOperator, Products } from '../../operators/operator.js';
import type { Observation } from '../method.js';
import type { Components } from './components.js';

/** How the data of one frame responds to the scene x. Each round sees that as linear about the latest x. */
export interface Response {
  /** The derivative of the prediction, from the scene's channels. */
  readonly jacobian: Products;
  /** The weight of each sample of the residual, if any is not 1. */
  readonly weights?: Vector;
  /** For each pixel of the scene, the squared slope that may be the echo of a bright light, and so is no edge. */
  readonly echoes?: Vector;
  /** Writes the data less its prediction from x, and brings the rest up to date. */
  linearize(x: Vector, residual: Vector): Promise<void>;
  /** Adapts a preconditioner that was made for the blur alone. */
  precondition(filter: (x: Vector, y: Vector) => void, x: Vector, y: Vector): void;
  /** Takes the step that `solve` adds to the vector it is given. */
  advance(x: Vector, solve: (target: Vector) => void): Promise<void>;
  /** The scene's channels as a picture, valid until the next call of any method. */
  picture(x: Vector): Promise<Vector>;
}

/** The stored values themselves were blurred. */
export function linearResponse(
  backend: Backend,
  blur: BoundOperator,
  components: Components,
  { data, mask }: Pick<Observation, 'data' | 'mask'>,
): Response {
  return {
    jacobian: blur,
    weights: mask,
    async linearize(x, residual) {
      await blur.apply(components.toChannels(x), residual);
      combine(backend, 1, data, -1, residual);
    },
    precondition: (filter, x, y) => filter(x, y),
    advance: async (x, solve) => solve(x),
    picture: async (x) => components.toChannels(x),
  };
}
