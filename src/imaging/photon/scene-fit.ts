/**
 * Scaled gradient steps with Nesterov's momentum on the Poisson likelihood plus a roughness penalty, for a scene x
 * above a floor f. With z = q - f at the extrapolated point q,
 *
 *     x' = f + z (1 - gradient / (d + z curvature)).
 *
 * d is about A'((A z) / V), for the variance V. With no penalty, no floor and no read noise this is Richardson-Lucy.
 */
import type { SparsePlan } from '../../backends/contract.js';
import { formula, type Formula } from '../../backends/formula/formula.js';
import { neighbour } from '../../backends/formula/neighbours.js';
import type { Scope } from '../../backends/scope.js';
import { fill } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Shape } from '../../common/arrays.js';
import type { BoundOperator } from '../../operators/operator.js';
import { planCrop, planExtension, type Optics } from '../optics/scene.js';
import { gathering } from './clipping.js';
import { PEDESTAL, variance, Y, type Counts } from './counts.js';
import { planSmoothing, type Smoothing } from './filters.js';
import { PointFloor } from './floor.js';
import { planMarginFade } from './margin.js';
import { planOutlierTest, type OutlierTest } from './outliers.js';

/** The penalty is quadratic up to slopes of CORNER standard deviations, and grows with this POWER beyond. */
const [CORNER, POWER] = [0.1, 0.75];
/** Above this level, slopes are judged against the level and not against the noise. */
const KNEE = 30;
/** The data is smoothed by this share of the PSF's width to start the scene and to scale the steps. */
const START_WIDTH = 0.7;
/** Momentum may take z down to this share of its value. From zero it could not return. */
const STEEPEST_FALL = 0.3;
/** Slows the parts of the scene that the frame hardly sees. */
const DAMPING = 0.03;
/** In standard deviations of the sky. */
const DEEPEST_REST = 1;

const IS_CLIPPED = formula(['trust', 'clipped'], [], 'clipped = trust < 0');
const NORMALIZE = formula(['data'], ['dark', 'sigma'], `data = ${Y}`);
const AT_LEAST = formula(['x', 'last', 'least'], [], 'x = max(x, least); last = max(last, least)');
const START = formula(['x', 'last'], [], `x = max(x, 0.3 - ${PEDESTAL}); last = x`);
const WEIGHTS = formula(
  ['smooth', 'floor', 'trust'],
  ['gain'],
  `v = ${variance('smooth')};
   floor = max(trust, 0) * max(smooth - floor, 0.3) / v;
   smooth = ${DAMPING} * max(smooth + ${PEDESTAL}, 1) / v`,
);
const ADD_POSITIVE = formula(['x', 'y'], [], 'y += max(x, 0)');
const EXTRAPOLATE = formula(
  ['x', 'last', 'floor'],
  ['momentum'],
  `last = max(x + momentum * (x - last), floor + ${STEEPEST_FALL} * (x - floor))`,
);
const RESIDUAL = formula(
  ['data', 'model', 'trust'],
  ['dark', 'sigma', 'gain', 'misfit'],
  `r = model - ${Y}; r = trust < 0 ? min(r, 0) : trust * r;
   misfit = sum((sigma * r)^2); model = r / ${variance('model')}`,
);
const LEFT_OVER = formula(
  ['data', 'model', 'trust', 'doubt'],
  ['dark', 'sigma'],
  `model = max(trust, 0) * (${Y} - model) / (1 + doubt)`,
);
// What takes the result below both the scene and the data is the PSF's error, and would be a moat.
const COMPOSE = formula(
  ['frame', 'rest', 'data'],
  ['dark', 'sigma'],
  `frame = dark + sigma * max(frame + rest, min(frame, ${Y}) - ${DEEPEST_REST})`,
);

/** The penalty's two passes: its stiffness at each pixel, and the step. */
function penaltyFormulas(axes: number): {
  stiffen: Formula<'q' | 'stiffness', 'gain'>;
  step: Formula<'q' | 'stiffness' | 'gradient' | 'floor' | 'scale', 'lambda'>;
} {
  const sumOver = (term: (at: (name: string) => string) => string): string =>
    Array.from({ length: 2 * axes }, (_, side) =>
      term((name) => neighbour(name, side % 2 ? 1 : -1, side >> 1, axes)),
    ).join(' + ');
  const link = (at: (name: string) => string): string => `(stiffness + ${at('stiffness')})`;
  return {
    stiffen: formula(
      ['q', 'stiffness'],
      ['gain'],
      `level = (q / 2 + ${sumOver((at) => at('q'))}) / ${0.5 + 2 * axes};
       s = ${variance('level')} + ((level + ${PEDESTAL}) / ${KNEE})^2;
       slopes = (${sumOver((at) => `(q - ${at('q')})^2`)}) / 2;
       stiffness = exp(${POWER / 2 - 1} * log(1 + slopes / (${CORNER ** 2} * s))) / (${CORNER} * s)`,
    ),
    step: formula(
      ['q', 'stiffness', 'gradient', 'floor', 'scale'],
      ['lambda'],
      `z = q - floor;
       total = gradient + lambda / 2 * (${sumOver((at) => `${link(at)} * (q - ${at('q')})`)});
       curvature = lambda * (${sumOver(link)});
       gradient = floor + max(z * min(max(1 - total / (scale + z * curvature), 0.2), 3), 1e-3)`,
    ),
  };
}

export class SceneFit {
  readonly #sceneShape: Shape;
  readonly #crop: SparsePlan;
  readonly #extension: SparsePlan;
  readonly #smoothing: Smoothing;
  readonly #fadeMargin: (values: Vector) => void;
  readonly #points: PointFloor;
  readonly #penalty: ReturnType<typeof penaltyFormulas>;
  readonly #outlierTest: OutlierTest;
  readonly #gathering: ReturnType<typeof gathering>;
  readonly #floor: Vector;
  /** d */
  readonly #scale: Vector;
  /** Scenes with no meaning between calls. The first takes turns with `#x` and `#last`. */
  readonly #spare: Vector[];
  #x: Vector;
  #last: Vector;

  constructor(
    private readonly scope: Scope,
    private readonly optics: Optics,
    widths: readonly number[],
  ) {
    const { channels, frame, scene } = optics;
    this.#sceneShape = [channels, ...scene];
    this.#crop = planCrop(optics, scope);
    this.#extension = planExtension(optics, scope);
    this.#smoothing = planSmoothing(
      scope,
      channels,
      frame,
      widths.map((width) => START_WIDTH * width),
    );
    this.#fadeMargin = planMarginFade(scope, optics);
    this.#points = new PointFloor(scope, optics, widths, this.#crop);
    this.#penalty = penaltyFormulas(scene.length);
    this.#gathering = gathering(widths);
    this.#outlierTest = planOutlierTest(scope, frame, widths);
    [this.#x, this.#last, this.#floor, this.#scale, ...this.#spare] = Array.from({ length: 6 }, () =>
      scope.vector(optics.blur.columns),
    );
  }

  async start(A: BoundOperator, counts: Counts): Promise<void> {
    const { backend } = this.scope;
    const [first, hidden] = this.#spare;
    this.#extension.apply(this.#smoothData(counts, first, hidden), this.#x);
    const clipped = this.#asFrame(first);
    backend.run(IS_CLIPPED, { trust: counts.trust, clipped });
    await A.adjoint(clipped, hidden);
    backend.run(this.#gathering, { x: this.#x, hidden }, this.#sceneShape);
    backend.run(START, { x: this.#x, last: this.#last });
    fill(backend, this.#floor, -PEDESTAL);
    await this.#rescale(A, counts);
  }

  /** One step, at two products. `misfit` gets each channel's sum of squared residuals. */
  async advance(
    A: BoundOperator,
    counts: Counts,
    lambda: number,
    momentum: number,
    misfit: Vector,
  ): Promise<void> {
    const { backend } = this.scope;
    const [x, q, floor, scale] = [this.#x, this.#last, this.#floor, this.#scale];
    const [gradient, stiffness] = this.#spare;
    const model = this.#asFrame(stiffness);
    backend.run(EXTRAPOLATE, { x, last: q, floor, momentum });
    await A.apply(q, model);
    backend.run(RESIDUAL, { ...counts, model, misfit }, counts.shape);
    await A.adjoint(model, gradient);
    backend.run(this.#penalty.stiffen, { q, stiffness, gain: counts.gain }, this.#sceneShape);
    this.#fadeMargin(stiffness);
    backend.run(this.#penalty.step, { q, stiffness, gradient, floor, scale, lambda }, this.#sceneShape);
    [this.#x, this.#last, this.#spare[0]] = [gradient, x, q];
  }

  /** Stops trusting the samples that are too sharp to be light. */
  async rejectOutliers(A: BoundOperator, counts: Counts, found: Vector): Promise<void> {
    const model = this.#asFrame(this.#spare[0]);
    await A.apply(this.#x, model);
    this.#outlierTest(counts, model, found);
  }

  async layFloor(A: BoundOperator, counts: Counts): Promise<void> {
    const [first, second] = this.#spare;
    const weighed = await this.#points.weigh(this.#x, A, counts, [first, second, this.#scale]);
    const smooth = this.#smoothData(counts, this.#floor, this.#scale);
    const least = this.#asFrame(this.#scale);
    this.#points.lay(weighed, counts.trust, smooth, least);
    this.#extension.apply(weighed.extended, this.#floor);
    this.#extension.apply(least, first);
    this.scope.backend.run(AT_LEAST, { x: this.#x, last: this.#last, least: first });
    await this.#rescale(A, counts);
  }

  /**
   * The scene through the target PSF, plus what the fit left of the data, in the units of the data. The rest keeps
   * faint stars and the flux. Near bright stars it is the PSF's error, and is left out. No step can follow.
   */
  async finish(A: BoundOperator, counts: Counts, target: Smoothing, smoothRest: Smoothing): Promise<Vector> {
    const { backend } = this.scope;
    const [first, second] = this.#spare;
    const { doubt } = await this.#points.weigh(this.#x, A, counts, [first, second, this.#scale]);
    const [model, rest, frame, spare] = [first, this.#scale, this.#floor, second].map((scene) =>
      this.#asFrame(scene),
    );
    await A.apply(this.#x, model);
    backend.run(LEFT_OVER, { ...counts, model, doubt }, counts.shape);
    smoothRest(model, rest, spare);
    target(this.#x, first, second);
    this.#crop.apply(first, frame);
    smoothRest(counts.data, model, spare);
    backend.run(COMPOSE, { ...counts, frame, rest, data: model }, counts.shape);
    return frame;
  }

  async #rescale(A: BoundOperator, counts: Counts): Promise<void> {
    const { backend } = this.scope;
    const [first, second] = this.#spare;
    const [smooth, weights] = [this.#smoothData(counts, first, second), this.#asFrame(this.#scale)];
    this.#crop.apply(this.#floor, weights);
    backend.run(WEIGHTS, { ...counts, smooth, floor: weights }, counts.shape);
    await A.adjoint(weights, second);
    this.#extension.apply(smooth, this.#scale);
    backend.run(ADD_POSITIVE, { x: second, y: this.#scale });
  }

  #smoothData(counts: Counts, room: Vector, spare: Vector): Vector {
    const smooth = this.#asFrame(room);
    this.#smoothing(counts.data, smooth, this.#asFrame(spare));
    this.scope.backend.run(NORMALIZE, { ...counts, data: smooth }, counts.shape);
    return smooth;
  }

  #asFrame(scene: Vector): Vector {
    return scene.slice(0, this.optics.blur.rows);
  }
}
