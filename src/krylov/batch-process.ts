import { breakdownTolerance } from '../backends/precision.js';
import type { Scope } from '../backends/scope.js';
import type { Vector } from '../backends/vector.js';
import { euclideanNorm } from '../common/arrays.js';
import { ComplexMatrix } from '../dense/complex-matrix.js';
import type { BoundOperator } from '../operators/operator.js';
import { ProblemSet, SmallProblem } from '../projected/small-problem.js';
import { BatchQr, type Batch, type Components } from './batch-qr.js';

export type ProcessKind = 'golub-kahan' | 'arnoldi';

/** Operators that act on each item of a batch separately. */
export interface BatchSystem {
  readonly batch: Batch;
  readonly A: BoundOperator;
  /** The penalty, unless it is the identity. */
  readonly L: BoundOperator | undefined;
}

/** Other data than the process began from, as the left basis sees it. */
export interface OtherData {
  readonly components: Components;
  /** The norm of what the basis misses, if that is to count. */
  readonly outside: number;
}

/** The values that a step stores. */
export function storagePerStep(kind: ProcessKind, { A, L }: BatchSystem): number {
  return A.rows + (kind === 'arnoldi' ? 0 : A.columns) + (L?.rows ?? 0);
}

/**
 * A V_k = U_{k+1} M_k and L V_k = Q R_k for every item of a batch at once, with full reorthogonalization. Under
 * Golub-Kahan, M is real and bidiagonal; under Arnoldi it is Hessenberg and U is V. On the faces of a t-product these
 * are the tensor processes of Reichel and Ugwu. An item whose Krylov space is exhausted carries on with zeros.
 */
export class BatchProcess {
  steps = 0;
  /** The largest entry of any M so far: about the norm of A. */
  scale = 0;
  readonly left: BatchQr;
  readonly right: BatchQr;
  readonly #penalty: BatchQr | undefined;

  constructor(
    private readonly scope: Scope,
    kind: ProcessKind,
    readonly system: BatchSystem,
    readonly maxSteps: number,
  ) {
    const { batch, A, L } = system;
    this.left = new BatchQr(scope, batch, A.rows, maxSteps + 1);
    this.right = kind === 'arnoldi' ? this.left : new BatchQr(scope, batch, A.columns, maxSteps);
    this.#penalty = L && new BatchQr(scope, batch, L.rows, maxSteps);
  }

  /** Begins, or begins again, from `b`. */
  async start(b: Vector): Promise<void> {
    this.steps = 0;
    await this.right.restart();
    await this.#penalty?.restart();
    await this.left.restart(b);
  }

  /** Costs one round trip. Gives false, and does nothing, at the step limit. */
  async step(): Promise<boolean> {
    if (this.steps === this.maxSteps) return false;
    const { left, right, steps: k } = this;
    const { A, L } = this.system;
    const isArnoldi = left === right;
    if (!isArnoldi) {
      await A.adjoint(left.Q.at(k), right.next);
      right.append(k > 0 ? left.norms : undefined);
    }
    await A.apply(right.Q.at(k), left.next);
    left.append(isArnoldi ? undefined : right.norms);
    if (L && this.#penalty) {
      await L.apply(right.Q.at(k), this.#penalty.next);
      this.#penalty.append();
    }
    await Promise.all([...new Set([left, right, this.#penalty])].map(async (qr) => qr?.fetch()));
    this.scale = Math.max(this.scale, left.R[++this.steps].largest());
    return true;
  }

  /** Whether no further step can change anything for this group of items. */
  isExhausted(group: number): boolean {
    return this.#itemsOf(group).every((item) => this.left.R[this.steps].remainder(item) === 0);
  }

  /** The projected problems of a group. Without the penalty they serve for lambda = 0 only, and cost less. */
  problems(group: number, penalized: boolean, data?: OtherData): ProblemSet {
    const problems = this.#itemsOf(group).map((item) => this.#problem(item, penalized, data?.components));
    return new ProblemSet(problems, data?.outside);
  }

  /** Takes other data apart along the left basis. `b` is overwritten. */
  async resolve(b: Vector): Promise<OtherData> {
    const components = await this.left.resolve(b);
    return { components, outside: euclideanNorm(this.#itemsOf(0).map((item) => components.remainder(item))) };
  }

  #itemsOf(group: number): number[] {
    const { items, groups } = this.system.batch;
    return Array.from({ length: items / groups }, (_, i) => (group * items) / groups + i);
  }

  #problem(item: number, penalized: boolean, data: Components | undefined): SmallProblem {
    const { left, right, steps: k } = this;
    const R = penalized ? this.#penalty?.triangle(item, k) : undefined;
    const negligible = R ? 0 : breakdownTolerance(this.scope.backend) * this.scale;
    let W: ComplexMatrix;
    if (left === right) W = left.triangle(item, k + 1);
    else {
      const [alphas, betas] = [right, left].map((qr) => qr.R.map((column) => column.remainder(item)));
      if (!R && !data) return new SmallProblem({ alphas: [...alphas, 0], betas });
      W = new ComplexMatrix(k + 1, k + 1);
      betas.forEach((beta, j) => W.set(j, j, beta));
      alphas.forEach((alpha, j) => W.set(j, j + 1, alpha));
    }
    data?.copyTo(W, 0, item);
    return SmallProblem.reduce(W, R, negligible);
  }
}
