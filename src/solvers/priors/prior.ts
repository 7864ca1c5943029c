/** The penalties that have names. Each is a sum over the points of a function of s, the squared length of L x there. */
import { formula, type Formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { addSquares, fill, readDot, readScalars } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Shape } from '../../common/arrays.js';
import { oneOf } from '../../common/options.js';
import { Random } from '../../common/random.js';
import { derivativeOperator } from '../../operators/derivative.js';
import { identityOperator } from '../../operators/diagonal.js';
import type { OperatorLike } from '../../operators/operator-like.js';
import type { BoundOperator, Operator, Product } from '../../operators/operator.js';
import { toPenalty } from '../penalty/penalty.js';
import { penaltyPreconditioner, type PenaltyPreconditioner } from '../penalty/preconditioner.js';
import { weightedGram } from '../penalty/weighting.js';

/** From the smoothest to the roughest. */
export const PRIOR_NAMES = ['d2', 'd1', 'tv', 'edge', 'identity', 'l1'] as const;
export type PriorName = (typeof PRIOR_NAMES)[number];
export const PENALTY_WORD = oneOf(...PRIOR_NAMES, 'auto');

export interface Prior {
  readonly L: Operator;
  /** The penalty is the sum of s for 2, of sqrt(s + e) for 1, and of log(s + e) for 0. */
  readonly power: 0 | 1 | 2;
  /** The grid that L is the gradient on, if it is one. */
  readonly grid?: Shape;
  /** L'L is a convolution over the input shape of L. */
  readonly isConvolution?: boolean;
}

export function toPrior(penalty: PriorName | OperatorLike, shape: Shape, columns: number): Prior {
  switch (penalty) {
    case 'identity':
    case 'l1':
      return { L: identityOperator(shape), power: penalty === 'l1' ? 1 : 2 };
    case 'd1':
    case 'd2':
      return {
        L: derivativeOperator(shape, { order: penalty === 'd1' ? 1 : 2 }),
        power: 2,
        isConvolution: true,
      };
    case 'tv':
    case 'edge': {
      const grid = shape.some((length) => length > 1) ? shape.filter((length) => length > 1) : [1];
      return { L: derivativeOperator(grid, { boundary: 'reflect' }), power: penalty === 'tv' ? 1 : 0, grid };
    }
    default:
      return { L: toPenalty(penalty, columns), power: 2 };
  }
}

const TOTALS = formula(['s', 'D'], ['plain', 'weighted'], 'plain = sum(s); weighted = sum(D^2 * s)');
// D^2 is the slope of the penalty in s.
const REWEIGHT = [
  formula(['s', 'D'], ['e'], 'D = 1 / sqrt(s + e)'),
  formula(['s', 'D'], ['e'], 'D = sqrt(0.5 / sqrt(s + e))'),
];
/** Keeps the weights within float32 where x is flat throughout. */
const LEAST_SMOOTHING = 1e-20;

/** ||L x||^2 and ||D L x||^2 */
type Totals = Readonly<Record<'plain' | 'weighted', number>>;

/** The quadratic ||D L x||^2 that touches a prior's penalty from above at the latest x. D starts at 1. */
export class Majorant {
  /** L' D^2 L */
  readonly gram: Product;
  /** About the diagonal of that. */
  readonly diagonal: Vector;
  /** A better preconditioner than the diagonal, whose steps would grow in number with the grid. */
  filter: PenaltyPreconditioner | undefined;
  readonly #L: BoundOperator;
  readonly #work: Record<'D' | 's' | 'image', Vector>;

  private constructor(
    private readonly scope: Scope,
    readonly prior: Prior,
  ) {
    const L = (this.#L = prior.L.bind(scope));
    const points = prior.grid ? L.columns : L.rows;
    const [D, s, image] = [points, points, L.rows].map((length) => scope.vector(length));
    fill(scope.backend, D, 1);
    this.#work = { D, s, image };
    this.gram = weightedGram(scope, L, D, image);
    this.diagonal = scope.vector(L.columns);
  }

  /** Also gives the mean of the diagonal. */
  static async start(scope: Scope, prior: Prior): Promise<{ majorant: Majorant; gain: number }> {
    const majorant = new Majorant(scope, prior);
    const { diagonal } = majorant;
    scope.backend.write(diagonal, new Random(1).normals(diagonal.length));
    const gain = (await majorant.energy(diagonal)) / (await readDot(scope.backend, diagonal, diagonal)) || 1;
    fill(scope.backend, diagonal, gain);
    if (prior.isConvolution)
      majorant.filter = await penaltyPreconditioner(scope, majorant.#L, prior.L.inputShape);
    return { majorant, gain };
  }

  /** ||D L x||^2 */
  async energy(x: Vector): Promise<number> {
    const { backend } = this.scope;
    const { s, image } = this.#work;
    await this.#L.apply(x, image);
    fill(backend, s, 0);
    for (const part of image.split(image.length / s.length)) addSquares(backend, part, s);
    return (await this.#totals()).weighted;
  }

  /** Moves to the x whose `energy` was taken last, with e as a share of the mean of s. */
  async reweight(smoothing: number): Promise<Totals> {
    const { backend } = this.scope;
    const { D, s } = this.#work;
    const { power, grid } = this.prior;
    const totals = await this.#totals();
    if (power === 2) return totals;
    backend.run(REWEIGHT[power], {
      s,
      D,
      e: Math.max((smoothing * totals.plain) / s.length, LEAST_SMOOTHING),
    });
    backend.run(diagonalFormula(grid?.length ?? 0), { diagonal: this.diagonal, D }, grid);
    return this.#totals();
  }

  async #totals(): Promise<Totals> {
    const { backend } = this.scope;
    const { D, s } = this.#work;
    const [plain, weighted] = await readScalars(backend, 2, (sums) =>
      backend.run(TOTALS, { s, D, plain: sums.at(0), weighted: sums.at(1) }),
    );
    return { plain, weighted };
  }
}

/** Along each axis, a point takes part in its own difference and in that of the point before it. */
function diagonalFormula(axes: number): Formula<'diagonal' | 'D', never> {
  const terms = Array.from({ length: axes }, (_, axis) => `D^2 + D[-1${', 0'.repeat(axis)}]^2`);
  return formula(['diagonal', 'D'], [], `diagonal = ${terms.join(' + ') || 'D^2'}`);
}
