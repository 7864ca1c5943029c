import { formula } from '../../backends/formula/formula.js';
import { hasOverflowed } from '../../backends/precision.js';
import type { Scope } from '../../backends/scope.js';
import { combine, copy, dotInto, fill, multiplyElements, readDot } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { Random } from '../../common/random.js';
import { overflowError } from '../../operators/evaluate.js';
import type { BoundOperator } from '../../operators/operator.js';
import type { Box } from './bounds.js';
import type { Majorant } from './prior.js';

/** A x = b within bounds, for an A of about unit size. */
export interface BoundedSystem {
  readonly A: BoundOperator;
  readonly b: Vector;
  /** 1 for each row that counts, and 0 for one that is left out. */
  readonly kept: Vector;
  readonly box: Box;
  /** About the diagonal of A'A. */
  readonly columnSquares: Vector;
  /** The mean of that. */
  readonly meanSquare: number;
}

const MOVE = formula(['x', 'start', 'd', 'low', 'high'], ['t'], 'x = min(max(start + t * d, low), high)');
const MISFIT = formula(['y', 'b', 'kept'], [], 'y = kept * (b - y)');
// An unknown is free unless it lies on a bound and the descent direction r points outwards.
const FREE_SET = formula(
  ['free', 'x', 'r', 'low', 'high'],
  [],
  'free = max(x > low, r > 0) * max(x < high, r < 0)',
);
const JACOBI = formula(
  ['scaling', 'free', 'squares', 'diagonal'],
  ['mu'],
  'scaling = free * inverse(squares + mu * diagonal)',
);
const CONFINE = formula(['z', 'free'], ['meanSquare'], 'z *= free / meanSquare');
const CURVATURE = formula(
  ['q', 'term', 'p', 'r'],
  ['mu', 'pq', 'pr'],
  'q += mu * term; pq = sum(p * q); pr = sum(p * r)',
);
const ADVANCE = formula(
  ['d', 'p', 'r', 'q'],
  ['pq', 'pr'],
  'alpha = pq > 1e-30 ? pr * inverse(pq) : 0; d += alpha * p; r -= alpha * q',
);
const TURN = formula(['p', 'z'], ['pq', 'zq'], 'p = z - (pq > 1e-30 ? zq * inverse(pq) : 0) * p');

const NAMES = [
  'start',
  'dataDescent',
  'free',
  'scaling',
  'd',
  'p',
  'q',
  'r',
  'z',
  'term',
  'probe',
  'probeData',
] as const;
type Name = (typeof NAMES)[number];

const PROBE_SEED = 0xd0f;
const BACKTRACK = { factor: 0.3, tries: 3 };
/** What a run may take beside its steps. */
export const MOST_EXTRA_PRODUCTS = BACKTRACK.tries + 2;

/**
 * Lowers ||A x - b||^2 + mu ||D L x||^2 within bounds, by runs of conjugate gradients on the unknowns that are free,
 * each followed by a search along the projected path (Moré and Toraldo). Beside it goes the same solve for random
 * signs z, since z' A H^-1 A' z estimates how many degrees of freedom the fit has (Hutchinson).
 */
export class BoundedFit {
  readonly x: Vector;
  /** ||A x - b||^2 over the rows that count. */
  misfit = 0;
  readonly #work: Record<Name, Vector>;
  readonly #image: Vector;
  readonly #sums: Vector[];

  private constructor(
    private readonly scope: Scope,
    private readonly system: BoundedSystem,
    private readonly majorant: Majorant,
  ) {
    const { rows, columns } = system.A;
    this.x = scope.zeros(columns);
    this.#work = Object.fromEntries(NAMES.map((name) => [name, scope.zeros(columns)])) as Record<
      Name,
      Vector
    >;
    this.#image = scope.vector(rows);
    this.#sums = scope.vector(3).split(3);
  }

  static async start(
    scope: Scope,
    system: BoundedSystem,
    majorant: Majorant,
    start?: Vector,
  ): Promise<BoundedFit> {
    const fit = new BoundedFit(scope, system, majorant);
    const { A, kept } = system;
    if (start) copy(scope.backend, start, fit.#work.start);
    await fit.#move(0);
    await A.adjoint(fit.#image, fit.#work.dataDescent);
    scope.backend.write(fit.#image, new Random(PROBE_SEED).signs(A.rows));
    multiplyElements(scope.backend, kept, fit.#image);
    await A.adjoint(fit.#image, fit.#work.probeData);
    return fit;
  }

  /** One run, of two products a step. */
  async descend(mu: number, steps: number): Promise<void> {
    const { backend } = this.scope;
    const { x, majorant, system } = this;
    const { start, r, p, d, free, scaling, dataDescent } = this.#work;
    const before = this.misfit + mu * (await majorant.energy(x));
    await majorant.gram(x, r);
    combine(backend, 1, dataDescent, -mu, r);
    backend.run(FREE_SET, { free, x, r, ...system.box });
    backend.run(JACOBI, { scaling, free, squares: system.columnSquares, diagonal: majorant.diagonal, mu });
    // The last run's step leads, so that a restart does not lose the pace.
    multiplyElements(backend, free, d, p);
    fill(backend, d, 0);
    await this.#conjugateGradients(d, mu, steps);

    copy(backend, x, start);
    for (let tries = 0; ; tries++) {
      await this.#move(BACKTRACK.factor ** tries);
      const energy = await majorant.energy(x);
      if (hasOverflowed(backend, this.misfit) || hasOverflowed(backend, energy)) throw overflowError();
      if (this.misfit + mu * energy <= before * (1 + 1e-6) || tries === BACKTRACK.tries) break;
    }
    combine(backend, 1, x, -1, start, d);
    await system.A.adjoint(this.#image, dataDescent);
  }

  /** The trace of the influence matrix, on the free set of the last run. Each call refines the one before. */
  async degreesOfFreedom(mu: number, steps: number): Promise<number> {
    const { backend } = this.scope;
    const { probe, probeData, free, p, r } = this.#work;
    // A first step along the last result scales it to the new system.
    multiplyElements(backend, free, probe, p);
    fill(backend, probe, 0);
    copy(backend, probeData, r);
    await this.#conjugateGradients(probe, mu, steps);
    return readDot(backend, probe, probeData);
  }

  /** Adds to d the solution of H d = r on the free set, where H = A'A + mu L' D^2 L. The first direction is p. */
  async #conjugateGradients(d: Vector, mu: number, steps: number): Promise<void> {
    const { backend } = this.scope;
    const { A, kept } = this.system;
    const { p, q, r, z, term } = this.#work;
    const [pq, pr, zq] = this.#sums;
    for (let step = 0; step < steps; step++) {
      await A.apply(p, this.#image);
      multiplyElements(backend, kept, this.#image);
      await A.adjoint(this.#image, q);
      await this.majorant.gram(p, term);
      backend.run(CURVATURE, { q, term, p, r, mu, pq, pr });
      backend.run(ADVANCE, { d, p, r, q, pq, pr });
      this.#precondition(mu);
      dotInto(backend, z, q, zq);
      backend.run(TURN, { p, z, pq, zq });
    }
  }

  /** z = H^-1 r on the free set, roughly. */
  #precondition(mu: number): void {
    const { backend } = this.scope;
    const { r, z, term, free, scaling } = this.#work;
    const { filter } = this.majorant;
    if (!filter) return multiplyElements(backend, scaling, r, z);
    multiplyElements(backend, free, r, term);
    filter(mu / this.system.meanSquare, term, z);
    backend.run(CONFINE, { z, free, meanSquare: this.system.meanSquare });
  }

  /** Goes the share t of the way along d, and leaves the residual in the image. */
  async #move(t: number): Promise<void> {
    const { backend } = this.scope;
    const { A, b, kept, box } = this.system;
    const { start, d } = this.#work;
    backend.run(MOVE, { x: this.x, start, d, t, ...box });
    await A.apply(this.x, this.#image);
    backend.run(MISFIT, { y: this.#image, b, kept });
    this.misfit = await readDot(backend, this.#image, this.#image);
  }
}
