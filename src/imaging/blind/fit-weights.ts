/**
 * How the PSF's fit treats each frequency. The predictor takes a scene's slopes for white noise. They are not: edges
 * run in favourite directions, and patterns repeat. What the prediction misses of that would pass into the PSF as streaks
 * and echoes. So the prediction gets a contrast C for each direction, and frequencies a weight V by their residual.
 */
import { formula } from '../../backends/formula/formula.js';
import { spectrumShape } from '../../backends/fourier-grid.js';
import type { Scope } from '../../backends/scope.js';
import { fill } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Shape } from '../../common/arrays.js';
import type { EdgePredictor } from './edge-predictor.js';
import { namedSlices } from './level.js';
import { planSectors, SECTORS, type Sectors } from './sectors.js';

export const SHARED = ['Yr', 'Yi', 'Kr', 'Ki', 'Rr', 'Ri', 'L'] as const;
/** P is the predicted scene, B is P blurred, and W the inverse of the variance with which B should explain the data. */
export const PREDICTION = `W = L * inverse(Kr^2 + Ki^2 + mu * L); Pr = Rr * inverse(L); Pi = Ri * inverse(L);
  Br = Kr * Pr - Ki * Pi; Bi = Kr * Pi + Ki * Pr`;

/** A sector's contrast is drawn to the mean as if by this share of an average sector's data. */
const PULL = 0.1;
const [LEAST_CONTRAST, MOST_CONTRAST] = [0.5, 2.5];
/** Where the squared residual of 5 x 5 frequencies is over this many times their sector's, they count for less. */
const OUTLIER = 2;

const MOMENTS = ['overlap', 'power', 'energy'] as const;
const PRODUCTS = formula(
  [...SHARED, ...MOMENTS],
  ['mu', 'allOverlap', 'allPower'],
  `${PREDICTION}; overlap = W * (Br * Yr + Bi * Yi); power = W * (Br^2 + Bi^2); energy = W * (Yr^2 + Yi^2);
   allOverlap = sum(overlap); allPower = sum(power)`,
);
const REGRESSION = formula(
  [...MOMENTS, 'count', 'C', 'V'],
  ['allOverlap', 'allPower'],
  `C = (overlap + ${PULL / SECTORS} * allOverlap) * inverse(power + ${PULL / SECTORS} * allPower);
   C = min(max(C, ${LEAST_CONTRAST}), ${MOST_CONTRAST});
   V = count / max(energy - 2 * C * overlap + C^2 * power, 1e-6 * (energy + 1))`,
);
const RESIDUAL = formula([...MOMENTS, 'C', 'V'], [], 'energy = V * (energy - 2 * C * overlap + C^2 * power)');
const DOWN = formula(['x', 'y'], [], 'y = x[-2, 0] + x[-1, 0] + x + x[1, 0] + x[2, 0]');
const DISCOUNT = formula(
  ['y', 'V'],
  [],
  `V *= 1 / max(1, (y[0, -2] + y[0, -1] + y + y[0, 1] + y[0, 2]) / ${25 * OUTLIER})`,
);

export class FitWeights {
  readonly spectra: Record<(typeof MOMENTS)[number] | 'C' | 'V', Vector>;
  readonly #bySector: Record<(typeof MOMENTS)[number] | 'C' | 'V' | 'count', Vector>;
  readonly #totals: Record<'allOverlap' | 'allPower', Vector>;
  readonly #sectors: Sectors;
  readonly #shape: Shape;

  constructor(
    private readonly scope: Scope,
    private readonly predictor: EdgePredictor,
    period: Shape,
  ) {
    this.spectra = namedSlices(scope, [...MOMENTS, 'C', 'V'], predictor.spectra.L.length);
    this.#bySector = namedSlices(scope, [...MOMENTS, 'C', 'V', 'count'], SECTORS);
    this.#totals = namedSlices(scope, ['allOverlap', 'allPower'], 1);
    this.#sectors = planSectors(scope, period);
    this.#shape = spectrumShape(period);
    fill(scope.backend, this.spectra.V, 1);
    this.#sectors.gather.apply(this.spectra.V, this.#bySector.count);
  }

  /** From the latest prediction. */
  update(): void {
    const { backend } = this.scope;
    const { spectra, predictor } = this;
    backend.run(PRODUCTS, { ...predictor.spectra, ...spectra, ...this.#totals, mu: predictor.mu });
    for (const name of MOMENTS) this.#sectors.gather.apply(spectra[name], this.#bySector[name]);
    backend.run(REGRESSION, { ...this.#bySector, ...this.#totals });
    for (const name of ['C', 'V'] as const) this.#sectors.spread.apply(this.#bySector[name], spectra[name]);
    backend.run(RESIDUAL, spectra);
    backend.run(DOWN, { x: spectra.energy, y: spectra.power }, this.#shape);
    backend.run(DISCOUNT, { y: spectra.power, V: spectra.V }, this.#shape);
  }
}
