import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { combine, copy, multiplyElements, scale } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { dotProduct } from '../../common/arrays.js';
import type { BoundOperator } from '../../operators/operator.js';
import { psfCount } from '../optics/power-spectrum.js';
import type { Optics } from '../optics/scene.js';
import type { Components } from './components.js';
import type { EdgePenalty } from './penalty.js';
import type { Response } from './response.js';

/** As a multiple of the data's own hold on a sample, the diagonal of A'A. More would spoil the preconditioner. */
const HOLDING_WEIGHT = 3;

const HOLD = formula(['hold', 'shortfall'], ['weight'], 'hold = weight * (shortfall > 0)');
const CLAMP = formula(['x', 'y'], [], 'y = max(x, 0)');
// A sample with no light about it cannot repay, and its own term keeps the quotient finite.
const CLAIM = formula(['x', 'y'], ['own'], 'debt = max(-x, 0); y = debt * inverse(max(y, 0) + own * debt)');
const REPAY = formula(['x', 'y'], [], 'y = max(x, 0) * (1 - min(1, max(y, 0)))');

/**
 * One round's problem, for the correction d to the components x of a scene:
 *
 *     min || [I; J Q; Q] d - [-x; r; -Q x] ||  in the norm of  diag(lambda^2 R, weights, hold),
 *
 * where J and r are the Jacobian and the residual of the `Response`: A and b - A Q x, if that is linear.
 *
 * With the penalty as the norm of an identity block, a vector of the left side holds one array for it and not one
 * for each direction. The third block is there only to keep Q x from going below zero, and holds the samples that
 * did so last round.
 */
export class StackedProblem implements BoundOperator {
  readonly rows: number;
  readonly columns: number;
  /** lambda^2 for each component. */
  readonly factor: Vector;
  /** Of the frame that is being restored. */
  response!: Response;

  readonly #hold: Vector | undefined;

  constructor(
    private readonly scope: Scope,
    private readonly optics: Optics,
    private readonly components: Components,
    private readonly penalty: EdgePenalty,
    nonNegative: boolean,
  ) {
    const { blur } = optics;
    this.columns = blur.columns;
    this.rows = blur.rows + (nonNegative ? 2 : 1) * blur.columns;
    this.#hold = nonNegative ? scope.vector(blur.columns) : undefined;
    this.factor = scope.vector(optics.channels);
  }

  /** The part of a left-side vector that is laid out like b. */
  dataPart(y: Vector): Vector {
    return this.#blocks(y)[1];
  }

  /** Writes the right side for a round that starts from x. */
  async startFrom(x: Vector, rightSide: Vector): Promise<void> {
    const { backend } = this.scope;
    const [own, residual, shortfall] = this.#blocks(rightSide);
    scale(backend, -1, x, own);
    await this.response.linearize(x, residual);
    if (!this.#hold) return;
    scale(backend, -1, this.components.toChannels(x), shortfall);
    backend.run(HOLD, { hold: this.#hold, shortfall, weight: HOLDING_WEIGHT * this.#dataHold() });
  }

  /**
   * The hold is soft, so some samples end below zero. Merely clamping them would add light, much of it to a star
   * with a dark ring; this takes as much from the light within the PSF's reach. The result lies in the first block of
   * `work`, a left-side vector.
   */
  async withoutNegatives(x: Vector, blur: BoundOperator, work: Vector): Promise<Vector> {
    const { backend } = this.scope;
    const [y, blurred] = this.#blocks(work);
    const spread = async (): Promise<void> => {
      await blur.apply(y, blurred);
      await blur.adjoint(blurred, y);
    };
    backend.run(CLAMP, { x, y });
    await spread();
    backend.run(CLAIM, { x, y, own: this.#dataHold() });
    await spread();
    backend.run(REPAY, { x, y });
    return y;
  }

  readonly apply = async (x: Vector, y: Vector): Promise<void> => {
    const [own, data, held] = this.#blocks(y);
    const channels = this.components.toChannels(x);
    copy(this.scope.backend, x, own);
    if (this.#hold) copy(this.scope.backend, channels, held);
    await this.response.jacobian.apply(channels, data);
  };

  readonly adjoint = async (y: Vector, x: Vector): Promise<void> => {
    const [own, data, held] = this.#blocks(y);
    await this.components.fromChannels(x, async (channels) => {
      await this.response.jacobian.adjoint(data, channels);
      if (this.#hold) combine(this.scope.backend, 1, held, 1, channels);
    });
    combine(this.scope.backend, 1, own, 1, x);
  };

  /** The product with the norm's matrix. */
  readonly weigh = async (y: Vector, weighted: Vector): Promise<void> => {
    const { backend } = this.scope;
    const [from, to] = [this.#blocks(y), this.#blocks(weighted)];
    this.penalty.apply(from[0], to[0], this.factor);
    const { weights } = this.response;
    if (weights) multiplyElements(backend, weights, from[1], to[1]);
    else copy(backend, from[1], to[1]);
    if (this.#hold) multiplyElements(backend, this.#hold, from[2], to[2]);
  };

  /** The diagonal of A'A. */
  #dataHold(): number {
    const { taps } = this.optics;
    return dotProduct(taps.values, taps.values) / psfCount(taps);
  }

  #blocks(y: Vector): Vector[] {
    const { rows, columns } = this.optics.blur;
    const blocks = [y.slice(0, columns), y.slice(columns, rows)];
    return this.#hold ? [...blocks, y.slice(columns + rows, columns)] : blocks;
  }
}
