import type { Backend } from '../../backends/contract.js';
import { runPass, type Field, type Pass } from '../../backends/formula/pass.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import type { BoundOperator } from '../../operators/operator.js';
import type { Observation } from '../method.js';
import type { Optics } from '../optics/scene.js';
import { Components } from './components.js';

/**
 * How the data of one frame responds to the components x of a scene. Each round sees that as linear about the latest
 * x, with the Jacobian K diag(slope) Q for the blur K, and weighs the residual by diag(weights).
 */
export interface Response {
  readonly slope: Field;
  readonly weights: Field;
  /** For each pixel, what makes the Jacobian's column as long as the blur's. It adapts the preconditioner. */
  readonly scaling: Field;
  /** For each pixel of the scene, the squared slope that may be the echo of a bright light, and so is no edge. */
  readonly echoes?: Vector;
  /** Brings the fields up to date. Writes the weights times the prediction less the data, and its squared norm. */
  linearize(misfit: Vector, fit: Vector, keepsScaling: boolean): Promise<void>;
  /** Moves x to where the linear problem would have it, which the pass leaves in `m`. */
  advance(step: Pass): void;
  /** Writes the scene's channels as a picture. */
  picture(target: Vector): Promise<void>;
}

/** What a round and its response work with. */
export interface Workspace {
  readonly blur: BoundOperator;
  readonly components: Components;
  readonly x: Vector;
  /** As long as x. It holds nothing between two calls. */
  readonly scratch: Vector;
  /** These three are free between rounds. The gradient is times the response's scaling, as the preconditioner takes it. */
  readonly frame: Vector;
  readonly direction: Vector;
  readonly gradient: Vector;
}

/** With a `larger` one, its vectors are the first parts of that one's. */
export function workspaceOf(scope: Scope, { blur, channels, scene }: Optics, larger?: Workspace): Workspace {
  const vector = (name: Exclude<keyof Workspace, 'blur' | 'components'>, length = blur.columns): Vector =>
    larger?.[name].slice(0, length) ?? scope.vector(length);
  return {
    blur: blur.bind(scope),
    components: new Components(scope, channels, scene),
    x: vector('x'),
    scratch: vector('scratch'),
    frame: vector('frame', blur.rows),
    direction: vector('direction'),
    gradient: vector('gradient'),
  };
}

/** The stored values themselves were blurred. */
export function linearResponse(
  backend: Backend,
  { blur, components, x, scratch }: Workspace,
  { data, mask }: Pick<Observation, 'data' | 'mask'>,
): Response {
  const weights = mask ?? 1;
  const picture = async (y: Vector): Promise<void> => components.toChannels(x, y);
  return {
    slope: 1,
    weights,
    scaling: 1,
    async linearize(y, fit) {
      await picture(scratch);
      await blur.apply(scratch, y);
      const source = 'y = weights * (y - data); fit = sum(y^2)';
      runPass(backend, { source, fields: { y, data, weights }, scalars: { fit } });
    },
    advance: (step) => components.run({ ...step, source: `${step.source} x = m` }),
    picture,
  };
}
