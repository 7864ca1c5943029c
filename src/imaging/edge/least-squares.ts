import { formula } from '../../backends/formula/formula.js';
import { matrixView, transposed } from '../../backends/matrix-view.js';
import type { Scope } from '../../backends/scope.js';
import { combine, copy, multiplyElements, scale } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { BoundOperator } from '../../operators/operator.js';
import type { Job } from '../../solvers/job.js';
import type { Observation } from '../method.js';
import type { Optics } from '../scene.js';
import type { EdgePenalty } from './penalty.js';

/** Firm beside the fine detail that the PSF lets through, but not so firm as to spoil the preconditioner. */
const HOLDING_WEIGHT = 0.1;

// A clipped sample only says "at least this much", so it counts while the estimate falls short of it.
const TRUST = formula(
  ['trust', 'mask', 'clipped', 'residual'],
  [],
  'trust = mask + clipped * (residual > 0)',
);
const HOLD = formula(['hold', 'shortfall'], ['weight'], 'hold = weight * (shortfall > 0)');

/**
 * One round's problem, for the correction d to the components x of a scene:
 *
 *     min || [I; A Q; Q] d - [-x; b - A Q x; -Q x] ||  in the norm of  diag(lambda^2 R, trust, hold).
 *
 * Q turns components into channels. With the penalty as the norm of an identity block, a vector of the left side
 * holds one array for it and not one for each direction. The third block is there only to keep Q x from going
 * below zero, and holds the samples that did so last round.
 */
export class StackedProblem implements BoundOperator {
  readonly rows: number;
  readonly columns: number;
  readonly rightSide: Vector;
  /** lambda^2 for each component. */
  readonly factor: Vector;

  readonly #bound: BoundOperator;
  readonly #colours: Vector;
  readonly #hold: Vector | undefined;
  #blur: BoundOperator;
  #mixes = false;
  #mixed: Vector | undefined;
  #trust: Vector | undefined;
  #trustBuffer: Vector | undefined;

  constructor(
    private readonly scope: Scope,
    private readonly optics: Optics,
    private readonly penalty: EdgePenalty,
    nonNegative: boolean,
  ) {
    const { channels, blur } = optics;
    this.columns = blur.columns;
    this.rows = blur.rows + (nonNegative ? 2 : 1) * blur.columns;
    this.rightSide = scope.vector(this.rows);
    this.factor = scope.vector(channels);
    this.#blur = this.#bound = blur.bind(scope);
    this.#colours = scope.vector(channels ** 2);
    this.#hold = nonNegative ? scope.vector(blur.columns) : undefined;
  }

  /** Gets ready for a new frame. */
  begin({ measurement: { colours } }: Observation, lambdas: readonly number[], job: Job): void {
    this.#blur = job.watch(this.#bound);
    this.#mixes = colours !== undefined;
    if (colours) job.backend.write(this.#colours, colours.flat());
    job.backend.write(
      this.factor,
      lambdas.map((lambda) => lambda ** 2),
    );
  }

  /** Sets the right side and the norm for a round that starts from x. */
  async linearizeAt(x: Vector, { data, mask, clipped }: Observation): Promise<void> {
    const { backend } = this.scope;
    const [own, residual, shortfall] = this.#blocks(this.rightSide);
    const channels = this.toChannels(x);
    scale(backend, -1, x, own);
    await this.#blur.apply(channels, residual);
    combine(backend, 1, data, -1, residual);
    this.#trust = mask;
    if (mask && clipped) {
      this.#trust = this.#trustBuffer ??= this.scope.vector(mask.length);
      backend.run(TRUST, { trust: this.#trust, mask, clipped, residual });
    }
    if (this.#hold) {
      scale(backend, -1, channels, shortfall);
      backend.run(HOLD, { hold: this.#hold, shortfall, weight: HOLDING_WEIGHT });
    }
  }

  readonly apply = async (x: Vector, y: Vector): Promise<void> => {
    const [own, data, held] = this.#blocks(y);
    const channels = this.toChannels(x);
    copy(this.scope.backend, x, own);
    if (this.#hold) copy(this.scope.backend, channels, held);
    await this.#blur.apply(channels, data);
  };

  readonly adjoint = async (y: Vector, x: Vector): Promise<void> => {
    const [own, data, held] = this.#blocks(y);
    await this.fromChannels(x, async (channels) => {
      await this.#blur.adjoint(data, channels);
      if (this.#hold) combine(this.scope.backend, 1, held, 1, channels);
    });
    combine(this.scope.backend, 1, own, 1, x);
  };

  /** The product with the norm's matrix. */
  readonly weigh = async (y: Vector, weighted: Vector): Promise<void> => {
    const { backend } = this.scope;
    const [from, to] = [this.#blocks(y), this.#blocks(weighted)];
    this.penalty.apply(from[0], to[0], this.factor);
    if (this.#trust) multiplyElements(backend, this.#trust, from[1], to[1]);
    else copy(backend, from[1], to[1]);
    if (this.#hold) multiplyElements(backend, this.#hold, from[2], to[2]);
  };

  /** Q x, valid until the next product. */
  toChannels(x: Vector): Vector {
    return this.#mixes ? this.#mix(x, this.#scratch(), true) : x;
  }

  /** x = Q' c, for the channels c that `write` makes. */
  async fromChannels(x: Vector, write: (channels: Vector) => Promise<void> | void): Promise<void> {
    await write(this.#mixes ? this.#scratch() : x);
    if (this.#mixes) this.#mix(this.#scratch(), x, false);
  }

  #scratch(): Vector {
    return (this.#mixed ??= this.scope.vector(this.columns));
  }

  #mix(from: Vector, to: Vector, toChannels: boolean): Vector {
    const { channels } = this.optics;
    const matrix = matrixView(this.#colours, channels, channels);
    const [input, output] = [from, to].map((vector) =>
      matrixView(vector, channels, vector.length / channels),
    );
    this.scope.backend.multiply(toChannels ? transposed(matrix) : matrix, input, output);
    return to;
  }

  #blocks(y: Vector): Vector[] {
    const { rows, columns } = this.optics.blur;
    const blocks = [y.slice(0, columns), y.slice(columns, rows)];
    return this.#hold ? [...blocks, y.slice(columns + rows, columns)] : blocks;
  }
}
