import { byPrecision } from '../../backends/precision.js';
import { combine, copy, readDot, readNorm } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { checkFinite, checkLength, largestMagnitude, scaled, unitOf } from '../../common/arrays.js';
import {
  anObject,
  checkOptions,
  checkValue,
  COUNT,
  NON_NEGATIVE,
  POSITIVE,
  VECTOR,
  type OptionTable,
} from '../../common/options.js';
import { JOB_OPTIONS, runJob, type Job, type JobOptions, type JobReport } from '../../job/job.js';
import { checkSquare } from '../../job/operands.js';
import type { StopReason } from '../../job/problem.js';
import { GolubKahan } from '../../krylov/golub-kahan.js';
import { inUnits } from '../../operators/evaluate.js';
import { OPERATOR, toOperator, toSquareOperator, type OperatorLike } from '../../operators/operator-like.js';
import { bidiagonalSpectrum } from '../../projected/bidiagonal.js';
import { singularRange } from '../../projected/spectrum.js';
import { bindBlocks, type Blocks, type SaddlePointOperators } from './blocks.js';
import { iterateCraig } from './craig.js';

/** W u + A p = g and A' u = r: the u that minimizes u'W u / 2 - g'u under constraints, and their multipliers p. */
export interface SaddlePointSystem {
  /** Symmetric and positive definite, m x m. With `augmentation`, semidefinite will do. */
  readonly W: OperatorLike;
  /** m x n, a column for each constraint. */
  readonly A: OperatorLike;
  /** Default zero. */
  readonly g?: ArrayLike<number>;
  /** Default zero. */
  readonly r?: ArrayLike<number>;
}

export interface SaddlePointOptions extends JobOptions {
  /** N^-1, symmetric and positive definite, n x n. The nearer N is to A' M^-1 A, the fewer steps. Default I. */
  readonly preconditioner?: OperatorLike;
  /** The nu of M = W + nu A N^-1 A'. A larger one takes fewer steps, but makes M harder to invert. Default 0. */
  readonly augmentation?: number;
  /** M^-1, if you can apply it. Otherwise each step solves with M by conjugate gradients. */
  readonly inverse?: OperatorLike;
  /** On the error of u in the norm of M, relative to that norm of u. Default 1e-5 in float32, 1e-8 in float64. */
  readonly tolerance?: number;
  /** How many later steps make up a lower bound on the error. Default 5. */
  readonly delay?: number;
  /** A number below the nonzero singular values of M^-1/2 A N^-1/2. It gives upper bounds, which then decide the stop. */
  readonly singularValueBound?: number;
  /** Default 500. */
  readonly maxIterations?: number;
}

export interface SaddlePointSolution extends JobReport {
  readonly u: Float64Array;
  readonly p: Float64Array;
  readonly iterations: number;
  readonly stopReason: StopReason;
  /** ||g - W u - A p|| and ||r - A' u||, computed afresh. The history has the second, in the norm of N^-1. */
  readonly residualNorms: readonly [number, number];
  /** Entry k is at most the error of u after k steps, in the norm of M. Rounding error is not counted. */
  readonly lowerBounds: readonly number[];
  /** Entry k is at least that error. Empty without a valid `singularValueBound`. */
  readonly upperBounds: readonly number[];
  /** The least and the greatest singular value of M^-1/2 A N^-1/2 that the steps have found, if there were any. */
  readonly singularValueRange: readonly [number, number] | undefined;
}

const OPTIONS: OptionTable<SaddlePointOptions> = {
  ...JOB_OPTIONS,
  preconditioner: OPERATOR,
  augmentation: NON_NEGATIVE,
  inverse: OPERATOR,
  tolerance: POSITIVE,
  delay: COUNT,
  singularValueBound: POSITIVE,
  maxIterations: COUNT,
};

const WARNINGS: Partial<Record<StopReason, string>> = {
  'max-iterations':
    'The step limit came before the tolerance. Raise maxIterations or augmentation, and check that the constraints can be met.',
  breakdown: 'The constraints contradict each other, or M is not positive definite.',
  stalled:
    'The true residuals are above the tolerance. W may be singular and need augmentation, the option inverse may be wrong, ' +
    'or the tolerance below the rounding error of this back end.',
};

/** Solves a symmetric saddle-point system, such as Darcy or Stokes flow, with bounds on the error of each step. */
export async function solveSaddlePoint(
  system: SaddlePointSystem,
  options: SaddlePointOptions = {},
): Promise<SaddlePointSolution> {
  const { operators, g, r } = checkSystem(system, options);
  return runJob(
    options,
    async (job) => {
      const { backend, scope } = job;
      const { tolerance = byPrecision(backend, 1e-5, 1e-8), delay = 5, maxIterations: limit = 500 } = options;
      const blocks = await bindBlocks(operators, job);
      const { A, preconditioner, inverse, gain } = blocks;
      const unit = unitOf([largestMagnitude(g) / gain, largestMagnitude(r) / A.gain]);
      const singularUnit = A.gain * Math.sqrt(preconditioner.gain / gain);
      const errorUnit = unit * Math.sqrt(gain);
      job.unit = errorUnit * singularUnit;
      const data = {
        g: scope.upload(scaled(g, 1 / gain / unit)),
        r: scope.upload(scaled(r, 1 / A.gain / unit)),
      };

      const [u, p] = [scope.vector(A.rows), scope.zeros(A.columns)];
      const { b, energy } = await removeForce(blocks, data, u, job);
      const transpose = { rows: A.columns, columns: A.rows, apply: A.adjoint, adjoint: A.apply };
      const process = new GolubKahan(scope, transpose, {
        maxSteps: limit,
        memoryBudget: job.memoryBudget,
        noisePrecision: preconditioner.apply,
        prior: inverse,
        keepLatestLeft: true,
        stepsPerRead: options.inverse ? undefined : 1,
      });
      await process.start(b);
      const singularValueBound = options.singularValueBound && options.singularValueBound / singularUnit;
      const outcome = await iterateCraig(
        process,
        u,
        p,
        { tolerance, delay, limit, singularValueBound, energy },
        job,
      );

      const residuals = await trueResiduals(blocks, data, u, p, job);
      let { stopReason } = outcome;
      const allowed = SLACK * Math.max(tolerance, byPrecision(backend, 1e-6, 1e-13));
      if (stopReason === 'converged' && residuals.some(({ norm, size }) => norm > allowed * size))
        stopReason = 'stalled';
      const warning = WARNINGS[stopReason];
      if (warning) job.warn(warning);

      const { alphas, betas, steps } = process;
      const range =
        steps > 0 ? singularRange(bidiagonalSpectrum({ alphas, betas: betas.with(steps, 0) })) : undefined;
      return {
        u: inUnits(await backend.read(u), unit),
        p: inUnits(await backend.read(p), (unit * gain) / A.gain),
        iterations: steps,
        stopReason: largestMagnitude(g) + largestMagnitude(r) === 0 ? 'zero-data' : stopReason,
        residualNorms: [residuals[0].norm * unit * gain, residuals[1].norm * unit * A.gain] as const,
        lowerBounds: outcome.lowerBounds.map((bound) => bound * errorUnit),
        upperBounds: outcome.upperBounds.map((bound) => bound * errorUnit),
        singularValueRange: range && ([range[0] * singularUnit, range[1] * singularUnit] as const),
      };
    },
    operators.W.cost + operators.A.cost,
  );
}

function checkSystem(
  system: SaddlePointSystem,
  options: SaddlePointOptions,
): { operators: SaddlePointOperators; g: ArrayLike<number>; r: ArrayLike<number> } {
  checkValue('The system', system, anObject('an object { W, A, g, r }'));
  checkOptions('A saddle-point system', system, { W: OPERATOR, A: OPERATOR, g: VECTOR, r: VECTOR });
  checkOptions('solveSaddlePoint', options, OPTIONS);
  const [W, A] = [system.W, system.A].map(toOperator);
  checkSquare('W', W, A.rows);
  const { g = new Float64Array(A.rows), r = new Float64Array(A.columns) } = system;
  checkLength('g', g, A.rows, 'one for each row of A');
  checkLength('r', r, A.columns, 'one for each column of A');
  checkFinite('g', g);
  checkFinite('r', r);
  const operators = {
    W,
    A,
    preconditioner:
      options.preconditioner && toSquareOperator('preconditioner', options.preconditioner, A.columns),
    inverse: options.inverse && toSquareOperator('inverse', options.inverse, A.rows),
    augmentation: options.augmentation ?? 0,
  };
  return { operators, g, r };
}

type Data = Readonly<Record<'g' | 'r', Vector>>;

/** u = M^-1 (g + nu A N^-1 r), which leaves only the constraints b = r - A' u to be met. `energy` is its M-norm. */
async function removeForce(
  { A, augment, inverse }: Blocks,
  { g, r }: Data,
  u: Vector,
  { backend, scope }: Job,
): Promise<{ b: Vector; energy: number }> {
  const [force, b] = [scope.vector(A.rows), scope.vector(A.columns)];
  copy(backend, g, force);
  await augment(r, force);
  await inverse(force, u);
  await A.adjoint(u, b);
  combine(backend, 1, r, -1, b);
  return { b, energy: Math.sqrt(Math.max(0, await readDot(backend, u, force))) };
}

/** The tolerance is in other norms than the residuals, which may therefore be this much larger. */
const SLACK = 10;

/** The residual of each block row, and the size of the terms that it is the difference of. */
async function trueResiduals(
  { W, A, gain, size }: Blocks,
  { g, r }: Data,
  u: Vector,
  p: Vector,
  { backend, scope }: Job,
): Promise<{ norm: number; size: number }[]> {
  const [first, force, second] = [A.rows, A.rows, A.columns].map((length) => scope.vector(length));
  await W.apply(u, first);
  await A.apply(p, force);
  combine(backend, W.gain / gain, first, 1, force, first);
  combine(backend, 1, g, -1, first);
  await A.adjoint(u, second);
  combine(backend, 1, r, -1, second);
  const [firstNorm, secondNorm, ...sizes] = await Promise.all(
    [first, second, u, p, g, r].map((vector) => readNorm(backend, vector)),
  );
  const [uNorm, pNorm, gNorm, rNorm] = sizes;
  return [
    { norm: firstNorm, size: gNorm + size * uNorm + A.size * pNorm },
    { norm: secondNorm, size: rNorm + A.size * (uNorm + gNorm / size) },
  ];
}
