/**
 * Recycling for all shifts of (A + gamma E) x = b, again and again as E changes. Kilmer and de Sturler, "Subspace
 * recycling for sequences of shifted systems with applications in image recovery". A large principal space gives
 * each system its starting guess, and a few of its Ritz vectors deflate MINRES. Unlike in the paper, each solution
 * joins that space at once, and so serves all later shifts.
 */
import type { Matrix } from 'ml-matrix';
import { bytesPerValue } from '../../backends/precision.js';
import { withScope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { lowestEigenvectors } from '../../dense/eigen.js';
import type { Job } from '../../job/job.js';
import { Arnoldi } from '../../krylov/arnoldi.js';
import { Basis } from '../../krylov/basis.js';
import { transformBasis } from '../../krylov/block.js';
import { Deflation } from '../../krylov/deflation.js';
import { extendFully, rayleighMatrix } from '../../krylov/implicit-restart.js';
import { PrincipalSpace } from './principal-space.js';
import type { Pencil, ShiftedMinres, SystemReport } from './shifted-minres.js';

/** The paper's 100 save up to a tenth more products, but take twice the time and three times the memory. */
const LANCZOS_STEPS = 20;
const RITZ_VECTORS = 12;
/** The space's latest vectors are what the neighbouring shifts added, and they deflate too. */
const NEIGHBOURS = 2;
/** The paper's choices among its 20 shifts, as shares of the way up any list. */
const SHIFTS = { secondRun: 0.5, lowerGroup: 0.75, renewal: 0.9, upperGroup: 0.95 };

export interface Systems {
  readonly pencil: Pencil;
  readonly minres: ShiftedMinres;
  /** In increasing order. */
  readonly gammas: readonly number[];
  readonly solutions: readonly Vector[];
}

export class Recycler {
  /** A guess or a deflation has raised a residual. */
  didHarm = false;
  /** How many vectors of the space outlast a change of E. */
  #kept = 0;
  #ritzVectors: Matrix[] = [];
  readonly #space: PrincipalSpace;
  readonly #deflation: Deflation;

  private constructor(
    private readonly job: Job,
    private readonly systems: Systems,
    private readonly lanczosSteps: number,
    capacity: number,
  ) {
    const basis = (): Basis => new Basis(job.scope, systems.pencil.b.length, RITZ_VECTORS + NEIGHBOURS);
    this.#space = new PrincipalSpace(job, systems.pencil, capacity);
    this.#deflation = new Deflation(job.scope, basis(), basis());
  }

  /** Begins once the first system is solved, in `firstSteps`. Gives nothing if there is no room. */
  static async start(job: Job, systems: Systems, firstSteps: number): Promise<Recycler | undefined> {
    const { pencil, gammas, solutions } = systems;
    const [n, M] = [pencil.b.length, gammas.length];
    // Each vector of the space has two images, and a Lanczos run needs half as many again for a while.
    const spare = job.memoryBudget / bytesPerValue(job.backend) / n - M - 2 * (RITZ_VECTORS + NEIGHBOURS);
    if (spare < 3.5 * M) job.warn('Recycling was cut back to fit memoryBudget.');
    const room = Math.floor(Math.min(spare / 3.5, n / 4));
    if (room < 1) return undefined;
    // The set-up takes 3.5 products for each Lanczos step, which must stay a small share of the work to come.
    const worthwhile = Math.min(firstSteps / 2, (firstSteps * (M - 1)) / 40);
    const steps = Math.max(0, Math.floor(Math.min(LANCZOS_STEPS, worthwhile, room / 2 - M)));

    const recycler = new Recycler(job, systems, steps, Math.min(room, 2 * (steps + M)));
    await recycler.#space.restart(0);
    await recycler.#addKrylovSpace(gammas[0], pencil.b);
    recycler.#kept = recycler.#space.count;
    await recycler.#addKrylovSpace(gammas[recycler.#index('secondRun')], pencil.b, Math.ceil(steps / 2));
    await recycler.#finishSpace(solutions.slice(0, 1));
    return recycler;
  }

  /** After E has changed: adds the solutions so far, and the directions in which one of them must move. */
  async renew(): Promise<void> {
    const { minres, gammas, solutions } = this.systems;
    const index = this.#index('renewal');
    await this.#space.restart(this.#kept);
    minres.gamma = gammas[index];
    await this.#addKrylovSpace(gammas[index], await minres.residual(solutions[index]));
    await this.#finishSpace(solutions);
  }

  async solve(index: number): Promise<SystemReport> {
    const { minres, gammas, solutions } = this.systems;
    const [gamma, x] = [gammas[index], solutions[index]];
    const ritzVectors = this.#ritzVectors[index <= this.#index('lowerGroup') ? 0 : 1];
    await this.#space.guess(gamma, x);
    await this.#space.deflate(
      gamma,
      ritzVectors,
      Math.min(NEIGHBOURS, this.#space.count - ritzVectors.rows),
      this.#deflation,
    );
    minres.gamma = gamma;
    const report = await minres.solve(x, this.#deflation, () => (this.didHarm = true));
    if (report.iterations > 0) await this.#space.add(x);
    return report;
  }

  #index(role: keyof typeof SHIFTS): number {
    return Math.round(SHIFTS[role] * this.systems.gammas.length) - 1;
  }

  /** Adds a Krylov space of A + gamma E, or only its `lowest` Ritz vectors. */
  async #addKrylovSpace(gamma: number, start: Vector, lowest?: number): Promise<void> {
    if (this.lanczosSteps === 0) return;
    const { minres } = this.systems;
    minres.gamma = gamma;
    await withScope(this.job.backend, async (scope) => {
      const process = new Arnoldi(scope, minres.apply, start.length, this.lanczosSteps);
      await process.start(start);
      await extendFully(process);
      const count = Math.min(lowest ?? Infinity, process.steps);
      if (lowest && count > 0)
        transformBasis(scope.backend, process.basis, lowestEigenvectors(rayleighMatrix(process), count));
      for (let j = 0; j < count; j++) await this.#space.add(process.basis.at(j));
    });
  }

  async #finishSpace(solutions: readonly Vector[]): Promise<void> {
    for (const x of solutions) await this.#space.add(x);
    const gammas = (['lowerGroup', 'upperGroup'] as const).map(
      (role) => this.systems.gammas[this.#index(role)],
    );
    this.#ritzVectors = await this.#space.ritzVectors(gammas, RITZ_VECTORS);
  }
}
