/**
 * Fits the PSF k to the predicted scene P, one step a round. Frequencies count as `FitWeights` says.
 * The step d minimizes d'Ad / 2 - g'd with k + d >= 0, where A is Toeplitz, by
 * a few of Beck and Teboulle's FISTA steps. A line search on the exact quadratic then sets its length.
 */
import type { FilterPlan, FourierPlan, SparsePlan } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import { fastLength, spectrumShape } from '../../backends/fourier-grid.js';
import type { Scope } from '../../backends/scope.js';
import { copy, multiplyElements } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, wrap, type CsrMatrix, type Shape } from '../../common/arrays.js';
import { buildCsr, transposeCsr } from '../../common/csr.js';
import { gainsOf, roughnessOf } from '../measure/periodogram.js';
import { outer } from '../measure/window.js';
import type { Patch } from '../psf/patch.js';
import type { EdgePredictor } from './edge-predictor.js';
import { FitWeights, PREDICTION, SHARED } from './fit-weights.js';
import { namedSlices } from './level.js';

export interface FitSettings {
  /** The prediction's edges are perfectly sharp. The filter [q, 1 - 2q, q] gives them the softness of a real lens. */
  readonly softness: number;
  readonly stepLength: number;
  readonly innerSteps: number;
  /** The pull towards 0 on samples with no bright neighbour, in standard deviations of g where the PSF is dark. */
  readonly strayPenalty: number;
}

const NORMAL_EQUATIONS = formula(
  [...SHARED, 'C', 'V', 'B', 'Gr', 'Gi', 'H'],
  ['mu', 'power'],
  `${PREDICTION}; Er = Yr - C * Br; Ei = Yi - C * Bi; w = V * W * C * B;
   Gr = w * (Pr * Er + Pi * Ei); Gi = w * (Pr * Ei - Pi * Er); H = w * C * B * (Pr^2 + Pi^2);
   power = sum(H)`,
);
/** On the PSF's own slopes, as a share of the mean of H. It keeps a trail from breaking into beads. */
const ROUGHNESS_PENALTY = 0.012;
const SMOOTHING = formula(
  ['Gr', 'Gi', 'H', 'Kr', 'Ki', 'L', 'B'],
  ['power', 'share'],
  's = share * power * L; Gr -= s * Kr / B; Gi -= s * Ki / B; H += s',
);
const SPECTRUM_SIZE = formula(['A'], ['peak'], 'peak = largest(abs(A))');
const SURROUNDINGS = formula(
  ['k', 'g', 'near'],
  ['usual', 'dark', 'stray'],
  `near = (k[-1, -1] + k[-1, 0] + k[-1, 1] + k[0, -1] + k + k[0, 1] + k[1, -1] + k[1, 0] + k[1, 1]) / 9;
   usual = sum(near^2); dark = sum(near < 1e-6); stray = sum((near < 1e-6) * g^2)`,
);
const START = formula(
  ['g', 'near', 'd', 'ahead', 'curvature'],
  ['stepLength', 'strayPenalty', 'usual', 'dark', 'stray'],
  `g = stepLength * g - strayPenalty * sqrt(stray * inverse(dark)) / (1 + (10 * near * inverse(usual))^2);
   d = 0; ahead = 0; curvature = 0`,
);
const FISTA = formula(
  ['d', 'ahead', 'g', 'curvature', 'k'],
  ['peak', 'momentum', 'net', 'moved'],
  `next = max(ahead + (g - curvature) * inverse(peak), -k); ahead = next + momentum * (next - d); d = next;
   net = sum(d); moved = sum(abs(d))`,
);
const LINE_SEARCH = formula(
  ['Gr', 'Gi', 'H', 'Zr', 'Zi'],
  ['overlap', 'power'],
  'overlap = sum(Gr * Zr + Gi * Zi); power = sum(H * (Zr^2 + Zi^2))',
);
const LENGTH =
  't = min(max(overlap * inverse(power), 0), min(1, 0.5 * inverse(moved))); norm = 1 / (1 + t * net)';
const STEP_SCALARS = ['overlap', 'power', 'moved', 'net'] as const;
const STEP = formula(['k', 'd'], STEP_SCALARS, `${LENGTH}; k = norm * (k + t * d)`);
const STEP_SPECTRUM = formula(
  ['Kr', 'Ki', 'Zr', 'Zi', 'B'],
  STEP_SCALARS,
  `${LENGTH}; Kr = norm * (Kr + t * B * Zr); Ki = norm * (Ki + t * B * Zi)`,
);

const SCALARS = [...STEP_SCALARS, 'peak', 'usual', 'dark', 'stray'] as const;

export class PsfFit {
  readonly #window: Record<'k' | 'd' | 'g' | 'near' | 'ahead' | 'curvature', Vector>;
  readonly #spectra: Record<'B' | 'Gr' | 'Gi' | 'H' | 'zero', Vector>;
  readonly #scalars: Record<(typeof SCALARS)[number], Vector>;
  readonly #weights: FitWeights;
  readonly #shape: Shape;
  /** Between the PSF's window and the period. */
  readonly #wrap: SparsePlan;
  readonly #unwrap: SparsePlan;
  readonly #toeplitz: {
    readonly lags: SparsePlan;
    readonly fourier: FourierPlan;
    readonly filter: FilterPlan;
    readonly kernel: Vector;
    readonly spectrum: Record<'A' | 'imaginary', Vector>;
  };
  #steps = 0;

  /** `psf` has odd lengths and sums to 1. */
  constructor(
    private readonly scope: Scope,
    private readonly predictor: EdgePredictor,
    period: Shape,
    psf: Patch,
    private readonly settings: FitSettings,
  ) {
    const { backend } = scope;
    const { Kr, Ki, L } = predictor.spectra;
    const shape = (this.#shape = psf.shape);
    this.#window = namedSlices(scope, ['k', 'd', 'g', 'near', 'ahead', 'curvature'], sizeOf(shape));
    this.#spectra = namedSlices(scope, ['B', 'Gr', 'Gi', 'H', 'zero'], L.length);
    this.#scalars = namedSlices(scope, SCALARS, 1);
    this.#weights = new FitWeights(scope, predictor, period);
    const cuts = shape.map((length, axis) =>
      buildCsr(length, period[axis], (tap, add) => add(wrap(tap - (length >> 1), period[axis]), 1)),
    );
    this.#unwrap = scope.own(backend.planSparse(cuts));
    this.#wrap = scope.own(backend.planSparse(cuts.map(transposeCsr)));
    const small = shape.map((length) => fastLength(2 * length - 1));
    this.#toeplitz = {
      lags: scope.own(
        backend.planSparse(shape.map((length, axis) => taperedLags(length, small[axis], period[axis]))),
      ),
      fourier: scope.own(backend.planFourier(small, 1)),
      filter: scope.own(
        backend.planFilter({ batch: 1, period: small, inputShape: shape, outputShape: shape }),
      ),
      kernel: scope.vector(sizeOf(small)),
      spectrum: namedSlices(scope, ['A', 'imaginary'], sizeOf(spectrumShape(small))),
    };

    const softened = gainsOf(period).map((axis) => axis.map((gain) => 1 - settings.softness * gain));
    backend.write(L, roughnessOf(period));
    backend.write(
      this.#spectra.B,
      outer(softened, (a, b) => a * b),
    );
    backend.write(this.#window.k, psf.data);
    this.#transform(this.#window.k, Kr, Ki);
    for (const part of [Kr, Ki]) multiplyElements(backend, this.#spectra.B, part);
  }

  step(): void {
    const { backend } = this.scope;
    const { spectra: shared, fourier, work, mu } = this.predictor;
    const { stepLength, strayPenalty, innerSteps } = this.settings;
    const all = { ...shared, ...this.#weights.spectra, ...this.#spectra, ...this.#scalars, mu };
    const window = { ...this.#window, ...this.#scalars };
    // The weights and A change slowly.
    const isRenewed = this.#steps++ % 2 === 0;
    if (isRenewed) this.#weights.update();
    backend.run(NORMAL_EQUATIONS, all);
    backend.run(SMOOTHING, { ...all, share: ROUGHNESS_PENALTY / shared.L.length });
    if (isRenewed) this.#formToeplitz();
    fourier.inverse(all.Gr, all.Gi, work);
    this.#unwrap.apply(work, window.g);
    backend.run(SURROUNDINGS, window, this.#shape);
    backend.run(START, { ...window, stepLength, strayPenalty });
    for (let j = 0; j < innerSteps; j++) {
      if (j > 0) this.#toeplitz.filter.apply(window.ahead, window.curvature);
      backend.run(FISTA, { ...window, momentum: j / (j + 3) });
    }
    this.#transform(window.d, all.Zr, all.Zi);
    backend.run(LINE_SEARCH, all);
    backend.run(STEP, window);
    backend.run(STEP_SPECTRUM, all);
  }

  async read(): Promise<Patch> {
    return { data: Float64Array.from(await this.scope.backend.read(this.#window.k)), shape: this.#shape };
  }

  #formToeplitz(): void {
    const { backend } = this.scope;
    const { fourier, work } = this.predictor;
    const { H, zero } = this.#spectra;
    const { lags, filter, kernel, spectrum } = this.#toeplitz;
    // Slopes say nothing at frequency 0, but a gap there would leave the PSF's sum free.
    copy(backend, H.at(1), H.at(0));
    fourier.inverse(H, zero, work);
    lags.apply(work, kernel);
    this.#toeplitz.fourier.forward(kernel, spectrum.A, spectrum.imaginary);
    backend.run(SPECTRUM_SIZE, { A: spectrum.A, ...this.#scalars });
    filter.setGains(spectrum.A);
  }

  #transform(values: Vector, real: Vector, imaginary: Vector): void {
    this.#wrap.apply(values, this.predictor.work);
    this.predictor.fourier.forward(this.predictor.work, real, imaginary);
  }
}

/** Takes the lags within a window from one period to another. Bartlett's taper keeps their spectrum positive. */
function taperedLags(window: number, small: number, period: number): CsrMatrix {
  return buildCsr(small, period, (row, add) => {
    const lag = row < window ? row : row - small;
    if (lag > -window) add(wrap(lag, period), 1 - Math.abs(lag) / window);
  });
}
