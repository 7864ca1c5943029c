/**
 * Restarted GMRES that learns the eigenvalues nearest zero and moves them to the far end of the spectrum, for
 * well-posed systems on which plain restarts stall: from the right as in the first paper, or from the left, with
 * implicit restarts, as in the second. Both follow the thesis.
 *
 * J. Erhel, K. Burrage and B. Pohl, "Restarted GMRES preconditioned by deflation", J. Comput. Appl. Math. 69 (1996),
 *   303-318.
 * J. Baglama, D. Calvetti, G. H. Golub and L. Reichel, "Adaptively preconditioned GMRES algorithms", SIAM J. Sci.
 *   Comput. 20 (1998), 243-269.
 * I. Hnětynková, "Krylov subspace approximations in linear algebraic problems", doctoral thesis, Charles University,
 *   chapter 2.
 */
import { inverse, Matrix, SingularValueDecomposition } from 'ml-matrix';
import { columnView, matrixView } from '../../backends/matrix-view.js';
import { breakdownTolerance, byPrecision } from '../../backends/precision.js';
import { copy, readNorm } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { COUNT, oneOf } from '../../common/options.js';
import { eigensystem, modulus, withConjugate } from '../../dense/eigen.js';
import type { Job } from '../../job/job.js';
import { storableSteps } from '../../job/storage.js';
import { Arnoldi } from '../../krylov/arnoldi.js';
import { Basis } from '../../krylov/basis.js';
import { innerProducts } from '../../krylov/block.js';
import { GrowingQr } from '../../krylov/growing-qr.js';
import { filterSweep, invariantOrder, rayleighMatrix, type Filter } from '../../krylov/implicit-restart.js';
import type { BoundOperator, Product } from '../../operators/operator.js';
import { runCycles, type Cycle, type CycleDetails } from '../loops/cycles.js';
import type { Solver } from '../solver.js';
import { GMRES_OPTIONS, gmresCycle, type GmresOptions } from './gmres.js';

export interface DeflatedGmresOptions extends GmresOptions {
  /** Default `right`, which learns one Ritz vector from a cycle at no cost. `left` spends products on filtering, and its history has the preconditioned residual. */
  readonly side?: 'right' | 'left';
  /** How many cycles are learnt from. Default 10 on the right, 3 on the left. */
  readonly deflations?: number;
  /** On the left, how many eigenvalues each of those cycles yields. Default 5. */
  readonly eigenvalues?: number;
  /** On the left, the filter's shifts. Default `chebyshev`; `exact` ones can fail in float32. */
  readonly shifts?: 'exact' | 'chebyshev';
}

export interface DeflatedGmresDetails extends CycleDetails {
  /** How many eigenvalues were moved. */
  readonly deflated: number;
}

export const deflatedGmres: Solver<DeflatedGmresOptions, DeflatedGmresDetails> = {
  options: {
    ...GMRES_OPTIONS,
    side: oneOf('right', 'left'),
    deflations: COUNT,
    eigenvalues: COUNT,
    shifts: oneOf('exact', 'chebyshev'),
  },
  needs: 'square',
  async run(problem, options, job) {
    const { A } = problem;
    const {
      side = 'right',
      deflations = side === 'right' ? 10 : 3,
      eigenvalues = 5,
      shifts = 'chebyshev',
    } = options;
    const steps = Math.min(options.restart ?? storableSteps(A.columns, 50, job), A.columns);
    const filter = { count: Math.min(eigenvalues, steps - 2), shifts };
    const form = side === 'right' ? fromRight(A, steps, deflations, job) : fromLeft(A, steps, filter, job);
    let [learnt, farEnd] = [0, 0];

    const cycle: Cycle = async (r, x, proceed) => {
      // A cycle that ended early was converging, and its space is too small to learn from.
      if (learnt < deflations && form.process.steps === steps && !form.process.brokeDown) {
        farEnd ||= farEndOfSpectrum(form.process);
        await form.learn(farEnd);
        learnt++;
      }
      await form.cycle(r, x, proceed);
    };
    const { details, ...outcome } = await runCycles(problem, options, job, cycle, deflations + 3);
    const deflated = form.factors.reduce((sum, { count }) => sum + count, 0);
    return { ...outcome, details: details && { ...details, deflated } };
  },
};

interface Form {
  readonly process: Arnoldi;
  readonly cycle: Cycle;
  readonly factors: readonly SpectralShift[];
  /** Improves the preconditioner from the cycle that the process holds. */
  learn(farEnd: number): Promise<void>;
}

/** The largest modulus of a Ritz value, on that value's side of zero, so that a definite spectrum stays so. */
function farEndOfSpectrum(process: Arnoldi): number {
  const largest = eigensystem(rayleighMatrix(process)).values[process.steps - 1];
  return largest.real < 0 ? -modulus(largest) : modulus(largest);
}

function fromRight(A: BoundOperator, steps: number, deflations: number, job: Job): Form {
  const { backend, scope } = job;
  const qr = new GrowingQr(scope, A.columns, 2 * deflations);
  const images = new Basis(scope, A.columns, 2 * deflations);
  const shift = new SpectralShift(qr.Q, job);
  const precondition: Product = async (v, w) => {
    copy(backend, v, w);
    shift.apply(w);
  };
  const between = scope.vector(A.columns);
  const apply: Product = async (v, w) => {
    await precondition(v, between);
    await A.apply(between, w);
  };
  const process = new Arnoldi(scope, apply, A.columns, steps);

  async function learn(farEnd: number): Promise<void> {
    const { values, vectors } = eigensystem(rayleighMatrix(process));
    for (let part = 0; part < withConjugate(values, 1); part++) {
      const j = qr.count;
      process.basis.combine(vectors.getColumn(part), qr.next);
      qr.append();
      await qr.fetch();
      if (qr.R[j][j] < byPrecision(backend, 1e-4, 1e-6)) qr.truncate(j);
      else await A.apply(qr.Q.at(j), images.at(j));
    }
    if (qr.count > shift.count)
      shift.set(await innerProducts(backend, qr.Q, qr.count, images, qr.count), farEnd);
    qr.truncate(shift.count);
  }
  return { process, cycle: gmresCycle(process, job, precondition), factors: [shift], learn };
}

/** A preconditioner needs no more than a rough subspace. */
const FILTER_SWEEPS = 10;
const FILTER_TOLERANCE = 1e-5;

function fromLeft(A: BoundOperator, steps: number, filter: Filter, job: Job): Form {
  const { backend, scope } = job;
  const factors: SpectralShift[] = [];
  const apply: Product = async (v, w) => {
    await A.apply(v, w);
    for (const factor of factors) factor.apply(w);
  };
  const process = new Arnoldi(scope, apply, A.columns, steps);
  const preconditionedCycle = gmresCycle(process, job);
  const start = scope.vector(A.columns);
  let [previousNorm, brokeOff] = [Infinity, false];

  const cycle: Cycle = async (r, x, proceed) => {
    const norm = await readNorm(backend, r);
    // A factor of huge norm drowns the rest of the operator in rounding, and the cycle ends early with no gain.
    if (brokeOff && norm > previousNorm / 2 && factors.pop()) {
      job.warn(
        'A deflation was making things worse, so it was dropped. A may be too far from normal for this back end.',
      );
    }
    previousNorm = norm;
    copy(backend, r, start);
    for (const factor of factors) factor.apply(start);
    // The cycle minimizes ||M^-1 r||. M^-1 mostly enlarges, but where it does not, the cycle must not end too soon.
    let goesOn = true;
    await preconditionedCycle(
      start,
      x,
      async (estimate) => (goesOn = await proceed(estimate * Math.max(1, norm / process.beta))),
    );
    brokeOff = goesOn && process.steps < steps;
  };

  async function learn(farEnd: number): Promise<void> {
    if (filter.count < 1) return;
    let order = 0;
    for (let sweep = 0; sweep < FILTER_SWEEPS && order === 0; sweep++) {
      await filterSweep(process, filter, sweep);
      order = invariantOrder(process, FILTER_TOLERANCE * Math.abs(farEnd));
    }
    order ||= process.steps;
    const U = new Basis(scope, A.columns, order);
    for (let j = 0; j < order; j++) copy(backend, process.basis.at(j), U.at(j));
    const factor = new SpectralShift(U, job);
    factor.set(rayleighMatrix(process, order), farEnd);
    factors.push(factor);
  }
  return { process, cycle, factors, learn };
}

/** I + U (lambda T^-1 - I) U'. If U is orthonormal and A U = U T, it moves the eigenvalues of T to lambda. */
class SpectralShift {
  count = 0;
  readonly #core: Vector;
  readonly #coordinates: Vector[];

  constructor(
    private readonly U: Basis,
    private readonly job: Job,
  ) {
    this.#core = job.scope.vector(U.capacity ** 2);
    this.#coordinates = [0, 1].map(() => job.scope.vector(U.capacity));
  }

  /** Changes nothing if T is singular to rounding. */
  set(T: Matrix, lambda: number): void {
    const { backend } = this.job;
    const smallest = Math.min(...new SingularValueDecomposition(T).diagonal);
    if (smallest <= breakdownTolerance(backend) * Math.abs(lambda)) {
      return this.job.warn(
        'Some eigenvalues are zero to rounding, so they were not deflated. A may be singular.',
      );
    }
    this.count = T.rows;
    backend.write(this.#core.slice(0, T.size), inverse(T).mul(lambda).sub(Matrix.eye(T.rows)).to1DArray());
  }

  apply(w: Vector): void {
    if (this.count === 0) return;
    const [h, g] = this.#coordinates.map((vector) => vector.slice(0, this.count));
    const core = matrixView(this.#core.slice(0, this.count ** 2), this.count, this.count);
    this.U.project(w, h);
    this.job.backend.multiply(core, columnView(h), columnView(g));
    this.U.accumulate(g, w, 1, 1);
  }
}
