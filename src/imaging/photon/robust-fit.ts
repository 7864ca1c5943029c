/** Projected Newton steps on J(x) = sum of rho(t) + (mu / 2) ||L x||^2 over x >= 0, for one frame. */
import { formula } from '../../backends/formula/formula.js';
import { copy, dotInto } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { dotProduct, sumOf, type Floats, type Shape } from '../../common/arrays.js';
import type { BoundOperator } from '../../operators/operator.js';
import type { Job } from '../../job/job.js';
import type { StopReason } from '../../job/problem.js';
import type { Laplacian } from './laplacian.js';
import type { Light } from './light.js';
import { CONVEX_LOSS, GCV_WEIGHTS, LOSSES, lossFormula, type Loss } from './losses.js';
import type { Hessian, NewtonSystem } from './newton-system.js';
import type { NoiseModel } from './noise-model.js';

const GRADIENT_TOLERANCE = 1e-4;
const [STEP_TOLERANCE, STEP_LIMIT] = [0.1, 100];
/** The trace is a quadratic form, so its error is the square of the solve's. */
const [TRACE_TOLERANCE, TRACE_LIMIT] = [0.03, 150];
const HALVINGS = 20;

const GRADIENT_NORM = formula(['g', 'x'], ['squares'], 'squares = sum((x > 0 ? g : min(g, 0))^2)');
// Pixels at zero that the gradient would lift follow it, but no further than the free pixels move.
const RELEASE = '(x <= 0) * max(-g, 0) * scaling^2';
const STEP_SIZES = formula(
  ['s', 'g', 'x', 'scaling'],
  ['free', 'held'],
  `free = largest(abs(s)); held = largest(${RELEASE})`,
);
const COMPLETE_STEP = formula(
  ['s', 'g', 'x', 'scaling'],
  ['free', 'held'],
  `s += ${RELEASE} * (free * (held > free) > 0 ? free / held : 1)`,
);
// What the quadratic model promises for the whole step. The true gain can be small by chance, after an overshoot.
const TRY = formula(
  ['trial', 'x', 's', 'g'],
  ['length', 'promise'],
  'trial = max(x + length * s, 0); promise = sum(g * (x - trial) / (2 * length))',
);

export interface RobustProblem {
  readonly A: BoundOperator;
  readonly light: Light;
  /** The data with its outliers filtered out. */
  readonly level: Vector;
  /** For each channel. */
  readonly noise: readonly NoiseModel[];
  /** [channels, ...scene] */
  readonly shape: Shape;
  readonly laplacian: Laplacian;
  readonly system: NewtonSystem;
  /** The starting guess, which becomes the solution. */
  readonly x: Vector;
}

export interface Goal {
  readonly loss: Loss | 'convex';
  readonly lambda: number;
  /** A step that lowers J by less than this, for each sample, is the last. */
  readonly leastGain: number;
  readonly maxSteps: number;
}

interface Evaluation {
  readonly objective: number;
  readonly residualNorm: number;
  /** Of the step that led here. */
  readonly promise: number;
}

export class RobustFit {
  readonly #vectors: Readonly<Record<'g' | 's' | 'trial' | 'rough', Vector>>;
  readonly #frames: Readonly<Record<'model' | 'curvature' | 'data' | 'trust', Vector>>;
  readonly #noise: Readonly<Record<'gain' | 'intercept' | 'floor', Vector>>;
  readonly #hessian: Hessian;
  /** Four sums for each channel, which are read together. */
  readonly #sums: Vector;
  #mu: readonly number[] = [];

  constructor(
    private readonly problem: RobustProblem,
    private readonly job: Job,
    private readonly onStep: (residualNorm: number, lambda: number) => Promise<void>,
  ) {
    const { A, light, noise, x } = problem;
    const { scope } = job;
    const [g, s, trial, rough] = [0, 1, 2, 3].map(() => scope.vector(A.columns));
    const [model, curvature] = scope.vector(2 * A.rows).split(2);
    const keys = ['gain', 'intercept', 'floor'] as const;
    const [gain, intercept, floor] = scope
      .upload(keys.flatMap((key) => noise.map((each) => each[key])))
      .split(3);
    this.#vectors = { g, s, trial, rough };
    this.#frames = { model, curvature, data: light.data, trust: light.trust };
    this.#noise = { gain, intercept, floor };
    this.#hessian = { A, curvature, mu: scope.vector(noise.length), x };
    this.#sums = scope.zeros(4 * noise.length);
  }

  async minimize({ loss, lambda, leastGain, maxSteps }: Goal): Promise<StopReason> {
    const { light, noise, x } = this.problem;
    // The loss counts in standard deviations, and lambda is set beside a misfit in the data's units.
    this.#mu = noise.map(({ typical }) => lambda ** 2 / typical);
    this.job.backend.write(this.#hessian.mu, this.#mu);
    let { objective } = await this.#evaluate(x, loss);
    let firstNorm: number | undefined;
    for (let step = 0; step < maxSteps; step++) {
      const norm = await this.#gradient();
      if (norm <= GRADIENT_TOLERANCE * (firstNorm ??= norm)) return 'converged';
      await this.#findStep();
      const reached = await this.#searchLine(loss, objective);
      // Rounding error hides any further gain.
      if (!reached) return 'converged';
      await this.onStep(reached.residualNorm, lambda);
      if (Math.max(objective - reached.objective, reached.promise) < leastGain * light.data.length)
        return 'converged';
      ({ objective } = reached);
    }
    return 'max-iterations';
  }

  /** ||w r||^2 / (1 - trace / samples)^2 at the last minimum. The trace is u' w A H^-1 A' w u, for random signs u. */
  async crossValidate(signs: Vector, B: number): Promise<number> {
    const { backend } = this.job;
    const { A, light, level, system, x } = this.problem;
    const { g, s } = this.#vectors;
    const [squares, samples, trace] = this.#sums.split(4).map((part) => part.at(0));
    await A.apply(x, this.#frames.model);
    backend.run(
      GCV_WEIGHTS,
      { ...this.#frames, ...this.#noise, level, signs, B, squares, samples },
      light.shape,
    );
    await A.adjoint(this.#frames.model, g);
    await system.solve(this.#hessian, 1, g, s, TRACE_TOLERANCE, TRACE_LIMIT);
    dotInto(backend, g, s, trace);
    const [[misfit], [count], [followed]] = await this.#readSums();
    return misfit / Math.max(1 - followed / Math.max(count, 1), 1e-3) ** 2;
  }

  /** Also leaves the slope and curvature of the loss, and L x, for `gradient` and `findStep`. */
  async #evaluate(x: Vector, loss: Goal['loss']): Promise<Evaluation> {
    const { backend } = this.job;
    const { A, light, level, laplacian, shape } = this.problem;
    const [total, squares, roughness] = this.#sums.split(4);
    await A.apply(x, this.#frames.model);
    const operands = { ...this.#frames, ...this.#noise, total, squares };
    if (loss === 'convex')
      backend.run(CONVEX_LOSS, { ...operands, level, B: LOSSES.huber.bound }, light.shape);
    else backend.run(lossFormula(loss), { ...operands, B: LOSSES[loss].bound }, light.shape);
    backend.run(laplacian.apply, { x, y: this.#vectors.rough, squares: roughness }, shape);
    const [losses, residuals, penalties, [promise]] = await this.#readSums();
    return {
      objective: sumOf(losses) + dotProduct(this.#mu, penalties) / 2,
      residualNorm: Math.sqrt(sumOf(residuals)),
      promise,
    };
  }

  /** g = A'(Z rho') + mu L'L x. Returns the norm of the part that the bound does not block. */
  async #gradient(): Promise<number> {
    const { backend } = this.job;
    const { A, laplacian, shape, x } = this.problem;
    const { g, rough } = this.#vectors;
    await A.adjoint(this.#frames.model, g);
    backend.run(laplacian.add, { x: rough, y: g, mu: this.#hessian.mu }, shape);
    backend.run(GRADIENT_NORM, { g, x, squares: this.#sums.at(0) });
    return Math.sqrt((await backend.read(this.#sums))[0]);
  }

  async #findStep(): Promise<void> {
    const { system, x } = this.problem;
    const { g, s } = this.#vectors;
    await system.solve(this.#hessian, -1, g, s, STEP_TOLERANCE, STEP_LIMIT);
    const operands = { s, g, x, scaling: system.scaling, free: this.#sums.at(0), held: this.#sums.at(1) };
    this.job.backend.run(STEP_SIZES, operands);
    this.job.backend.run(COMPLETE_STEP, operands);
  }

  /** Moves x by the longest of s, s / 2, s / 4 ... that lowers J. */
  async #searchLine(loss: Goal['loss'], objective: number): Promise<Evaluation | undefined> {
    const { backend } = this.job;
    const [{ x }, { s, g, trial }] = [this.problem, this.#vectors];
    for (let halvings = 0; halvings < HALVINGS; halvings++) {
      backend.run(TRY, { trial, x, s, g, length: 2 ** -halvings, promise: this.#sums.split(4)[3].at(0) });
      const reached = await this.#evaluate(trial, loss);
      if (!(reached.objective < objective)) continue;
      copy(backend, trial, x);
      return reached;
    }
    return undefined;
  }

  async #readSums(): Promise<Floats[]> {
    const sums = await this.job.backend.read(this.#sums);
    const channels = sums.length / 4;
    return [0, 1, 2, 3].map((part) => sums.subarray(part * channels, (part + 1) * channels));
  }
}
