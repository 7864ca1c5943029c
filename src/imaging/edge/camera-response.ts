/**
 * A lens blurs light, and the camera then clips it and applies a tone curve f. With g the inverse of f, the prediction
 * from a scene u is f(K g(u)). Both u and the noise are in stored values, where they are even from shadows to lights.
 * A Gauss-Newton round has the residual in light, the Jacobian K diag(g'), and weights that include f'^2.
 */
import { formula } from '../../backends/formula/formula.js';
import { neighboursOf } from '../../backends/formula/neighbours.js';
import { runPass, type Field, type Pass } from '../../backends/formula/pass.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf } from '../../common/arrays.js';
import type { Observation } from '../method.js';
import type { Optics } from '../optics/scene.js';
import { TO_CHANNELS, TO_COMPONENTS } from './components.js';
import { findLights } from './lights.js';
import type { Response, Workspace } from './response.js';
import {
  CURVE_SCALARS,
  heldLight,
  lightAt,
  scalarsOf,
  toLight,
  toStored,
  withoutShoulder,
} from './tone-curve.js';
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

const START = `u = x; ${toLight('u')}; light = g; slope = dg; m = u; ${TO_COMPONENTS} x = m`;
// A clipped sample only says "at least this much", so it counts while the prediction falls short of it.
const MISFIT = `${toStored('y')}; counts = 1 - clipped * (f > data); miss = counts * (f - data);
  y = confidence * df * miss; weights = counts * confidence * df^2; fit = sum(confidence * miss^2)`;
// The data is linear in light, so the step is taken there.
const STEP = `${TO_CHANNELS} g = ${lightAt('u', 'slope')}; d = slope * (m - u); room = max(g, 0) + ${NEAR_BLACK} * white;
  light = ${heldLight(`g + d / (1 + (gamma > 1) * max(d * ${-1 / MOST_LOSS}, d * ${1 / MOST_GAIN}) / room)`)};
  ${toStored('light')}; u = f; slope = 1 / df; m = f; ${TO_COMPONENTS} x = m`;
const PICTURE = formula(['u', 'y'], CURVE_SCALARS, `y = ${withoutShoulder('u')}`);
// To the clipped samples' level, not to white: beside a clipped channel, as in a sky, some a little below count too.
const LIFT = formula(
  ['y', 'hidden', 'level'],
  [],
  `y = hidden > ${HIDDEN_SHARE} ? max(y, level * inverse(hidden)) : y`,
);

export interface Camera {
  readonly curve: ToneCurve;
  /** The standard deviation of what the model does not explain. */
  readonly error: number;
  /** See `Calibration`. */
  readonly edgeError: number;
  /** Whether large residuals are discounted. */
  readonly hasOutliers?: boolean;
}

type Frame = Pick<Observation, 'data' | 'mask' | 'clipped' | 'blownAt'>;

/** Its scope must last as long as the frame's rounds. */
export class CameraResponse implements Response {
  readonly slope: Vector;
  readonly weights: Vector;
  readonly scaling: Vector;
  echoes: Vector | undefined;

  readonly #curve: CurveScalars;
  /** The scene's channels u, with g(u) and g'(u). */
  readonly #scene: Readonly<Record<'u' | 'light' | 'slope', Vector>>;
  /** The weight of each sample in stored values, whatever its residual. */
  #confidence: Field = 1;
  /** The first residual is mostly blur that is yet to be removed. */
  #hasMoved = false;

  constructor(
    private readonly scope: Scope,
    private readonly optics: Optics,
    private readonly space: Workspace,
    private readonly frame: Frame,
    private readonly camera: Camera,
  ) {
    this.#curve = scalarsOf(camera.curve);
    const [u, light, slope] = scope.vector(3 * space.x.length).split(3);
    this.#scene = { u, light, slope };
    this.slope = slope;
    this.weights = scope.vector(frame.data.length);
    this.scaling = scope.vector(sizeOf(optics.scene));
  }

  /** Weighs the samples, and finds any blown-out lights. x holds a first guess at the channels, and then its components. */
  async start(): Promise<this> {
    const { scope, optics, camera } = this;
    const { blur, components, x } = this.space;
    const { data, mask, clipped, blownAt } = this.frame;
    if (mask || camera.edgeError > 0) {
      const confidence = (this.#confidence = scope.vector(data.length));
      const steps = neighboursOf('data', optics.frame.length).map((next) => `(${next} - data)^2`);
      this.#runOnFrame({
        source: `confidence = (mask + clipped) / (1 + gain * (${steps.join(' + ')}))`,
        fields: { confidence, data, mask: mask ?? 1, clipped: clipped ?? 0 },
        scalars: { gain: (camera.edgeError / camera.error) ** 2 / steps.length },
      });
      if (clipped && blownAt !== undefined) {
        const echoes = (this.echoes = scope.vector(this.scaling.length));
        const given = { data, clipped, curve: this.#curve, error: camera.error };
        await findLights(scope.backend, optics, blur, given, { scene: x, confidence, echoes });
      }
    }
    components.run({ source: START, fields: { x, ...this.#scene }, scalars: this.#curve });
    return this;
  }

  async linearize(y: Vector, fit: Vector, keepsScaling: boolean): Promise<void> {
    const { weights } = this;
    const { blur, scratch } = this.space;
    const { data, clipped = 0 } = this.frame;
    const miss = this.camera.hasOutliers && this.#hasMoved ? scratch.slice(0, y.length) : undefined;
    await blur.apply(this.#scene.light, y);
    this.#runOnFrame({
      source: MISFIT,
      fields: { y, data, clipped, weights, confidence: this.#confidence, ...(miss && { miss }) },
      scalars: { ...this.#curve, fit },
    });
    if (miss) this.#discountOutliers(miss, y, fit);
    if (keepsScaling) return;
    await blur.adjoint(weights, scratch);
    this.#rescale(scratch);
  }

  advance({ source, fields, scalars }: Pass): void {
    this.space.components.run({
      source: `${source} ${STEP}`,
      fields: { ...fields, ...this.#scene },
      scalars: { ...scalars, ...this.#curve },
    });
    this.#hasMoved = true;
  }

  async picture(y: Vector): Promise<void> {
    const { backend } = this.scope;
    const { blur, frame, scratch: hidden, gradient: level } = this.space;
    const { data, clipped } = this.frame;
    backend.run(PICTURE, { ...this.#curve, u: this.#scene.u, y });
    if (!this.echoes || !clipped) return;
    await blur.adjoint(clipped, hidden);
    this.#runOnFrame({ source: 'frame = clipped * data', fields: { frame, clipped, data } });
    await blur.adjoint(frame, level);
    backend.run(LIFT, { y, hidden, level });
  }

  #runOnFrame(pass: Pass): void {
    runPass(this.scope.backend, pass, [this.optics.channels, ...this.optics.frame]);
  }

  #discountOutliers(miss: Vector, y: Vector, fit: Vector): void {
    const around = neighboursOf('miss', this.optics.frame.length).map((next) => `${next}^2`);
    this.#runOnFrame({
      source: `kept = 1 / sqrt(1 + gain * (2 * miss^2 + ${around.join(' + ')}));
        fit = sum(kept * y^2 * inverse(weights)); weights *= kept; y *= kept`,
      fields: { miss, y, weights: this.weights },
      scalars: { fit, gain: (OUTLIER_SIZE * this.camera.error) ** -2 / (around.length + 2) },
    });
  }

  /** `seen` is K' times the weights, so that seen slope^2 is the data's hold on a sample. */
  #rescale(seen: Vector): void {
    const { channels } = this.optics;
    const slopes = this.slope.split(channels);
    seen.split(channels).forEach((plane, channel) => {
      const total = `${channel > 0 ? 'hold + ' : ''}seen * slope^2`;
      const isLast = channel === channels - 1;
      runPass(this.scope.backend, {
        source: isLast ? `hold = 1 / sqrt(max((${total}) / channels, ${LEAST_HOLD}))` : `hold = ${total}`,
        fields: { hold: this.scaling, seen: plane, slope: slopes[channel], channels },
      });
    });
  }
}
