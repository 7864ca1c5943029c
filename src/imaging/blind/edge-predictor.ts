/**
 * Predicts the slopes r of the sharp scene by expectation propagation, as in Rangan, Schniter and Fletcher, "Vector
 * Approximate Message Passing" (2019). A linear estimate alternates with the shrinkage of a sparse prior, and each takes
 * out what its own input put in. So the prediction does not inherit the blur, and "no blur" gets no head start.
 *
 * Capitals are spectra: Y of the data, K of the PSF, R of the divergence of r, and L = |gradient|^2. No step waits for
 * the host.
 */
import type { FourierPlan } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { fill } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Shape } from '../../common/arrays.js';
import { namedSlices, type Level } from './level.js';

/** A sharp scene's slopes are a mixture of three Gaussians, in units of the blurred picture's usual slope. */
const [VARIANCES, SHARES] = [
  [0.8, 4, 25],
  [0.6, 0.35, 0.05],
];
/** The mixture's mean slope. It is stretched to that of the estimate, but shrunk no further than this. */
const [USUAL_SLOPE, LEAST_STRETCH] = [2.2, 0.8];
/** Edges go on. This share of a slope's energy is taken from its neighbours along the edge. */
const POOLING = 0.3;
const FIRST_VARIANCE = 2;
const DAMPING = 0.7;
/** The messages divide by 1 - b. */
const MOST_B = 0.8;

const SPECTRA = ['Yr', 'Yi', 'Kr', 'Ki', 'Rr', 'Ri', 'L', 'Zr', 'Zi'] as const;
const GAIN = 'Q = inverse(Kr^2 + Ki^2 + mu * L)';
const ESTIMATE = `${GAIN}; Xr = (Kr * Yr + Ki * Yi + mu * Rr) * Q; Xi = (Kr * Yi - Ki * Yr + mu * Ri) * Q`;

const BALANCE = formula(['mu', 'w', 'noise'], ['slack'], 'mu = (slack^2 + noise) / w');
const PREDICT_DATA = formula(SPECTRA, ['mu'], `${ESTIMATE}; Zr = Kr * Xr - Ki * Xi; Zi = Kr * Xi + Ki * Xr`);
const FILL_UNSEEN = formula(['x', 'y', 'seen'], [], 'x = seen ? y : x');
const ESTIMATE_SCENE = formula(SPECTRA, ['mu', 'trace'], `${ESTIMATE}; Zr = Xr; Zi = Xi; trace = sum(L * Q)`);
const SLOPES = formula(
  ['x', 'u0', 'u1', 'seen'],
  ['steepness'],
  'u0 = x[1, 0] - x; u1 = x[0, 1] - x; steepness = sum(seen * sqrt(u0^2 + u1^2))',
);
// a is the share of the linear estimate that r itself put there, and v the variance of what is left.
const LINEAR_MESSAGE = formula(
  ['a', 'v', 'stretch', 'mu', 'w', 'trace', 'steepness', 'count'],
  ['frequencies'],
  `a = mu * trace / frequencies / 2; v = w * a / (1 - a);
   stretch = max(steepness * inverse(count) / ${USUAL_SLOPE}, ${LEAST_STRETCH})^2`,
);
const EACH = (statement: (j: number) => string, joint: string): string =>
  [0, 1, 2].map(statement).join(joint);
const EXTRINSIC = formula(
  ['u0', 'u1', 'r0', 'r1'],
  ['a'],
  'u0 = (u0 - a * r0) / (1 - a); u1 = (u1 - a * r1) / (1 - a)',
);
// x is the mean shrinkage under the mixture's posterior, and the sum is of its derivative.
const SHRINK = formula(
  ['u0', 'u1', 'x', 'seen'],
  ['v', 'stretch', 'response'],
  `own = ${1 - POOLING} * (u0^2 + u1^2);
   e = own + ${POOLING / 2} * (u0[0, -1]^2 + u0[0, 1]^2 + u1[-1, 0]^2 + u1[1, 0]^2);
   ${EACH((j) => `p${j} = 1 / (${VARIANCES[j]} * stretch + v); c${j} = 1 - v * p${j}`, '; ')};
   ${EACH((j) => `o${j} = ${SHARES[j]} * p${j}${j < 2 ? ` * exp(max(e * (p2 - p${j}) / 2, -30))` : ''}`, '; ')};
   share = 1 / (o0 + o1 + o2); x = share * (${EACH((j) => `o${j} * c${j}`, ' + ')});
   spread = share * (${EACH((j) => `o${j} * c${j}^2`, ' + ')}) - x^2;
   response = sum(seen * (x + spread * own * inverse(2 * v)))`,
);
const PRIOR_MESSAGE = formula(
  ['b', 'w', 'v', 'response', 'count'],
  [],
  `b = min(response * inverse(count), ${MOST_B}); w += ${DAMPING} * (v * b / (1 - b) - w)`,
);
const MOVE = formula(
  ['r0', 'r1', 'u0', 'u1', 'x'],
  ['b'],
  `gain = (x - b) / (1 - b); r0 += ${DAMPING} * (gain * u0 - r0); r1 += ${DAMPING} * (gain * u1 - r1)`,
);
const DIVERGENCE = formula(['x', 'r0', 'r1'], [], 'x = r0[-1, 0] - r0 + r1[0, -1] - r1');

const SCALARS = ['mu', 'w', 'a', 'b', 'v', 'stretch', 'trace', 'steepness', 'response'] as const;

export class EdgePredictor {
  /** Z is room for work. */
  readonly spectra: Record<(typeof SPECTRA)[number], Vector>;
  readonly fourier: FourierPlan;
  /** The ratio of the data's variance to that of r. */
  readonly mu: Vector;
  /** Free between the calls of a round. */
  readonly work: Vector;
  readonly #planes: Record<'x' | 'r0' | 'r1' | 'u0' | 'u1' | 'y' | 'seen', Vector>;
  readonly #scalars: Record<(typeof SCALARS)[number] | 'noise' | 'count', Vector>;
  readonly #period: Shape;

  /** The caller writes K and L before the first round. */
  constructor(
    private readonly scope: Scope,
    { period, y, seen, noise, count, frequencies }: Level,
  ) {
    const { backend } = scope;
    this.#period = period;
    this.spectra = namedSlices(scope, SPECTRA, frequencies);
    this.#planes = { ...namedSlices(scope, ['x', 'r0', 'r1', 'u0', 'u1'], y.length), y, seen };
    this.#scalars = { ...namedSlices(scope, SCALARS, 1), noise, count };
    this.fourier = scope.own(backend.planFourier(period, 1));
    [this.mu, this.work] = [this.#scalars.mu, this.#planes.x];
    fill(backend, this.#scalars.w, FIRST_VARIANCE);
    this.fourier.forward(y, this.spectra.Yr, this.spectra.Yi);
  }

  /** Begins a round, in which the data may be off by `slack`. What was not seen is filled in from the model. */
  completeData(slack: number): void {
    const { backend } = this.scope;
    const { spectra, mu } = this;
    backend.run(BALANCE, { ...this.#scalars, slack });
    backend.run(PREDICT_DATA, { ...spectra, mu });
    this.fourier.inverse(spectra.Zr, spectra.Zi, this.work);
    backend.run(FILL_UNSEEN, this.#planes);
    this.fourier.forward(this.work, spectra.Yr, spectra.Yi);
  }

  /** Ends a round with a new R. */
  predict(): void {
    const { backend } = this.scope;
    const { spectra } = this;
    const [planes, scalars] = [this.#planes, this.#scalars];
    backend.run(ESTIMATE_SCENE, { ...spectra, ...scalars });
    this.fourier.inverse(spectra.Zr, spectra.Zi, planes.x);
    backend.run(SLOPES, { ...planes, ...scalars }, this.#period);
    backend.run(LINEAR_MESSAGE, { ...scalars, frequencies: spectra.L.length });
    backend.run(EXTRINSIC, { ...planes, ...scalars });
    backend.run(SHRINK, { ...planes, ...scalars }, this.#period);
    backend.run(PRIOR_MESSAGE, scalars);
    backend.run(MOVE, { ...planes, ...scalars });
    backend.run(DIVERGENCE, planes, this.#period);
    this.fourier.forward(planes.x, spectra.Rr, spectra.Ri);
  }
}
