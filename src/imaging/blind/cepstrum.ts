/**
 * A blur multiplies the spectrum, so it adds its own pattern to the cepstrum, which is the transform of the spectrum's
 * logarithm. A scene's spectrum is smooth, and adds little but near the origin. A PSF whose pattern is not in the picture
 * has zeros where the picture has none, and that is what makes a restoration ring.
 *
 * A scene may be stronger in some directions, as one of parallel lines is, and that would pass for a streak along them.
 * So each direction's mean is taken off both logarithms. What is left of a blur is its fall and its ripples.
 */
import type { FourierPlan } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import { smoothLengthUpTo, spectrumShape, wrappingFactors } from '../../backends/fourier-grid.js';
import { withScope, type Scope } from '../../backends/scope.js';
import { copy } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { dotProduct, sizeOf, type Floats, type Shape } from '../../common/arrays.js';
import { tapsOf } from '../../operators/psf.js';
import { roughnessOf } from '../measure/periodogram.js';
import { outer } from '../measure/window.js';
import { cut } from '../optics/scene.js';
import { wholeBox } from '../picture/box.js';
import type { Patch } from '../psf/patch.js';
import { DirectionalMeans } from './directions.js';
import { boxAbout } from './focus.js';
import type { Plane } from './level.js';
import { SCENE_POWER } from './sample.js';

const LARGEST_SIDE = 720;
/** Each end of the crop fades over this share of it. */
const FADE = 0.25;
/** The lags from which the weights begin, and are full. Nearer ones are more the scene's. */
const LAGS = { wide: [2, 8], fine: [4, 12] } as const;

const SUM = formula(['x'], ['total'], 'total = sum(x)');
const TAPER = formula(['x', 'across'], ['down', 'total', 'share'], 'x = (x - share * total) * across * down');
// Below the noise, the logarithm would only magnify it.
const PICTURE_PATTERN = formula(
  ['real', 'imaginary'],
  ['noise'],
  'real = log(real^2 + imaginary^2 + noise); imaginary = 0',
);
const PSF_PATTERN = formula(
  ['real', 'imaginary', 'floor'],
  [],
  'real = log((real^2 + imaginary^2 + floor) / (1 + floor)); imaginary = 0',
);
const COMPARE = formula(
  ['own', 'other', 'wide', 'fine'],
  ['shared', 'expected', 'fineShared', 'fineExpected'],
  `shared = sum(wide * own * other); expected = sum(wide * other^2);
   fineShared = sum(fine * own * other); fineExpected = sum(fine * other^2)`,
);

/** The inner products of a PSF's pattern with the picture's, and with itself. */
export interface Match {
  readonly shared: number;
  readonly expected: number;
  /** The same for its finest ripples alone, which a soft scene cannot mimic. */
  readonly fineShared: number;
  readonly fineExpected: number;
}

/** How much better the picture's pattern is explained with the PSF's than with none. */
export function evidenceOf({ shared, expected }: Match): number {
  return shared - expected / 2;
}

export class Cepstrum {
  readonly side: number;
  readonly #shape: Shape;
  readonly #fourier: FourierPlan;
  /** The picture's cepstrum, and then its log spectrum. */
  readonly #both: Vector;
  readonly #own: Vector;
  readonly #weights: Record<'wide' | 'fine', Vector>;
  /** The ratio of noise to scene at each frequency. */
  readonly #floor: Vector;
  readonly #means: DirectionalMeans;

  /** `noiseShare` is the noise over the sharp scene's usual slope. */
  constructor(
    private readonly scope: Scope,
    plane: Plane,
    noiseShare: number,
  ) {
    const { backend } = scope;
    const side = 2 * smoothLengthUpTo(Math.min(...plane.shape, LARGEST_SIDE) >> 1);
    const { start, shape } = boxAbout(plane.focus, side, wholeBox(plane.shape));
    const frequencies = sizeOf(spectrumShape(shape));
    [this.side, this.#shape] = [side, shape];
    this.#fourier = scope.own(backend.planFourier(shape, 1));
    this.#means = new DirectionalMeans(scope, shape);
    this.#both = scope.vector(side ** 2 + frequencies);
    this.#own = this.#both.slice(0, side ** 2);
    const lags = Array.from({ length: side }, (_, i) => Math.min(i, side - i) ** 2);
    const weigh = ([first, full]: readonly number[], power: number): Vector =>
      scope.upload(
        outer([lags, lags], (a, b) =>
          a + b < first ** 2 ? 0 : a + b < full ** 2 ? ((a + b) / full ** 2) ** power : 1,
        ),
      );
    this.#weights = { wide: weigh(LAGS.wide, 1), fine: weigh(LAGS.fine, 1.5) };
    this.#floor = scope.upload(
      roughnessOf(shape).map((gain) => 2 * noiseShare ** 2 * (gain + (Math.PI / side) ** 2) ** SCENE_POWER),
    );

    const window = lags.map(
      (_, i) => Math.sin((Math.PI / 2) * Math.min((Math.min(i, side - 1 - i) + 0.5) / (FADE * side), 1)) ** 2,
    );
    const [x, real] = [this.#own, scope.vector(frequencies)];
    const [imaginary, total, fade] = [scope.vector(frequencies), scope.vector(1), scope.upload(window)];
    scope
      .own(backend.planSparse(start.map((first, axis) => cut(plane.shape[axis], first, side))))
      .apply(plane.values, x);
    backend.run(SUM, { x, total });
    backend.run(TAPER, { x, across: fade, down: fade, total, share: 1 / x.length }, shape);
    this.#fourier.forward(x, real, imaginary);
    const noise = (plane.noise * dotProduct(window, window)) ** 2 + 1e-12;
    backend.run(PICTURE_PATTERN, { real, imaginary, noise });
    copy(backend, real, this.#both.slice(side ** 2, frequencies));
    this.#means.removeFrom(real);
    this.#fourier.inverse(real, imaginary, x);
  }

  async read(): Promise<{ cepstrum: Floats; logPower: Floats }> {
    const values = await this.scope.backend.read(this.#both);
    return { cepstrum: values.subarray(0, this.side ** 2), logPower: values.subarray(this.side ** 2) };
  }

  /** With one read for all of them. */
  match(psfs: readonly Patch[]): Promise<Match[]> {
    return withScope(this.scope.backend, async (scope) => {
      const { backend } = scope;
      const [other, sums] = [scope.vector(this.side ** 2), scope.vector(4 * psfs.length)];
      const [real, imaginary] = [0, 1].map(() => scope.vector(this.#floor.length));
      psfs.forEach((psf, i) => {
        const taps = tapsOf([psf]);
        scope
          .own(backend.planSparse(wrappingFactors(taps, this.#shape)))
          .apply(scope.upload(taps.values), other);
        this.#fourier.forward(other, real, imaginary);
        backend.run(PSF_PATTERN, { real, imaginary, floor: this.#floor });
        this.#means.removeFrom(real);
        this.#fourier.inverse(real, imaginary, other);
        const [shared, expected, fineShared, fineExpected] = sums.slice(4 * i, 4).split(4);
        backend.run(COMPARE, {
          own: this.#own,
          other,
          ...this.#weights,
          shared,
          expected,
          fineShared,
          fineExpected,
        });
      });
      const values = await backend.read(sums);
      return psfs.map((_, i) => {
        const [shared, expected, fineShared, fineExpected] = values.subarray(4 * i);
        return { shared, expected, fineShared, fineExpected };
      });
    });
  }
}
