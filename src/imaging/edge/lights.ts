/**
 * Lights far brighter than white. Leaving their clipped pixels out is not enough: the glow around them is still in
 * the data, and until the light itself is found, least squares explains the glow by rings. Compare Whyte, Sivic
 * and Zisserman, "Deblurring Shaken and Partially Saturated Images" (2014).
 */
import type { Backend } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import { extreme, neighboursOf } from '../../backends/formula/neighbours.js';
import { withScope, type Scope } from '../../backends/scope.js';
import { copy, fill } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { BoundOperator } from '../../operators/operator.js';
import type { Optics } from '../optics/scene.js';
import { CURVE_SCALARS, toLight, toStored, type CurveScalars } from './tone-curve.js';

const SEARCH_STEPS = 14;
const STEP_LENGTH = 1.5;
const MOMENTUM = 0.8;
/** As a share of white. It is added to all light, since ratios of less are mostly noise. */
const DARK = 0.01;
/** A sample is near a light if this share of what it sees could have caused clipping. */
const NEAR_SHARE = 0.05;
/** Each takes a soft minimum over the PSF's reach. The result is the floor below which no moat is dug round a light. */
const FLOOR_PASSES = 2;
/** Diffusion in each step, of which 1 is the most that is stable. It keeps all but the lights smooth. */
const SMOOTHING = 0.8;
/** The share of a light's glow that is predicted wrongly, since neither its brightness nor the PSF is exact. */
const GLOW_ERROR = 0.1;

const NEARNESS = formula(['near'], [], `near = min(1, near / ${NEAR_SHARE})^2`);
const RAISED_LIGHT = formula(
  ['u', 'light'],
  CURVE_SCALARS,
  `${toLight('u')}; light = max(g, 0) + ${DARK} * white`,
);
const STORED = formula(['light', 'u'], CURVE_SCALARS, `${toStored(`light - ${DARK} * white`)}; u = f`);
const LOG_RATIO = formula(
  ['predicted', 'seen', 'clipped', 'near'],
  ['white'],
  `ratio = log(seen / max(predicted, ${DARK} * white)); predicted = near * (clipped ? max(ratio, 0) : ratio)`,
);
const GROW = formula(
  ['light', 'gradient', 'velocity', 'floor'],
  [],
  `change = min(max(${MOMENTUM} * velocity + ${STEP_LENGTH} * gradient, -1), 1); grown = light * exp(change);
   velocity = change * (grown > floor); gradient = max(grown, floor)`,
);
const DARKNESS = formula(['floor', 'darkness'], ['white'], 'darkness = (white / floor)^2');
const LOWER = formula(['floor', 'darkness'], ['white'], 'floor = min(floor, white / sqrt(max(darkness, 1)))');
const EXCESS = formula(['light', 'excess'], ['white'], 'excess = max(light - white, 0)');
const ADD_ECHO = formula(['echoes', 'glow'], [], 'echoes += glow^2');
const SPARE_LIGHTS = formula(['echoes', 'light'], ['white'], 'echoes *= light < white');

interface Clipping {
  readonly data: Vector;
  readonly clipped: Vector;
  readonly curve: CurveScalars;
  readonly error: number;
}

interface Changed {
  /** Channels in stored values. The glow in them is gathered into lights. */
  readonly scene: Vector;
  /** The weight of each sample, which falls where it is mostly glow. */
  readonly confidence: Vector;
  /** See `Response`. */
  readonly echoes: Vector;
}

/** Gathers the glow round clipped samples into lights, and says how far the rounds that follow may trust it. */
export function findLights(
  backend: Backend,
  optics: Optics,
  blur: BoundOperator,
  clipping: Clipping,
  changed: Changed,
): Promise<void> {
  return withScope(backend, async (scope) => {
    const search = new LightSearch(scope, optics, blur, clipping);
    const { scene: light } = changed;
    backend.run(RAISED_LIGHT, { ...clipping.curve, u: light, light });
    await search.gather(light);
    await search.discountGlow(light, changed);
    backend.run(STORED, { ...clipping.curve, light, u: light });
  });
}

class LightSearch {
  readonly #frameWork: readonly Vector[];
  readonly #sceneWork: Vector;

  constructor(
    private readonly scope: Scope,
    private readonly optics: Optics,
    private readonly blur: BoundOperator,
    private readonly clipping: Clipping,
  ) {
    this.#frameWork = [scope.vector(blur.rows), scope.vector(blur.rows)];
    this.#sceneWork = scope.vector(blur.columns);
  }

  /** Multiplicative steps (SMART, with momentum), which gather light quickly and cannot ring below zero. */
  async gather(light: Vector): Promise<void> {
    const { scope, blur, optics } = this;
    const { backend } = scope;
    const { data, clipped, curve } = this.clipping;
    const { white } = curve;
    const [[predicted, near], gradient] = [this.#frameWork, this.#sceneWork];
    const [seen, nearby, velocity] = [
      scope.vector(blur.rows),
      scope.vector(blur.columns),
      scope.zeros(blur.columns),
    ];
    const floor = await this.#floorUnder(light);
    await blur.adjoint(clipped, nearby);
    await blur.apply(nearby, near);
    backend.run(NEARNESS, { near });
    await blur.adjoint(near, nearby);
    backend.run(RAISED_LIGHT, { ...curve, u: data, light: seen });

    const flows = neighboursOf('grown', optics.scene.length).map(
      (next) => `(${next} < white) * (${next} - grown)`,
    );
    const smooth = formula(
      ['light', 'grown', 'nearby'],
      ['white'],
      `light = grown + ${SMOOTHING / flows.length} * nearby * (grown < white) * (${flows.join(' + ')})`,
    );
    for (let step = 0; step < SEARCH_STEPS; step++) {
      await blur.apply(light, predicted);
      backend.run(LOG_RATIO, { predicted, seen, clipped, near, white });
      await blur.adjoint(predicted, gradient);
      backend.run(GROW, { light, gradient, velocity, floor });
      backend.run(smooth, { light, grown: gradient, nearby, white }, [optics.channels, ...optics.scene]);
    }
  }

  async discountGlow(light: Vector, { confidence, echoes }: Changed): Promise<void> {
    const { backend } = this.scope;
    const { channels, frame } = this.optics;
    const { data, curve, error } = this.clipping;
    const { white } = curve;
    const [[glow, size], work] = [this.#frameWork, this.#sceneWork];
    // The glow's size in stored values reaches a pixel further, since its rim is never exactly in place.
    const widened = extreme('max', ['glow', ...neighboursOf('glow', frame.length)]);
    const discount = formula(
      ['glow', 'data', 'size', 'confidence'],
      [...CURVE_SCALARS, 'gain'],
      `${toLight('data')}; size = min(max(${widened}, 0) / dg, white); confidence *= 1 / (1 + gain * size^2)`,
    );
    backend.run(EXCESS, { light, excess: work, white });
    await this.blur.apply(work, glow);
    const gain = (GLOW_ERROR / error) ** 2;
    backend.run(discount, { ...curve, glow, data, size, confidence, gain }, [channels, ...frame]);
    await this.blur.adjoint(size, work);
    fill(backend, echoes, 0);
    for (const plane of work.split(channels)) backend.run(ADD_ECHO, { echoes, glow: plane });
    for (const plane of light.split(channels)) backend.run(SPARE_LIGHTS, { echoes, light: plane, white });
  }

  async #floorUnder(light: Vector): Promise<Vector> {
    const { backend } = this.scope;
    const { white } = this.clipping.curve;
    const [floor, darkness] = [this.scope.vector(light.length), this.#sceneWork];
    copy(backend, light, floor);
    for (let pass = 0; pass < FLOOR_PASSES; pass++) {
      backend.run(DARKNESS, { floor, darkness, white });
      await this.blur.apply(darkness, this.#frameWork[0]);
      await this.blur.adjoint(this.#frameWork[0], darkness);
      backend.run(LOWER, { floor, darkness, white });
    }
    return floor;
  }
}
