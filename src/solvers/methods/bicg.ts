/**
 * Biconjugate gradients for A x = b and, at no further cost, A' y = c. It also builds the space that later solves
 * recycle, after Ahuja.
 *
 * R. Fletcher, "Conjugate gradient methods for indefinite systems", Lecture Notes in Math. 506 (1976), 73-89.
 * K. Ahuja, "Recycling Bi-Lanczos algorithms: BiCG, CGS, and BiCGSTAB", MSc thesis, Virginia Tech, 2009.
 */
import { formula } from '../../backends/formula/formula.js';
import { bytesPerValue } from '../../backends/precision.js';
import { combine, copy, dotInto } from '../../backends/vector-ops.js';
import { checkFinite, checkLength, euclideanNorm, scaled, unitOf } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { BOOLEAN, COUNT, VECTOR } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import type { Outcome, Problem } from '../../job/problem.js';
import { inUnits } from '../../operators/evaluate.js';
import type { Product } from '../../operators/operator.js';
import { SQUARE_SYSTEM_OPTIONS, type SquareSystemOptions } from '../loops/cycles.js';
import { PRECONDITIONER, solvePreconditioned, type PreconditionerOptions } from '../preconditioning.js';
import { NEXT_RHO, type TwoSidedIteration, type Workspace } from '../recycling/iteration.js';
import { RecycleSpaceBuilder } from '../recycling/space-builder.js';
import { RECYCLE_SPACE, type RecycleSpace } from '../recycling/space.js';
import { solveTwoSided, type RecyclingDetails } from '../recycling/two-sided.js';
import type { Solver } from '../solver.js';

export interface BicgOptions extends SquareSystemOptions, PreconditionerOptions {
  /** The right-hand side c of A' y = c. Both systems then meet the tolerance, and the history covers both. */
  readonly dual?: ArrayLike<number>;
  /** `true` builds a space for later solves. A space from an earlier solve is used, and improved. */
  readonly recycle?: boolean | RecycleSpace;
  /** How many vectors the new space has on each side. Default 20. */
  readonly recycleSize?: number;
  /** The steps between improvements of the new space; each stores four vectors. Default 80. */
  readonly recycleInterval?: number;
}

export interface BicgDetails extends RecyclingDetails {
  /** The solution y of the dual system, if one was given. */
  readonly dual?: Float64Array;
  /** The space for the next solve, if recycling was asked for and there was anything to learn. */
  readonly recycle?: RecycleSpace;
}

export const bicg: Solver<BicgOptions, BicgDetails> = {
  options: {
    ...SQUARE_SYSTEM_OPTIONS,
    preconditioner: PRECONDITIONER,
    dual: VECTOR,
    recycle: {
      type: 'object',
      expected: `true, false or ${RECYCLE_SPACE.expected}`,
      accepts: (value) => BOOLEAN.accepts(value) || RECYCLE_SPACE.accepts(value),
    },
    recycleSize: COUNT,
    recycleInterval: COUNT,
  },
  needs: 'square',
  run(given, options, job) {
    if (options.dual && options.preconditioner) {
      throw new WellposedError(
        'invalid-input',
        'A preconditioner would change the residual of the dual system. Solve that by itself, with adjoint(A).',
      );
    }
    return solvePreconditioned(options, 'square', given, job, (problem) =>
      solveAndLearn(problem, options, job),
    );
  },
};

async function solveAndLearn(
  problem: Problem,
  options: BicgOptions,
  job: Job,
): Promise<Outcome<BicgDetails>> {
  const n = problem.A.columns;
  const space = typeof options.recycle === 'object' ? options.recycle : undefined;
  const builder = options.recycle ? startBuilder(n, options, job) : undefined;
  const paired = options.dual && pairWithDual(problem, options.dual, job);
  const method = { recurrence, A: problem.A, space, builder };
  const { details, baseline, ...outcome } = await solveTwoSided(
    paired?.problem ?? problem,
    options,
    job,
    method,
  );
  const vectors = await builder?.read();
  return {
    ...outcome,
    x: outcome.x.slice(0, n),
    details: details && {
      ...details,
      ...(paired && { dual: inUnits(await job.backend.read(outcome.x.slice(n, n)), paired.dualUnit) }),
      ...(vectors && baseline && { recycle: { ...vectors, baseline } }),
    },
  };
}

const ADVANCE = formula(['y', 'r', 'p', 'h'], ['alpha'], 'y += alpha * p; r -= alpha * h');

function recurrence(work: Workspace): TwoSidedIteration {
  const { backend, scope, products, residuals, corrections, rho } = work;
  const [p, h] = [0, 1].map(() => residuals.map(({ length }) => scope.vector(length)));
  const [alpha, beta, sigma, next] = scope.vector(4).split(4);
  return {
    state: [...p, beta],
    async step() {
      for (const side of [0, 1]) {
        combine(backend, 1, residuals[side], beta, p[side]);
        await products[side](p[side], h[side]);
      }
      dotInto(backend, p[1], h[0], sigma);
      work.stepLength(sigma, alpha);
      for (const side of [0, 1]) {
        backend.run(ADVANCE, { y: corrections[side], r: residuals[side], p: p[side], h: h[side], alpha });
      }
      work.measure(next);
      backend.run(NEXT_RHO, { beta, rho, next });
    },
  };
}

/** The sizes that were asked for, or both smaller in proportion if they would outgrow the memory budget. */
function startBuilder(n: number, options: BicgOptions, job: Job): RecycleSpaceBuilder {
  const { recycleSize = 20, recycleInterval = 80 } = options;
  const bytes = (9 * recycleSize + 4 * recycleInterval) * n * bytesPerValue(job.backend);
  const share = Math.min(1, job.memoryBudget / bytes);
  if (share < 1) job.warn('The recycle space was made smaller to fit memoryBudget.');
  const [size, interval] = [recycleSize, recycleInterval].map((count) =>
    Math.min(n, Math.ceil(share * count)),
  );
  return new RecycleSpaceBuilder(job.scope, n, size, interval);
}

/** The two systems as one, [A 0; 0 A'] [x; y] = [b; c], with c scaled to the norm of the data. */
function pairWithDual(
  problem: Problem,
  c: ArrayLike<number>,
  job: Job,
): { problem: Problem; dualUnit: number } {
  const { A, dataNorm, noise } = problem;
  const n = A.columns;
  checkLength('The option dual', c, n, 'one for each column of A');
  checkFinite('the option dual', c);
  if (noise) {
    throw new WellposedError(
      'invalid-input',
      'The option noise cannot serve two systems. Give dual or noise, not both.',
    );
  }
  const unit = unitOf(c);
  const dualUnit = (unit * euclideanNorm(scaled(c, 1 / unit))) / dataNorm || 1;
  const b = job.scope.vector(2 * n);
  copy(job.backend, problem.b, b.slice(0, n));
  job.backend.write(b.slice(n, n), scaled(c, 1 / dualUnit));
  const apply: Product = async (input, output) => {
    await A.apply(input.slice(0, n), output.slice(0, n));
    await A.adjoint(input.slice(n, n), output.slice(n, n));
  };
  return { problem: { ...problem, A: { ...A, rows: 2 * n, columns: 2 * n, apply }, b }, dualUnit };
}
