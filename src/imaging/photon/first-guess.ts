import type { Backend, SparsePlan } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import { borderSource } from '../../operators/blur.js';
import { buildCsr } from '../../common/csr.js';
import { planExtension, type Optics } from '../optics/scene.js';

/** The detail that is kept has this many times the usual power, at least. */
const SIGNIFICANT = 2;
/** As a share of the mean. A multiplicative method can never lift a pixel from zero. */
const DARKEST = 1e-3;

const DETAIL = formula(
  ['data', 'smooth', 'power'],
  ['offset', 'total', 'brightness'],
  `power = (data - smooth)^2 * inverse(max(smooth, 0) + offset);
   total = sum(power); brightness = sum(max(smooth, 0))`,
);
const SHARE = formula(
  ['share'],
  ['total', 'pixels'],
  `share = share > 0 ? max(1 - ${SIGNIFICANT} * total / pixels / share, 0) : 0`,
);
const BLEND = formula(
  ['data', 'smooth', 'share'],
  ['brightness', 'pixels'],
  `smooth = max(smooth + share * (data - smooth), ${DARKEST} * brightness / pixels)`,
);

/**
 * Where Richardson-Lucy starts. The method hardly changes detail that the PSF hides, so noise in the start stays, and
 * a smooth start is slow to sharpen. This one is the data where its detail stands out, and the data smoothed elsewhere
 * (after Lee, "Digital Image Enhancement and Noise Filtering by Use of Local Statistics", 1980).
 */
export class FirstGuess {
  readonly #backend: Backend;
  readonly #shape: Shape;
  readonly #smoothing: SparsePlan;
  readonly #extension: SparsePlan;
  readonly #share: Vector;
  readonly #smooth: Vector;
  readonly #sums: readonly Vector[];

  constructor(scope: Scope, optics: Optics) {
    const { channels, frame } = optics;
    const binomials = frame.map((length) =>
      buildCsr(length, length, (row, add) => {
        for (const step of [-1, 0, 1])
          add(borderSource(row + step, length, 'reflect'), step === 0 ? 0.5 : 0.25);
      }),
    );
    this.#backend = scope.backend;
    this.#shape = [channels, sizeOf(frame)];
    this.#smoothing = scope.own(scope.backend.planSparse([channels, ...binomials]));
    this.#extension = planExtension(optics, scope);
    this.#share = scope.vector(optics.blur.rows);
    this.#smooth = scope.vector(optics.blur.rows);
    this.#sums = scope.vector(2 * channels).split(2);
  }

  /** Decides how much of the detail to keep at each pixel, and leaves the smoothed data in `smooth`. */
  adaptTo(data: Vector, offset: Vector, smooth: Vector): void {
    const [total, brightness] = this.#sums;
    this.#smoothing.apply(data, smooth);
    this.#backend.run(DETAIL, { data, smooth, power: this.#smooth, offset, total, brightness }, this.#shape);
    this.#smoothing.apply(this.#smooth, this.#share);
    this.#backend.run(SHARE, { share: this.#share, total, pixels: this.#shape[1] }, this.#shape);
  }

  apply(data: Vector, scene: Vector): void {
    const [smooth, share, brightness] = [this.#smooth, this.#share, this.#sums[1]];
    this.#smoothing.apply(data, smooth);
    this.#backend.run(BLEND, { data, smooth, share, brightness, pixels: this.#shape[1] }, this.#shape);
    this.#extension.apply(smooth, scene);
  }
}
