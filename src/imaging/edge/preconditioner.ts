import type { Backend, FilterPlan, Taps } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import { spectrumShape } from '../../backends/fourier-grid.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import { transferPower } from '../optics/power-spectrum.js';
import type { Optics } from '../optics/scene.js';

/** Caps the gain, which would otherwise magnify float32 rounding and the error made at the frame's border. */
const FLOOR = 3e-5;

const GAINS = formula(
  ['gains', 'blur', 'penalty'],
  ['factor', 'level'],
  `gains = 1 / (blur + level * factor * sqrt(penalty) + ${FLOOR})`,
);

/** The inverse of A'A + lambda^2 R as it would be with no border, no mask and even weights: a Fourier filter. */
export class FourierPreconditioner {
  readonly #backend: Backend;
  readonly #filter: FilterPlan;
  readonly #spectra: Readonly<Record<'gains' | 'blur' | 'penalty', Vector>>;
  readonly #shape: Shape;

  constructor(scope: Scope, { channels, scene, taps }: Optics, penalty: Taps) {
    const grid = { batch: channels, period: scene, inputShape: scene, outputShape: scene };
    this.#backend = scope.backend;
    this.#shape = [channels, sizeOf(spectrumShape(scene))];
    this.#spectra = {
      blur: transferPower(scope, taps, scene),
      penalty: transferPower(scope, penalty, scene),
      gains: scope.vector(sizeOf(this.#shape)),
    };
    this.#filter = scope.own(scope.backend.planFilter(grid));
  }

  /** `factor` holds each channel's lambda^2, and `level` is the typical weight. */
  tune(factor: Vector, level: number): void {
    this.#backend.run(GAINS, { ...this.#spectra, factor, level }, this.#shape);
    this.#filter.setGains(this.#spectra.gains);
  }

  readonly apply = (x: Vector, y: Vector): void => this.#filter.apply(x, y);
}
