/**
 * A lens blurs light, and the camera then clips it and applies a tone curve f. With g the inverse of f, the prediction
 * from a scene u is f(K g(u)). Both u and the noise are in stored values, where they are even from shadows to lights.
 * A Gauss-Newton round has the residual in light, the Jacobian K diag(g'), and weights that include f'^2.
 */
import { formula } from '../../backends/formula/formula.js';
import { neighboursOf } from '../../backends/formula/neighbours.js';
import type { Scope } from '../../backends/scope.js';
import { copy, fill, multiplyElements } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf } from '../../common/arrays.js';
import type { BoundOperator, Products } from '../../operators/operator.js';
import type { Observation } from '../method.js';
import type { Optics } from '../optics/scene.js';
import type { Components } from './components.js';
import { findLights } from './lights.js';
import type { Response } from './response.js';
import { CURVE_SCALARS, scalarsOf, toLight, toStored, withoutShoulder } from './tone-curve.js';
import type { CurveScalars, ToneCurve } from './tone-curve.js';

/** In standard deviations: past this the loss grows linearly, as Huber's does. */
const OUTLIER_SIZE = 1.7;
/** Where the data holds a pixel less firmly than this, it is the penalty that the preconditioner must match. */
const LEAST_HOLD = 0.3;
/**
 * Under a curve, one round changes a pixel's light by less than these multiples of itself. Black has so little slope that a pixel would
 * stay there, and if only the dark half of a ripple were held back, the bright half would add light.
 */
const [MOST_LOSS, MOST_GAIN] = [1.2, 3];
const NEAR_BLACK = 0.005;
/** The data says next to nothing of a pixel if this share of its light falls on clipped samples. */
const HIDDEN_SHARE = 0.8;

const LIGHT = formula(['u', 'light', 'slope'], CURVE_SCALARS, `${toLight('u')}; light = g; slope = dg`);
// A clipped sample only says "at least this much", so it counts while the prediction falls short of it.
const RESIDUAL = formula(
  ['r', 'data', 'clipped', 'confidence', 'weights', 'miss'],
  CURVE_SCALARS,
  `${toStored('r')}; counts = 1 - clipped * (f > data); miss = counts * (data - f);
   r = miss / df; weights = counts * confidence * df^2`,
);
const ADD_HOLD = formula(
  ['hold', 'seen', 'slope'],
  ['kept', 'share'],
  'hold = kept * hold + share * seen * slope^2',
);
const SCALING = formula(['hold'], [], `hold = 1 / sqrt(max(hold, ${LEAST_HOLD}))`);
const SCALE_PIXELS = formula(['x', 'y', 'scaling'], [], 'y = scaling * x');
// The data is linear in light, so the step is taken there.
const STEP = formula(
  ['u', 'change', 'next'],
  CURVE_SCALARS,
  `${toLight('u')}; d = dg * change; room = max(g, 0) + ${NEAR_BLACK} * white;
   ${toStored(`g + d / (1 + (gamma > 1) * max(-d / ${MOST_LOSS}, d / ${MOST_GAIN}) / room)`)}; next = f`,
);
const PICTURE = formula(['u', 'y'], CURVE_SCALARS, `y = ${withoutShoulder('u')}`);
const WHITEN = formula(['y', 'hidden'], ['white'], `y = hidden > ${HIDDEN_SHARE} ? max(y, white) : y`);

export interface Camera {
  readonly curve: ToneCurve;
  /** The standard deviation of what the model does not explain. */
  readonly error: number;
  /** See `Calibration`. With any, outliers are expected too. */
  readonly edgeError: number;
}

type Frame = Pick<Observation, 'data' | 'mask' | 'clipped' | 'blownAt'>;

/** Its scope must last as long as the frame's rounds. */
export class CameraResponse implements Response {
  readonly jacobian: Products;
  readonly weights: Vector;
  echoes: Vector | undefined;

  readonly #curve: CurveScalars;
  /** The scene's channels, and g' of them. */
  readonly #u: Vector;
  readonly #slope: Vector;
  /** For each pixel, what makes the Jacobian's column as long as the blur's. */
  readonly #scaling: Vector;
  /** The weight of each sample in stored values, whatever its residual. */
  readonly #confidence: Vector;
  readonly #clipped: Vector;
  readonly #work: Vector;
  /** The first residual is mostly blur that is yet to be removed. */
  #hasMoved = false;

  constructor(
    private readonly scope: Scope,
    private readonly optics: Optics,
    private readonly blur: BoundOperator,
    private readonly components: Components,
    private readonly frame: Frame,
    private readonly camera: Camera,
  ) {
    const { backend } = scope;
    this.#curve = scalarsOf(camera.curve);
    [this.#u, this.#slope] = scope.vector(2 * blur.columns).split(2);
    [this.weights, this.#confidence] = scope.vector(2 * blur.rows).split(2);
    this.#work = scope.vector(blur.columns);
    this.#scaling = scope.zeros(sizeOf(optics.scene));
    // A vector as long as a row repeats over the frame.
    this.#clipped = frame.clipped ?? scope.zeros(optics.frame[optics.frame.length - 1]);
    this.jacobian = {
      apply: (change, y) => {
        multiplyElements(backend, this.#slope, change, this.#work);
        return blur.apply(this.#work, y);
      },
      adjoint: async (y, change) => {
        await blur.adjoint(y, change);
        multiplyElements(backend, this.#slope, change);
      },
    };
  }

  /** Weighs the samples, and finds any blown-out lights in a first guess at the scene's channels. */
  async start(guess: Vector): Promise<void> {
    const { scope, optics, blur, camera } = this;
    const { data, mask, blownAt } = this.frame;
    const [confidence, clipped] = [this.#confidence, this.#clipped];
    const steps = neighboursOf('data', optics.frame.length).map((next) => `(${next} - data)^2`);
    const weigh = formula(
      ['confidence', 'clipped', 'data'],
      ['gain'],
      `confidence = (confidence + clipped) / (1 + gain * (${steps.join(' + ')}) / ${steps.length})`,
    );
    if (mask) copy(scope.backend, mask, confidence);
    else fill(scope.backend, confidence, 1);
    const gain = (camera.edgeError / camera.error) ** 2;
    scope.backend.run(weigh, { confidence, clipped, data, gain }, this.#frameShape);
    if (blownAt === undefined) return;
    this.echoes = scope.vector(this.#scaling.length);
    const given = { data, clipped, curve: this.#curve, error: camera.error };
    await findLights(scope.backend, optics, blur, given, { scene: guess, confidence, echoes: this.echoes });
  }

  async linearize(x: Vector, residual: Vector): Promise<void> {
    const { backend } = this.scope;
    const { weights } = this;
    const [u, slope, work] = [this.#u, this.#slope, this.#work];
    copy(backend, this.components.toChannels(x), u);
    backend.run(LIGHT, { ...this.#curve, u, light: work, slope });
    await this.blur.apply(work, residual);
    const miss = work.slice(0, residual.length);
    const samples = { data: this.frame.data, clipped: this.#clipped, confidence: this.#confidence };
    backend.run(RESIDUAL, { ...this.#curve, ...samples, r: residual, weights, miss }, this.#frameShape);
    if (this.camera.edgeError > 0 && this.#hasMoved) this.#discountOutliers(miss);

    const { channels } = this.optics;
    await this.blur.adjoint(weights, work);
    const slopes = slope.split(channels);
    work.split(channels).forEach((seen, channel) => {
      const operands = { hold: this.#scaling, seen, slope: slopes[channel] };
      backend.run(ADD_HOLD, { ...operands, kept: Number(channel > 0), share: 1 / channels });
    });
    backend.run(SCALING, { hold: this.#scaling });
  }

  precondition(filter: (x: Vector, y: Vector) => void, x: Vector, y: Vector): void {
    const shape = [this.optics.channels, this.#scaling.length];
    this.scope.backend.run(SCALE_PIXELS, { x, y: this.#work, scaling: this.#scaling }, shape);
    filter(this.#work, y);
    this.scope.backend.run(SCALE_PIXELS, { x: y, y, scaling: this.#scaling }, shape);
  }

  async advance(x: Vector, solve: (target: Vector) => void): Promise<void> {
    const { backend } = this.scope;
    fill(backend, this.#work, 0);
    solve(this.#work);
    const change = this.components.toChannels(this.#work);
    await this.components.fromChannels(x, async (next) =>
      backend.run(STEP, { ...this.#curve, u: this.#u, change, next }),
    );
    this.#hasMoved = true;
  }

  async picture(x: Vector): Promise<Vector> {
    const { backend } = this.scope;
    const [y, hidden] = [this.#u, this.#work];
    backend.run(PICTURE, { ...this.#curve, u: this.components.toChannels(x), y });
    if (!this.echoes) return y;
    await this.blur.adjoint(this.#clipped, hidden);
    backend.run(WHITEN, { y, hidden, white: this.#curve.white });
    return y;
  }

  get #frameShape(): number[] {
    return [this.optics.channels, ...this.optics.frame];
  }

  #discountOutliers(miss: Vector): void {
    const around = neighboursOf('miss', this.optics.frame.length).map((next) => `${next}^2`);
    const pooled = `(2 * miss^2 + ${around.join(' + ')}) / ${around.length + 2}`;
    const discount = formula(['weights', 'miss'], ['gain'], `weights *= 1 / sqrt(1 + gain * ${pooled})`);
    const gain = (OUTLIER_SIZE * this.camera.error) ** -2;
    this.scope.backend.run(discount, { weights: this.weights, miss, gain }, this.#frameShape);
  }
}
