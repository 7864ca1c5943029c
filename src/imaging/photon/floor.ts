/**
 * A floor under points of light. A few per cent of error in the PSF of a bright star outweigh the noise, and a fit
 * would make up for them by a moat. So near such a star the scene may not sink below its surroundings.
 */
import { formula, type Formula } from '../../backends/formula/formula.js';
import { extreme, neighbour } from '../../backends/formula/neighbours.js';
import { fastLength } from '../../backends/fourier-grid.js';
import type { Scope } from '../../backends/scope.js';
import { combine } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import { buildCsr, transposeCsr } from '../../common/csr.js';
import type { SparsePlan } from '../../backends/contract.js';
import type { BoundOperator } from '../../operators/operator.js';
import type { Optics } from '../optics/scene.js';
import { buildPatch } from '../psf/patch.js';
import { PEDESTAL, variance, type Counts } from './counts.js';
import { planSmoothing, type Smoothing } from './filters.js';

/** The share of a point's spread light that may be wrong. */
const DOUBT = 0.2;
/** What is shorter than this many widths of the PSF in every direction is a point. */
const POINT_LENGTH = 1.8;
/** In pixels. Under a narrow PSF, the glare of a bright star is wider than that. */
const LEAST_REACH = 3;
/** A longer line is tested at only so many places to each side. */
const MOST_STEPS = 5;
/** In pixels. */
const SOFTENING = 1.67;

const DOUBT_OF = formula(
  ['doubt', 'extended'],
  ['gain'],
  `doubt = (${DOUBT} * max(doubt, 0))^2 / ${variance('extended')}`,
);
const VOTE = formula(
  ['doubt', 'extended', 'trust', 'votes'],
  [],
  `votes = (abs(trust) + 0.01) / min(1 + doubt, 1e6)^2 + 1e-5;
   extended = votes * log(1 + max(extended + ${PEDESTAL}, 0))`,
);
const FLOOR = formula(
  ['doubt', 'weighted', 'votes', 'smooth'],
  [],
  `around = exp(min(max(weighted / max(votes, 1e-6), 0), 15)) - 1;
   weighted = min(max(smooth + ${PEDESTAL}, 0), around) * min(doubt, 1) - ${PEDESTAL};
   votes = weighted + 0.05 * around + 0.01`,
);

export class PointFloor {
  readonly #sceneShape: Shape;
  readonly #soften: Smoothing;
  readonly #openings: readonly { erode: Formula<'x' | 'y', never>; dilate: Formula<'x' | 'y', never> }[];
  readonly #spread: (frame: Vector) => void;

  constructor(
    private readonly scope: Scope,
    { channels, frame, scene }: Optics,
    widths: readonly number[],
    private readonly crop: SparsePlan,
  ) {
    this.#sceneShape = [channels, ...scene];
    this.#soften = planSmoothing(
      scope,
      channels,
      scene,
      scene.map(() => SOFTENING),
    );
    this.#spread = planSpreading(scope, channels, frame, widths);
    const long = [...scene.keys()].filter((axis) => scene[axis] > 1);
    this.#openings = (long.length > 0 ? long : [0]).map((axis, index) => {
      const reach = Math.max(Math.round((POINT_LENGTH * widths[axis]) / 2), LEAST_REACH);
      const steps = Math.min(reach, MOST_STEPS);
      const line = Array.from({ length: 2 * steps + 1 }, (_, i) =>
        neighbour(
          'x',
          Math.sign(i - steps) * Math.round((Math.abs(i - steps) * reach) / steps),
          axis,
          scene.length,
        ),
      );
      return {
        erode: formula(['x', 'y'], [], `y = ${extreme('min', line)}`),
        dilate: formula(['x', 'y'], [], `y = ${extreme('max', index > 0 ? ['y', ...line] : line)}`),
      };
    });
  }

  /**
   * Gives two frames, in the first two of three spare scenes. `extended` is the scene without its points, and `doubt`
   * is the square of the error that the points may cause, over the variance of the noise.
   */
  async weigh(
    x: Vector,
    A: BoundOperator,
    { shape, gain }: Counts,
    [points, eroded, opened]: readonly Vector[],
  ): Promise<{ extended: Vector; doubt: Vector }> {
    const { backend } = this.scope;
    this.#soften(x, points, eroded);
    // Points vanish from an opening along every axis. Edges and lines stay in one at least.
    for (const { erode, dilate } of this.#openings) {
      backend.run(erode, { x: points, y: eroded }, this.#sceneShape);
      backend.run(dilate, { x: eroded, y: opened }, this.#sceneShape);
    }
    combine(backend, -1, opened, 1, points);
    const [extended, doubt] = [points, eroded].map((scene) => scene.slice(0, A.rows));
    await A.apply(points, doubt);
    this.crop.apply(opened, extended);
    backend.run(DOUBT_OF, { doubt, extended, gain }, shape);
    return { extended, doubt };
  }

  /**
   * Turns `extended` into the floor, and fills `least` with values from which the scene can still move. The
   * surroundings are a geometric mean of the places nearby that are not in doubt. `smooth` is the smoothed data.
   */
  lay(
    { extended, doubt }: { extended: Vector; doubt: Vector },
    trust: Vector,
    smooth: Vector,
    least: Vector,
  ): void {
    const { backend } = this.scope;
    backend.run(VOTE, { doubt, extended, trust, votes: least });
    this.#spread(extended);
    this.#spread(least);
    backend.run(FLOOR, { doubt, weighted: extended, votes: least, smooth });
  }
}

/** Convolves in place with (1 + r^2)^-(1 + D / 2), r being in widths of the PSF. It is smooth, so a coarse grid will do. */
function planSpreading(
  scope: Scope,
  channels: number,
  frame: Shape,
  widths: readonly number[],
): (frame: Vector) => void {
  const { backend } = scope;
  const cells = widths.map((width) => Math.max(2, Math.floor(width / 2)));
  const grid = frame.map((length, axis) => Math.ceil((length - 1) / cells[axis]) + 1);
  const interpolations = frame.map((length, axis) =>
    buildCsr(length, grid[axis], (row, add) => {
      const [below, share] = [Math.floor(row / cells[axis]), (row % cells[axis]) / cells[axis]];
      add(below, 1 - share);
      if (share > 0) add(below + 1, share);
    }),
  );
  const origin = grid.map((length, axis) =>
    Math.min(length - 1, Math.ceil((12 * widths[axis]) / cells[axis])),
  );
  const { data, shape } = buildPatch(
    origin.map((reach) => 2 * reach + 1),
    (index) =>
      index.reduce((sum, i, axis) => sum + (((i - origin[axis]) * cells[axis]) / widths[axis]) ** 2, 1) **
      (-1 - frame.length / 2),
  );
  const period = grid.map((length, axis) => fastLength(length + origin[axis]));
  const [gather, scatter] = [interpolations.map(transposeCsr), interpolations].map((factors) =>
    scope.own(backend.planSparse([channels, ...factors])),
  );
  const layout = { batch: channels, period, inputShape: grid, outputShape: grid };
  const convolution = scope.own(backend.planConvolution(layout, { values: data, shape, origin }));
  const [coarse, spread] = [0, 1].map(() => scope.vector(channels * sizeOf(grid)));
  return (values) => {
    gather.apply(values, coarse);
    convolution.apply(coarse, spread);
    scatter.apply(spread, values);
  };
}
