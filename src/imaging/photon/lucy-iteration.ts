/**
 * Richardson-Lucy steps for data b = Poisson(A x):
 *
 *     x' = y (1 + A'(w ((b + c) / (A y + c) - 1)) / (A'w + delta)),      y' = x' + alpha (x' - x).
 *
 * w is 0 for samples that are left out. Dividing by A'w lets the scene reach past the frame (Bertero and Boccacci, "A
 * simple method for the reduction of boundary effects in the Richardson-Lucy approach to image deconvolution", 2005).
 * The offset c makes room for read noise. alpha is from Biggs and Andrews, "Acceleration of iterative image
 * restoration algorithms" (1997). Each channel has its own c and alpha, and they stay on the back end.
 */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { copy, fill } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Shape } from '../../common/arrays.js';
import type { BoundOperator } from '../../operators/operator.js';
import type { Light } from './light.js';

/** delta slows the parts of the scene that the frame hardly sees, which a few noisy samples would throw about. */
const DAMPING = 0.05;
/** c is this many times the root mean square of the negative samples. */
const NOISE_ROOM = 3;
/** c is at least this share of the peak, which is well above the rounding error of a float32 FFT. */
const LEAST_OFFSET = 1e-5;
/** Momentum may take a pixel down to this share of its value. From zero it could not return. */
const STEEPEST_FALL = 0.3;

const SURVEY = formula(
  ['data', 'trust', 'seen'],
  ['count', 'squares', 'peak'],
  'seen = abs(trust); count = sum(data < 0); squares = sum(min(data, 0)^2); peak = largest(abs(data))',
);
const OFFSET = formula(
  ['offset', 'count', 'squares', 'peak'],
  [],
  `offset = ${NOISE_ROOM} * sqrt(squares * inverse(count)) + ${LEAST_OFFSET} * peak`,
);
const STEP_SIZE = formula(['stepSize'], [], `stepSize = 1 / (max(stepSize, 0) + ${DAMPING})`);
const RATIO = formula(
  ['model', 'data', 'trust'],
  ['offset'],
  `fitted = max(model, 0);
   excess = (max(data, -offset) - fitted) * inverse(fitted + offset);
   model = trust < 0 ? max(excess, 0) : trust * excess`,
);
const CORRECT = formula(['next', 'y', 'stepSize'], [], 'next = y * max(1 + next * stepSize, 0)');
const COMPARE = formula(
  ['next', 'y', 'change'],
  ['along', 'length'],
  'along = sum((next - y) * change); length = sum(change^2); change = next - y',
);
const ALPHA = formula(
  ['alpha', 'along', 'length'],
  ['most'],
  'alpha = min(max(along, 0) / max(length, 1e-30), most)',
);
const EXTRAPOLATE = formula(
  ['next', 'x', 'y'],
  ['alpha'],
  `y = max(next + alpha * (next - x), ${STEEPEST_FALL} * next); x = next`,
);

/** One sequence of estimates, for one set of data. */
export interface Track {
  readonly data: Vector;
  /** The estimate. */
  readonly y: Vector;
  /** The estimate before momentum. */
  readonly x: Vector;
  /** A y, between `predict` and `advance`. */
  readonly model: Vector;
}

export class LucyIteration {
  /** c for each channel. */
  readonly offset: Vector;
  readonly #shape: Shape;
  readonly #stepSize: Vector;
  readonly #next: Vector;
  readonly #change: Vector;
  readonly #sums: readonly Vector[];
  #steps = 0;

  constructor(
    private readonly scope: Scope,
    private readonly A: BoundOperator,
    private readonly light: Light,
  ) {
    const [channels] = light.shape;
    this.#shape = [channels, A.columns / channels];
    [this.#stepSize, this.#next, this.#change] = [0, 1, 2].map(() => scope.vector(A.columns));
    [this.offset, ...this.#sums] = scope.vector(4 * channels).split(4);
  }

  /** A track whose `y` the caller fills before `start`. */
  newTrack(data: Vector): Track {
    const { scope, A } = this;
    return { data, y: scope.vector(A.columns), x: scope.vector(A.columns), model: scope.vector(A.rows) };
  }

  /** Sets c and A'w. `scratch` is as long as the frame. */
  async prepare(scratch: Vector): Promise<void> {
    const { backend } = this.scope;
    const { data, trust, shape } = this.light;
    const [count, squares, peak] = this.#sums;
    backend.run(SURVEY, { data, trust, seen: scratch, count, squares, peak }, shape);
    backend.run(OFFSET, { offset: this.offset, count, squares, peak });
    await this.A.adjoint(scratch, this.#stepSize);
    backend.run(STEP_SIZE, { stepSize: this.#stepSize });
    fill(backend, this.#change, 0);
  }

  async start(tracks: readonly Track[]): Promise<void> {
    for (const { x, y, model } of tracks) {
      copy(this.scope.backend, y, x);
      await this.A.apply(y, model);
    }
  }

  /** One step on each track, at two products each. They all take one `alpha`: as given, or else the first one's. */
  async advance(tracks: readonly Track[], alpha: Vector, isGiven: boolean): Promise<void> {
    const { backend } = this.scope;
    const next = this.#next;
    for (const { data, x, y, model } of tracks) {
      backend.run(RATIO, { model, data, trust: this.light.trust, offset: this.offset }, this.light.shape);
      await this.A.adjoint(model, next);
      backend.run(CORRECT, { next, y, stepSize: this.#stepSize });
      if (!isGiven && y === tracks[0].y) this.#chooseAlpha(y, alpha);
      backend.run(EXTRAPOLATE, { next, x, y, alpha }, this.#shape);
      await this.A.apply(y, model);
    }
  }

  #chooseAlpha(y: Vector, alpha: Vector): void {
    const { backend } = this.scope;
    const [along, length] = this.#sums;
    backend.run(COMPARE, { next: this.#next, y, change: this.#change, along, length }, this.#shape);
    // Nesterov's schedule caps it, so that the first steps, among which noisy data stops, are short.
    backend.run(ALPHA, { alpha, along, length, most: this.#steps / (this.#steps + 3) });
    this.#steps++;
  }
}
