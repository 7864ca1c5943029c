import { hasOverflowed } from '../../backends/precision.js';
import { combine, copy, fill, readNorm } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Job } from '../../job/job.js';
import type { StopReason } from '../../job/problem.js';
import type { Deflation } from '../../krylov/deflation.js';
import { Lanczos } from '../../krylov/lanczos.js';
import { overflowError } from '../../operators/evaluate.js';
import type { Product } from '../../operators/operator.js';
import type { Cycle } from '../loops/cycles.js';
import { minresCycle } from '../methods/minres.js';

/** The systems (A + gamma E) x = b, with A and E symmetric and of about unit size. */
export interface Pencil {
  readonly A: Product;
  readonly E: Product;
  readonly b: Vector;
}

/** How one system of a sweep ended. */
export interface SystemReport {
  readonly iterations: number;
  readonly stopReason: StopReason;
  /** The system's residual norm over that of its right-hand side, computed afresh from x. */
  readonly relativeResidual: number;
}

export interface Goal {
  readonly tolerance: number;
  readonly maxIterations: number;
}

/** Shares of the target. A restart aims higher than the first run, so it has only the rounding error to remove. */
const FIRST_AIM = 0.9;
const RESTART_AIM = 0.97;
/** Nor does a restart aim below this share of the residual, which may be all rounding error. */
const RESTART_FALL = 0.01;
/** A residual at rounding level wanders, but not by this factor. */
const HARM = 10;

/** MINRES for one shift at a time, started again from the true residual for as long as that falls. */
export class ShiftedMinres {
  #gamma = 0;
  #deflation: Deflation | undefined;
  readonly #process: Lanczos;
  readonly #cycle: Cycle;
  readonly #work: Record<'r' | 'start' | 'step' | 'term', Vector>;

  constructor(
    private readonly job: Job,
    private readonly pencil: Pencil,
    private readonly goal: Goal,
  ) {
    const { length } = pencil.b;
    const [r, start, step, term] = [0, 1, 2, 3].map(() => job.scope.vector(length));
    this.#work = { r, start, step, term };
    this.#process = new Lanczos(job.scope, this.apply, length, job.memoryBudget, {
      project: (w) => this.#deflation?.project(w),
    });
    this.#cycle = minresCycle(this.#process, job);
  }

  set gamma(gamma: number) {
    this.#gamma = gamma;
    this.#process.scale = 0;
  }

  /** The product with A + gamma E. */
  readonly apply: Product = async (x, y) => {
    const { term } = this.#work;
    await this.pencil.A(x, y);
    await this.pencil.E(x, term);
    combine(this.job.backend, this.#gamma, term, 1, y);
  };

  /** b - (A + gamma E) x, in a vector that the next call overwrites. */
  async residual(x: Vector): Promise<Vector> {
    const { r } = this.#work;
    await this.apply(x, r);
    combine(this.job.backend, 1, this.pencil.b, -1, r);
    return r;
  }

  /** Improves the guess in x. A guess or a deflation that does harm is dropped, and `onHarm` told. */
  async solve(x: Vector, deflation?: Deflation, onHarm?: () => void): Promise<SystemReport> {
    const { backend } = this.job;
    const dataNorm = await readNorm(backend, this.pencil.b);
    const target = this.goal.tolerance * dataNorm;
    let norm = await this.#residualNorm(x);
    if (norm > HARM * dataNorm) {
      onHarm?.();
      fill(backend, x, 0);
      norm = await this.#residualNorm(x);
    }
    let iterations = 0;
    let isFalling = true;
    for (let pass = 0; norm > target && isFalling && iterations < this.goal.maxIterations; pass++) {
      const aim = pass === 0 ? FIRST_AIM * target : Math.max(RESTART_AIM * target, RESTART_FALL * norm);
      const [before, recycled] = [norm, pass === 0 ? deflation : undefined];
      const step = await this.#correction(
        recycled,
        (estimate) => ++iterations < this.goal.maxIterations && estimate > aim,
      );
      combine(backend, 1, step, 1, x);
      norm = await this.#residualNorm(x);
      isFalling = pass === 0 || norm < before / 2;
      if (recycled && norm > HARM * before) {
        onHarm?.();
        combine(backend, -1, step, 1, x);
        norm = await this.#residualNorm(x);
      }
    }
    const unmet = iterations < this.goal.maxIterations ? 'stalled' : 'max-iterations';
    const stopReason = dataNorm === 0 ? 'zero-data' : norm <= target ? 'converged' : unmet;
    return { iterations, stopReason, relativeResidual: norm / (dataNorm || 1) };
  }

  async #residualNorm(x: Vector): Promise<number> {
    const norm = await readNorm(this.job.backend, await this.residual(x));
    if (hasOverflowed(this.job.backend, norm ** 2)) throw overflowError();
    return norm;
  }

  /** Recycling MINRES on the latest residual. */
  async #correction(
    deflation: Deflation | undefined,
    proceed: (residualNorm: number) => boolean,
  ): Promise<Vector> {
    const { r, start, step } = this.#work;
    this.#deflation = deflation;
    copy(this.job.backend, r, start);
    // Twice, since most of r may lie in the deflated space.
    for (let pass = 0; pass < 2; pass++) deflation?.project(start);
    fill(this.job.backend, step, 0);
    await this.#cycle(start, step, async (residualNorm) => proceed(residualNorm));
    await deflation?.complete(this.apply, r, step);
    return step;
  }
}
