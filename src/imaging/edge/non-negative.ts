/** Keeps a scene from going below zero: a round holds near zero the samples that were negative when it began. */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { dotProduct } from '../../common/arrays.js';
import { psfCount } from '../optics/power-spectrum.js';
import type { Optics } from '../optics/scene.js';
import { TO_CHANNELS } from './components.js';
import type { Workspace } from './response.js';

/** As a multiple of the data's own hold on a sample, the diagonal of A'A. More would spoil the preconditioner. */
const HOLDING_WEIGHT = 3;

const CLAMP = formula(['x', 'y'], [], 'y = max(x, 0)');
// A sample with no light about it cannot repay, and its own term keeps the quotient finite.
const CLAIM = formula(['x', 'y'], ['own'], 'debt = max(-x, 0); y = debt * inverse(max(y, 0) + own * debt)');
const REPAY = formula(['x', 'y'], [], 'x = max(x, 0) * (1 - min(1, max(y, 0)))');

/** For a pass whose `m` holds channels: the term's gradient, and its value. */
export const PULL = 'pull = hold * m; pullWork = sum(pull * m);';

export class NonNegativity {
  /** Those that `PULL` names. */
  readonly fields: Readonly<Record<'hold' | 'pull', Vector>>;
  /** The diagonal of A'A. */
  readonly #dataHold: number;

  constructor(
    private readonly scope: Scope,
    { taps, blur }: Optics,
  ) {
    const [hold, pull] = scope.vector(2 * blur.columns).split(2);
    this.fields = { hold, pull };
    this.#dataHold = dotProduct(taps.values, taps.values) / psfCount(taps);
  }

  /** Chooses the samples to hold, and pulls at x. */
  startRound({ components, x }: Workspace, holding: Vector): void {
    components.run({
      source: `m = x; ${TO_CHANNELS} hold = weight * (m < 0); ${PULL}`,
      fields: { x, ...this.fields },
      scalars: { pullWork: holding, weight: HOLDING_WEIGHT * this.#dataHold },
    });
  }

  /**
   * The hold is soft, so some samples of the channels x end below zero. Merely clamping them would add light, much of it
   * to a star with a dark ring; this takes as much from the light within the PSF's reach. It overwrites `frame`.
   */
  async removeNegatives(x: Vector, { blur, scratch: y, frame }: Workspace): Promise<void> {
    const { backend } = this.scope;
    const spread = async (): Promise<void> => {
      await blur.apply(y, frame);
      await blur.adjoint(frame, y);
    };
    backend.run(CLAMP, { x, y });
    await spread();
    backend.run(CLAIM, { x, y, own: this.#dataHold });
    await spread();
    backend.run(REPAY, { x, y });
  }
}
