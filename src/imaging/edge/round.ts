/**
 * One round's problem, for the correction d to the components x of a scene:
 *
 *     min  ||J d - r||^2_weights + lambda^2 (x + d)'R(x + d) + ||Q (x + d)||^2_hold,
 *
 * where J and r are the Jacobian and the residual of the `Response`. Preconditioned conjugate gradients give the
 * iterates that Golub-Kahan bidiagonalization would, but need no basis and no vectors of the data's side. Memory
 * traffic is what a step costs, so each pass does all that can be done between two convolutions.
 */
import type { Scalar } from '../../backends/formula/formula.js';
import { runPass } from '../../backends/formula/pass.js';
import type { Scope } from '../../backends/scope.js';
import { dotInto } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Floats } from '../../common/arrays.js';
import { hasOverflowed } from '../../backends/precision.js';
import { overflowError } from '../../operators/evaluate.js';
import { TO_CHANNELS, TO_COMPONENTS } from './components.js';
import { PULL, type NonNegativity } from './non-negative.js';
import type { EdgePenalty } from './penalty.js';
import type { FourierPreconditioner } from './preconditioner.js';
import type { Response, Workspace } from './response.js';
import type { RoundPlan } from './schedule.js';

/**
 * What a step leaves on the back end: rho = g'Mg for the gradient g and the preconditioner M, and the three terms of
 * p'Hp for its direction p. Step 0 has the terms of the objective at x.
 */
const SUMS = ['rho', 'fit', 'roughness', 'holding'] as const;
type Sums = Record<(typeof SUMS)[number], Vector>;

/** The length of a step, from its sums. */
const ALPHA = 'rho * inverse(fit + roughness + holding)';
const MOVE = `relaxation * ${ALPHA} * p`;

export interface RoundParts {
  readonly penalty: EdgePenalty;
  readonly preconditioner: FourierPreconditioner;
  readonly nonNegativity?: NonNegativity;
}

export class Round {
  /** lambda^2 for each component. */
  readonly factor: Vector;
  readonly #allSums: Vector;
  readonly #sums: readonly Sums[];

  constructor(
    private readonly scope: Scope,
    channels: number,
    mostSteps: number,
    private readonly parts: RoundParts,
  ) {
    // A formula may touch only a few allocations.
    const scalars = scope.zeros(channels + SUMS.length * (mostSteps + 1));
    this.factor = scalars.slice(0, channels);
    this.#allSums = scalars.slice(channels, scalars.length - channels);
    this.#sums = this.#allSums
      .split(mostSteps + 1)
      .map((own) => Object.fromEntries(SUMS.map((name, i) => [name, own.at(i)])) as Sums);
  }

  /** Records the round, which waits for nothing. */
  async run(
    response: Response,
    space: Workspace,
    { steps, relaxation, keepsScaling }: RoundPlan,
  ): Promise<void> {
    const { backend } = this.scope;
    const { blur, x, scratch, gradient: g, direction: p, frame: y } = space;
    const sums = this.#sums;
    await response.linearize(y, sums[0].fit, keepsScaling);
    this.parts.nonNegativity?.startRound(space, sums[0].holding);
    await this.#gather(response, space, x, g, sums[0]);

    for (let k = 1; k <= steps; k++) {
      this.parts.preconditioner.apply(g, scratch);
      dotInto(backend, g, scratch, sums[k].rho);
      this.#turn(response, space, k, relaxation);
      await blur.apply(scratch, y);
      if (k === steps) break;
      this.#weigh(response, y, sums[k].fit, true);
      await this.#gather(response, space, p, scratch, sums[k]);
      runPass(backend, { source: `g += ${ALPHA} * q`, fields: { g, q: scratch }, scalars: sums[k] });
    }

    // The last step needs its length, but no next gradient.
    const last = sums[steps];
    this.#weigh(response, y, last.fit, false);
    space.components.run({
      source: `roughness = sum(factor * ${this.parts.penalty.form('p')})`,
      fields: { p, ...this.parts.penalty.weights },
      scalars: { roughness: last.roughness, factor: this.factor },
    });
    response.advance({ source: `m = x + ${MOVE};`, fields: { x, p }, scalars: { ...last, relaxation } });
  }

  /** The square root of the objective after each step of the latest round that had anything to do. */
  async readResiduals(steps: number): Promise<number[]> {
    const { backend } = this.scope;
    const sums = await backend.read(this.#allSums.slice(0, SUMS.length * (steps + 1)));
    if (sums.some((sum) => hasOverflowed(backend, sum))) throw overflowError();
    return residualsOf(sums);
  }

  /** Ends step k - 1, and turns the preconditioned gradient in the scratch into p, and then into what K is applied to. */
  #turn(
    { slope, scaling }: Response,
    { components, x, scratch: z, direction: p }: Workspace,
    k: number,
    relaxation: number,
  ): void {
    const { nonNegativity } = this.parts;
    const [before, own] = [this.#sums[k - 1], this.#sums[k]];
    const update =
      k === 1 ? 'p = -scaling * z;' : `x += ${MOVE}; p = nextRho * inverse(rho) * p - scaling * z;`;
    components.run({
      source: `${update} m = p; ${TO_CHANNELS} z = slope * m; ${nonNegativity ? PULL : ''}`,
      fields: { x, p, z, slope, scaling, ...nonNegativity?.fields },
      scalars: { ...before, relaxation, nextRho: own.rho, pullWork: own.holding },
    });
  }

  #weigh({ weights }: Response, y: Vector, fit: Scalar, keep: boolean): void {
    const source = `fit = sum(weights * y^2); ${keep && weights !== 1 ? 'y *= weights' : ''}`;
    runPass(this.scope.backend, { source, fields: { y, weights }, scalars: { fit } });
  }

  /** Half the objective's gradient, if p is x and the frame its misfit; or H p, if the frame is the weighted J p. */
  async #gather(response: Response, space: Workspace, p: Vector, q: Vector, sums: Sums): Promise<void> {
    const { penalty, nonNegativity } = this.parts;
    const { slope, scaling } = response;
    await space.blur.adjoint(space.frame, q);
    space.components.run({
      source: `m = slope * q + pull; ${TO_COMPONENTS} bend = factor * ${penalty.times('p')};
        q = scaling * (m + bend); roughness = sum(p * bend)`,
      fields: { p, q, slope, scaling, pull: nonNegativity?.fields.pull ?? 0, ...penalty.weights },
      scalars: { roughness: sums.roughness, factor: this.factor },
    });
  }
}

/** A step lowers the objective by alpha rho. */
function residualsOf(sums: Floats): number[] {
  const termsAt = (at: number): number => sums[at + 1] + sums[at + 2] + sums[at + 3];
  const residuals: number[] = [];
  let objective = termsAt(0);
  for (let at = SUMS.length; at < sums.length; at += SUMS.length) {
    if (sums[at] <= 0 || termsAt(at) <= 0) break;
    objective -= sums[at] ** 2 / termsAt(at);
    residuals.push(Math.sqrt(Math.max(objective, 0)));
  }
  return residuals;
}
