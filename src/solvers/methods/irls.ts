/**
 * Iteratively reweighted least squares within bounds: min ||A x - b||^2 + lambda^2 R(x) for low <= x <= high, where R
 * may be total variation or another penalty that keeps edges. Each round puts a quadratic in place of R.
 *
 * C. R. Vogel and M. E. Oman, "Iterative methods for total variation denoising", SIAM J. Sci. Comput. 17 (1996),
 *   227-238.
 * J. J. Moré and G. Toraldo, "On the solution of large quadratic programming problems with bound constraints", SIAM
 *   J. Optim. 1 (1991), 93-113.
 * D. J. C. MacKay, "Bayesian interpolation", Neural Computation 4 (1992), 415-447.
 */
import { byPrecision } from '../../backends/precision.js';
import { readNorm, scale } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { formatShape, sumOf, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { NON_NEGATIVE } from '../../common/options.js';
import { columnNorms } from '../../job/entries.js';
import type { Job } from '../../job/job.js';
import { withUnitGain, type UnitOperator } from '../../job/operands.js';
import type { Outcome, Problem, StopReason } from '../../job/problem.js';
import { OPERATOR, type OperatorLike } from '../../operators/operator-like.js';
import type { BoundedSystem } from '../priors/bounded-fit.js';
import { Bounds, BOUNDS_OPTIONS, type BoundsOptions } from '../priors/bounds.js';
import { choosePrior, type PriorScore } from '../priors/cross-validation.js';
import { PENALTY_WORD, PRIOR_NAMES, toPrior, type PriorName } from '../priors/prior.js';
import { runRounds, type Round, type RoundsPlan } from '../priors/rounds.js';
import type { Solver } from '../solver.js';
import { hybrid } from './hybrid.js';

export interface IrlsOptions extends BoundsOptions {
  /**
   * `tv` and `edge` keep edges, `l1` favours few nonzero values, and `d1`, `d2`, `identity` or an operator L give
   * ||L x||^2. `auto` takes the name that best predicts rows that were left out. Default `identity`.
   */
  readonly penalty?: PriorName | 'auto' | OperatorLike;
  /** The penalty is weighted by its square. Default: chosen from the data. */
  readonly lambda?: number;
  /** Stop once a round changes x by less than this, relatively. Default 1e-3; with a fixed lambda or exact data, 1e-5 in float32 and 1e-7 in float64. */
  readonly tolerance?: number;
}

export interface IrlsDetails {
  /** The one that was named or chosen. */
  readonly penalty: PriorName | 'operator';
  /** Under `auto`, how each candidate did. */
  readonly scores?: readonly PriorScore[];
}

const COLUMN_PROBES = 2;
/** Where the rounds choose lambda. With the probes it makes less than 600. */
const DEFAULT_PRODUCTS = 595;
const DEFAULT_ROUNDS = 500;
/** A last round that moves x by more than this share was not the end of it. */
const UNSETTLED = 0.02;
/** A residual that suggests this many times the stated noise is worth a warning. */
const EXCESS_NOISE = 2;

export const irls: Solver<IrlsOptions, IrlsDetails> = {
  options: {
    ...BOUNDS_OPTIONS,
    penalty: {
      type: 'operator',
      expected: `${PENALTY_WORD.expected}, or ${OPERATOR.expected}`,
      accepts: (value) => PENALTY_WORD.accepts(value) || OPERATOR.accepts(value),
    },
    lambda: NON_NEGATIVE,
    tolerance: NON_NEGATIVE,
  },
  isNonlinear: true,
  async run(problem, options, job) {
    const { penalty: asked = 'identity' } = options;
    const { shape = problem.operator.inputShape } = problem;
    checkPenalty(asked, options.lambda, shape);
    const bounds = new Bounds(options, problem.A.columns);
    const A = await withUnitGain('A', problem.A, job);
    const system = await boundedSystem(problem, A, bounds, job);

    // Bounds alone leave lambda as the default method has it, so those that hold anyway change nothing.
    const isPlain = asked === 'identity' && options.lambda === undefined;
    const free = isPlain ? await solveWithoutBounds(problem, A.gain, job) : undefined;
    if (free?.stopReason === 'noise-dominates')
      return {
        ...free,
        x: job.scope.zeros(A.columns),
        confine: bounds.confine,
        details: { penalty: 'identity' },
      };
    const lambda = options.lambda ?? free?.lambda;
    const plan = planFor(problem, options, lambda, job);

    const solveWith = async (name: PriorName, part: BoundedSystem): Promise<Vector> =>
      (
        await runRounds(
          part,
          toPrior(name, shape, A.columns),
          { ...plan, maxProducts: DEFAULT_PRODUCTS },
          job,
        )
      ).x;
    const { chosen, scores } =
      asked === 'auto'
        ? await choosePrior(candidatesFor(shape), system, solveWith, job)
        : { chosen: asked, scores: undefined };
    const prior = toPrior(chosen, shape, A.columns);
    // lambda^2 R(x) in the user's units is mu R(x) in the method's.
    const muPerSquare = job.unit ** (prior.power - 2) / A.gain ** prior.power;
    const lambdaOf = (mu: number): number => lambda ?? Math.sqrt(mu / muPerSquare);
    const before = free?.iterations ?? 0;
    const record: RoundsPlan['record'] = ({ count, residualNorm, mu }, limit) =>
      job.record({ iteration: before + count, residualNorm, lambda: lambdaOf(mu) }, before + limit);
    const mu = lambda === undefined ? undefined : lambda ** 2 * muPerSquare;
    const last = await runRounds(system, prior, { ...plan, mu, start: free?.x, record }, job);

    warnOfExcessNoise(last, problem, job);
    scale(job.backend, 1 / A.gain, last.x);
    return {
      x: last.x,
      lambda: lambdaOf(last.mu),
      iterations: before + last.count,
      stopReason: stopReasonOf(last),
      noise: last.noise ?? free?.noise,
      confine: bounds.confine,
      details: { penalty: typeof chosen === 'string' ? chosen : 'operator', ...(scores && { scores }) },
    };
  },
};

/** Its x is for an A that was divided by `gain`. */
async function solveWithoutBounds(problem: Problem, gain: number, job: Job): Promise<Outcome<unknown>> {
  const x = job.scope.zeros(problem.A.columns);
  if ((await readNorm(job.backend, problem.b)) === 0)
    return { x, lambda: 0, iterations: 0, stopReason: 'zero-data' };
  return job.stage(async () => {
    const outcome = await hybrid.run({ ...problem, maxIterations: undefined }, {}, job);
    scale(job.backend, gain, outcome.x, x);
    return { ...outcome, x };
  });
}

function planFor(
  { noise, maxIterations }: Problem,
  options: IrlsOptions,
  lambda: number | undefined,
  job: Job,
): RoundsPlan {
  // Where lambda rests on noise, x is known no better than the noise allows.
  const isNoisy = options.lambda === undefined && lambda !== 0 && noise !== 0;
  return {
    noise,
    tolerance: options.tolerance ?? (isNoisy ? 1e-3 : byPrecision(job.backend, 1e-5, 1e-7)),
    maxRounds: maxIterations ?? DEFAULT_ROUNDS,
    maxProducts: isNoisy && lambda === undefined && maxIterations === undefined ? DEFAULT_PRODUCTS : Infinity,
  };
}

/** A round has a noise level only if the rule chose its lambda. */
function stopReasonOf({ hasSettled, noise, change }: Round): StopReason {
  if (noise === undefined) return hasSettled ? 'converged' : 'max-iterations';
  return hasSettled || change <= UNSETTLED ? 'rule' : 'max-iterations';
}

function warnOfExcessNoise({ noise: found = 0 }: Round, { noise }: Problem, job: Job): void {
  if (!noise || found <= EXCESS_NOISE * noise) return;
  job.warn(
    `The residual suggests ${(found / noise).toPrecision(2)} times the stated noise, and lambda was chosen for that. ` +
      'A, the bounds or the noise level may be wrong.',
  );
}

function checkPenalty(penalty: IrlsOptions['penalty'], lambda: number | undefined, shape: Shape): void {
  if (penalty === 'auto' && lambda !== undefined) {
    throw new WellposedError(
      'invalid-input',
      'Lambda means something else for each penalty. Name the penalty, or drop lambda.',
    );
  }
  const needsGrid = penalty === 'tv' || penalty === 'edge' || penalty === 'auto';
  if (needsGrid && shape.filter((length) => length > 1).length > 3) {
    throw new WellposedError(
      'invalid-input',
      `The penalty ${penalty} takes one to three axes, not ${formatShape(shape)}. Give another shape.`,
    );
  }
}

/** Differences need an axis that is longer than their order. */
function candidatesFor(shape: Shape): PriorName[] {
  const longest = Math.max(...shape);
  return PRIOR_NAMES.filter((name) => longest > 2 || name === 'identity' || name === 'l1');
}

async function boundedSystem(
  problem: Problem,
  A: UnitOperator,
  bounds: Bounds,
  job: Job,
): Promise<BoundedSystem> {
  const { norms, isExact } = await columnNorms(problem, COLUMN_PROBES, job);
  const squares = norms.map((norm) => (norm / A.gain) ** 2);
  const meanSquare = sumOf(squares) / A.columns || 1;
  // So few probes tell only the mean.
  const columnSquares = job.scope.upload(isExact ? squares : squares.fill(meanSquare));
  const kept = job.scope.upload(new Float32Array(A.rows).fill(1));
  return { A, b: problem.b, kept, box: await bounds.upload(problem, A.gain, job), columnSquares, meanSquare };
}
