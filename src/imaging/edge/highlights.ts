/**
 * Lights far brighter than white. Leaving their clipped pixels out is not enough: the glow around them is still in
 * the data, and until the light itself is found, least squares explains the glow by rings. Compare Whyte, Sivic
 * and Zisserman, "Deblurring Shaken and Partially Saturated Images" (2014).
 */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { combine } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { BoundOperator } from '../../operators/operator.js';
import type { Observation } from '../method.js';

const SEARCH_STEPS = 16;
/** Richardson-Lucy steps stay stable when raised to any power below 2, and get that much faster. */
const OVERRELAXATION = 1.8;
/** A pixel is near a light if this share of what it sees could have caused clipping. */
const NEAR_SHARE = 0.05;
/** Near a light, a residual of this many standard deviations is half believed. */
const OUTLIER_SIZE = 3;
/** The data says next to nothing of a pixel if this share of its light falls on clipped samples. */
const HIDDEN_SHARE = 0.8;

const NEARNESS = formula(['near'], [], `near = min(1, near / ${NEAR_SHARE})^2`);
// A clipped sample only says "at least this much", so it counts while the estimate falls short of it.
const RATIO = formula(
  ['ratio', 'data', 'mask', 'clipped', 'near'],
  ['dark'],
  `change = (max(data, 0) + dark) / (max(ratio, 0) + dark) - 1;
   ratio = near * (mask * change + clipped * max(change, 0))`,
);
const GROW = formula(['x', 'change'], [], `x *= exp(${OVERRELAXATION} * log(min(max(1 + change, 0.1), 10)))`);
const TRUST = formula(
  ['trust', 'mask', 'near', 'r'],
  ['gain'],
  'trust = mask / (1 + near * gain * (2 * r^2 + r[-1]^2 + r[1]^2) / 4)',
);
const EXCESS = formula(['excess', 'x'], ['white'], 'excess = max(x - white, 0)');
// Slopes up to the size of a light's glow are taken for its echoes, not for edges.
const ECHO = formula(['glow', 'x'], ['white'], 'glow = (x < white) * glow^2');
const WHITEN = formula(['x', 'hidden'], ['white'], `x = hidden > ${HIDDEN_SHARE} ? max(x, white) : x`);

/** The treatment of one frame. Its scope must last as long as the frame's rounds. */
export class Highlights {
  readonly #near: Vector;
  readonly #frameWork: Vector;
  readonly #sceneWork: Vector;

  constructor(
    private readonly scope: Scope,
    private readonly blur: BoundOperator,
    private readonly frame: Required<Pick<Observation, 'data' | 'mask' | 'clipped' | 'blownAt'>>,
  ) {
    this.#near = scope.vector(blur.rows);
    this.#frameWork = scope.vector(blur.rows);
    this.#sceneWork = scope.vector(blur.columns);
  }

  /** Gathers the glow into lights, in place. Multiplicative steps do that quickly, and cannot ring below zero. */
  async findLights(channels: Vector): Promise<void> {
    const { backend } = this.scope;
    const { data, mask, clipped, blownAt } = this.frame;
    const [near, ratio, change] = [this.#near, this.#frameWork, this.#sceneWork];
    await this.blur.adjoint(clipped, change);
    await this.blur.apply(change, near);
    backend.run(NEARNESS, { near });
    for (let step = 0; step < SEARCH_STEPS; step++) {
      await this.blur.apply(channels, ratio);
      backend.run(RATIO, { ratio, data, mask, clipped, near, dark: blownAt / 100 });
      await this.blur.adjoint(ratio, change);
      backend.run(GROW, { x: channels, change });
    }
  }

  /** The squared slope that echoes may have at each pixel of the scene, valid until the next call. */
  async echoes(channels: Vector, count: number): Promise<Vector> {
    const { backend } = this.scope;
    const [glow, white] = [this.#sceneWork, this.frame.blownAt];
    backend.run(EXCESS, { excess: glow, x: channels, white });
    await this.blur.apply(glow, this.#frameWork);
    await this.blur.adjoint(this.#frameWork, glow);
    backend.run(ECHO, { glow, x: channels, white });
    const [total, ...others] = glow.split(count);
    for (const plane of others) combine(backend, 1, plane, 1, total);
    return total;
  }

  /** Makes the inside of each light at least white, in place. */
  async whiten(channels: Vector): Promise<void> {
    const hidden = this.#sceneWork;
    await this.blur.adjoint(this.frame.clipped, hidden);
    this.scope.backend.run(WHITEN, { x: channels, hidden, white: this.frame.blownAt });
  }

  /** Cauchy weights for the samples near a light, valid until the next call of any method. */
  trust(residual: Vector, error: number): Vector {
    const operands = { trust: this.#frameWork, mask: this.frame.mask, near: this.#near, r: residual };
    this.scope.backend.run(TRUST, { ...operands, gain: (OUTLIER_SIZE * error) ** -2 });
    return this.#frameWork;
  }
}
