/** The eigenvalues nearest zero, by implicitly restarted Arnoldi: what makes a square system slow to solve. */
import type { Matrix } from 'ml-matrix';
import { byPrecision } from '../backends/precision.js';
import { dotInto } from '../backends/vector-ops.js';
import { checkFinite, checkLength, euclideanNorm, scaled, unitOf } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import {
  BOOLEAN,
  checkOptions,
  checkValue,
  COUNT,
  numberWhere,
  oneOf,
  POSITIVE,
  VECTOR,
  type OptionTable,
} from '../common/options.js';
import { Random } from '../common/random.js';
import { eigensystem, leadingColumns, modulus, withConjugate, type Eigenvalue } from '../dense/eigen.js';
import { JOB_OPTIONS, runJob, type Job, type JobOptions, type JobReport } from '../job/job.js';
import { checkSquare, withUnitGain } from '../job/operands.js';
import type { StopReason } from '../job/problem.js';
import { Arnoldi } from '../krylov/arnoldi.js';
import { readBasis, transformBasis } from '../krylov/block.js';
import { extendFully, filterSweep, invarianceError, rayleighMatrix } from '../krylov/implicit-restart.js';
import { toOperator, type OperatorLike } from '../operators/operator-like.js';
import type { BoundOperator } from '../operators/operator.js';

export interface EigenvalueOptions extends JobOptions {
  /** The steps between restarts; each stores a vector. At least count + 2. Default 2 count + 20. */
  readonly restart?: number;
  /** Default `exact`, the unwanted Ritz values. `chebyshev` shifts damp the whole interval that those span. */
  readonly shifts?: 'exact' | 'chebyshev';
  /** Choose shifts by harmonic Ritz values, which suits a spectrum on both sides of zero. Default false. */
  readonly harmonic?: boolean;
  /** On ||A V - V T|| for an orthonormal V, relative to the largest eigenvalue. Default 1e-6 in float32, 1e-10 in float64. */
  readonly tolerance?: number;
  /** The starting vector. Default: a random one, the same each time. */
  readonly start?: ArrayLike<number>;
  /** The most restarts. Default 300. */
  readonly maxIterations?: number;
}

export interface Eigenvalues extends JobReport {
  /** By increasing modulus. A conjugate pair is never split, so there may be one more than was asked for. */
  readonly values: readonly Eigenvalue[];
  /** Unit eigenvectors. For a conjugate pair: the real and the imaginary part of the first one's. */
  readonly vectors: readonly Float64Array[];
  /** ||A V - V T|| over the invariant subspace, computed afresh. */
  readonly residualNorm: number;
  /** The number of restarts. */
  readonly iterations: number;
  readonly stopReason: StopReason;
}

const OPTIONS: OptionTable<EigenvalueOptions> = {
  ...JOB_OPTIONS,
  restart: COUNT,
  shifts: oneOf('exact', 'chebyshev'),
  harmonic: BOOLEAN,
  tolerance: POSITIVE,
  start: VECTOR,
  maxIterations: COUNT,
};

/** How far the true residual may be above the tolerance, for the rounding errors of many restarts. */
const SLACK = 10;

const WARNINGS: Partial<Record<StopReason, string>> = {
  'max-iterations':
    'The restart limit came before the eigenvalues had settled. Raise restart or maxIterations.',
  stalled:
    'The tolerance is below the rounding error of this back end. Raise it, or use the reference back end.',
  breakdown:
    'The starting vector reaches fewer eigenvalues than were asked for. Repeated ones are seen only once.',
};

/**
 * The `count` eigenvalues of least modulus of a square A, from products with it alone. It is quick where they lie
 * at the edge of the spectrum, and may find a repeated eigenvalue only once.
 */
export async function eigenvaluesNearZero(
  A: OperatorLike,
  count: number,
  options: EigenvalueOptions = {},
): Promise<Eigenvalues> {
  checkOptions('eigenvaluesNearZero', options, OPTIONS);
  const operator = toOperator(A);
  const n = operator.columns;
  checkSquare('A', operator, n);
  checkValue(
    'The count',
    count,
    numberWhere(`a whole number from 1 to ${n}`, (value) => COUNT.accepts(value) && value <= n),
  );
  const { restart = 2 * count + 20, shifts = 'exact', harmonic, maxIterations = 300 } = options;
  checkValue(
    'The option restart',
    restart,
    numberWhere(`at least ${count + 2}`, (value) => value >= count + 2),
  );
  const start = startingVector(options.start ?? new Random(1).normals(n), n);

  return runJob(
    options,
    async (job) => {
      const { backend, scope } = job;
      const { tolerance = byPrecision(backend, 1e-6, 1e-10) } = options;
      const bound = await withUnitGain('A', job.watch(operator.bind(scope)), job);
      job.unit = bound.gain;
      const process = new Arnoldi(scope, bound.apply, n, Math.min(restart, n));
      await process.start(scope.upload(start));
      await extendFully(process);
      const target = tolerance * modulus(eigensystem(rayleighMatrix(process)).values[process.steps - 1]);

      let iterations = 0;
      const isInvariant = (): boolean =>
        process.brokeDown || process.steps === n || invarianceError(process) <= target;
      while (!isInvariant() && iterations < maxIterations) {
        await filterSweep(process, { count, shifts, harmonic }, iterations);
        await job.record({ iteration: ++iterations, residualNorm: invarianceError(process) }, maxIterations);
      }
      const T = rayleighMatrix(process);
      const residualNorm = await trueResidual(bound, process, T, job);
      let stopReason: StopReason = 'converged';
      if (!isInvariant()) stopReason = 'max-iterations';
      else if (residualNorm > SLACK * Math.sqrt(T.rows) * target) stopReason = 'stalled';
      else if (T.rows < count) stopReason = 'breakdown';
      const warning = WARNINGS[stopReason];
      if (warning) job.warn(warning);

      const { values, vectors } = eigensystem(T.mul(bound.gain));
      const found = withConjugate(values, Math.min(count, T.rows));
      transformBasis(backend, process.basis, leadingColumns(vectors, found));
      return {
        values: values.slice(0, found),
        vectors: await readBasis(backend, process.basis, found),
        residualNorm: residualNorm * bound.gain,
        iterations,
        stopReason,
      };
    },
    operator.cost,
  );
}

function startingVector(start: ArrayLike<number>, n: number): Float64Array {
  checkLength('The option start', start, n, 'one for each column of A');
  checkFinite('the option start', start);
  const vector = scaled(start, 1 / unitOf(start));
  if (euclideanNorm(vector) > 0) return vector;
  throw new WellposedError(
    'invalid-input',
    'The option start is zero. Give another vector, or leave it out.',
  );
}

/** ||A V - V T||_F */
async function trueResidual(
  A: BoundOperator,
  { basis }: Arnoldi,
  T: Matrix,
  { backend, scope }: Job,
): Promise<number> {
  const [image, squares] = [scope.vector(A.rows), scope.vector(T.rows)];
  for (const [j, column] of scope.upload(T.transpose().to1DArray()).split(T.rows).entries()) {
    await A.apply(basis.at(j), image);
    basis.accumulate(column, image, -1, 1);
    dotInto(backend, image, image, squares.at(j));
  }
  return euclideanNorm((await backend.read(squares)).map(Math.sqrt));
}
