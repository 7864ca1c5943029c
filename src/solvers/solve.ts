import { ARRAY, valuesOf, type ArrayInput } from '../common/array-input.js';
import {
  checkFinite,
  checkLength,
  checkShape,
  sizeOf,
  euclideanNorm,
  formatShape,
  sameShape,
  type Shape,
} from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import {
  checkOptions,
  checkValue,
  COUNT,
  NON_NEGATIVE,
  oneOf,
  POSITIVE,
  VECTOR,
  type OptionKind,
} from '../common/options.js';
import { checkData, runProblem, type Equations } from '../job/equations.js';
import { JOB_OPTIONS, type Job, type JobOptions, type JobReport } from '../job/job.js';
import type { StopReason } from '../job/problem.js';
import { compose } from '../operators/algebra.js';
import { derivativeOperator } from '../operators/derivative.js';
import { diagonalOperator } from '../operators/diagonal.js';
import { inUnits } from '../operators/evaluate.js';
import { toOperator, type OperatorLike } from '../operators/operator-like.js';
import type { Operator } from '../operators/operator.js';
import { AdjointGuard, audit } from './audit.js';
import {
  defaultMethod,
  differenceOrder,
  METHOD_NAMES,
  SOLVERS,
  type MethodName,
  type Methods,
  type SolverOf,
} from './method-table.js';
import { runSolver } from './run-solver.js';

/** The options that every method takes. */
export interface CommonSolveOptions<Name extends MethodName = MethodName> extends JobOptions {
  /** Default `hybrid`; `gks` with a quadratic `penalty`; `irls` with any other, or with bounds. */
  readonly method?: Name;
  /**
   * The standard deviation of one sample of b, in its units; or one for each sample, and then each equation is
   * weighted by their root mean square over its own. Left out, it is estimated or not needed.
   */
  readonly noise?: number | ArrayLike<number>;
  /** A starting guess. A penalty then measures x - x0. */
  readonly x0?: ArrayInput;
  /** The shape of x, for a penalty that needs a grid. Default: the operator's input shape. */
  readonly shape?: Shape;
  /** The step limit. The default is from 100 to 5000 by method, and 500 for `hybrid` and `lsqr`: see docs/methods.md. */
  readonly maxIterations?: number;
}

export type SolveOptions<Name extends MethodName = 'hybrid'> = CommonSolveOptions<Name> &
  Methods[Name]['options'];

export interface Solution<Name extends MethodName = MethodName> extends JobReport {
  readonly x: Float64Array;
  /** The shape of x: the option, or else the operator's input shape. */
  readonly shape: Shape;
  readonly method: Name;
  /** In the convention ||A x - b||^2 + lambda^2 ||L x||^2; 0 where there is no penalty. */
  readonly lambda: number;
  /** The noise level that was given or estimated, if any. */
  readonly noise: number | undefined;
  readonly iterations: number;
  readonly stopReason: StopReason;
  /** ||A x - b||, computed afresh from x, with any weights from `noise`. */
  readonly residualNorm: number;
  /** What only this method can tell. */
  readonly details: Methods[Name]['details'] | undefined;
}

export const COMMON_OPTIONS = {
  ...JOB_OPTIONS,
  method: oneOf(...METHOD_NAMES),
  noise: {
    ...NON_NEGATIVE,
    accepts: (value: unknown) => NON_NEGATIVE.accepts(value) || VECTOR.accepts(value),
  },
  x0: ARRAY,
  shape: VECTOR,
  maxIterations: COUNT,
};

/**
 * Solves A x = b, by default with Tikhonov regularization whose strength is chosen from the data.
 * The inputs are not changed.
 */
export function solve<Name extends MethodName = 'hybrid'>(
  A: OperatorLike,
  b: ArrayInput,
  options?: SolveOptions<Name>,
): Promise<Solution<Name>>;
/** General-form Tikhonov: min ||A x - b||^2 + lambda^2 ||L x||^2, with `penalty` as L. */
export function solve(
  A: OperatorLike,
  b: ArrayInput,
  options: Omit<SolveOptions<'gks'>, 'penalty'> & { readonly penalty: OperatorLike | 'd1' | 'd2' },
): Promise<Solution<'gks'>>;
/** Any method that takes a `penalty` takes first or second differences by name. */
export function solve<Name extends MethodName>(
  A: OperatorLike,
  b: ArrayInput,
  options: Omit<SolveOptions<Name>, 'penalty'> & { readonly method: Name; readonly penalty: 'd1' | 'd2' },
): Promise<Solution<Name>>;
/** Within bounds, or with a penalty that keeps edges or is chosen from the data. */
export function solve(
  A: OperatorLike,
  b: ArrayInput,
  options: SolveOptions<'irls'>,
): Promise<Solution<'irls'>>;
export async function solve<Name extends MethodName>(
  A: OperatorLike,
  b: ArrayInput,
  given: SolveOptions<Name> = {} as SolveOptions<Name>,
): Promise<Solution<Name>> {
  const { operator, data, noise } = weigh(toOperator(A), valuesOf(b), given.noise);
  const {
    method = defaultMethod(given as object) as Name,
    shape = operator.inputShape,
    maxIterations,
  } = given;
  checkValue('The method', method, COMMON_OPTIONS.method);
  checkShape('x', shape);
  if (sizeOf(shape) !== operator.columns) {
    throw new WellposedError(
      'shape-mismatch',
      `The shape ${formatShape(shape)} has ${sizeOf(shape)} values, but A has ${operator.columns} columns.`,
    );
  }
  const solver: SolverOf<Name> = await SOLVERS[method]();
  const table = { ...solver.options, ...COMMON_OPTIONS };
  const { penalty, nonNegative } = given as { penalty?: unknown; nonNegative?: boolean };
  // Every method can do without a bound.
  const options = {
    ...given,
    penalty: penaltyFor(table, penalty, shape),
    ...(nonNegative === false && { nonNegative: undefined }),
  };
  checkOptions(`The method ${method}`, options, table);
  const x0 = options.x0 && valuesOf(options.x0);
  if (x0) {
    checkLength('x0', x0, operator.columns, 'one for each column of A');
    checkFinite('x0', x0);
  }

  const equations = { operator, data, noise, x0, maxIterations, checksRange: solver.checksRange };
  return runProblem(equations, options, async (problem, job) => {
    const { backend, unit } = job;
    warnIfSwapped('b', b, operator.outputShape, job);
    warnIfSwapped('x0', options.x0, shape, job);
    const adjoint = new AdjointGuard(problem.A, job);
    const guarded = { ...problem, shape, A: { ...problem.A, adjoint: adjoint.product } };
    const outcome = await runSolver(method, solver, guarded, options, job);
    const run = { problem, outcome, adjoint, isNonlinear: solver.isNonlinear ?? false };
    const { residualNorm, stopReason } = await audit(run, options, job);
    const x = inUnits(await backend.read(outcome.x), unit);
    outcome.confine?.(x);
    return {
      x,
      shape,
      method,
      lambda: outcome.lambda ?? 0,
      noise: noise ?? (outcome.noise && outcome.noise * unit),
      iterations: outcome.iterations,
      stopReason,
      residualNorm: residualNorm * unit,
      details: outcome.details,
    };
  });
}

/** Spells out `d1` and `d2` for a method whose `table` takes only operators. */
export function penaltyFor(
  table: Partial<Record<string, OptionKind>>,
  penalty: unknown,
  shape: Shape,
): unknown {
  const order = table.penalty?.accepts(penalty) === false ? differenceOrder(penalty) : undefined;
  return order ? derivativeOperator(shape, { order }) : penalty;
}

/** The count of values cannot tell an array from its transpose, which gives a plausible and wrong result. */
function warnIfSwapped(name: string, array: ArrayInput | undefined, expected: Shape, job: Job): void {
  if (!array || !('shape' in array) || !Array.isArray(array.shape)) return;
  const [found, wanted] = [array.shape, expected].map((shape: Shape) => shape.filter((length) => length > 1));
  if (
    sameShape(found, wanted) ||
    !sameShape(
      found.toSorted((i, j) => i - j),
      wanted.toSorted((i, j) => i - j),
    )
  )
    return;
  job.warn(
    `${name} is ${formatShape(found)}, but A has ${formatShape(wanted)} there, so its axes seem to be swapped. ` +
      'Its values were taken in the order given. Transpose it if that is wrong.',
  );
}

/** Checks the data, and weights the equations so that all have the same noise. */
function weigh(operator: Operator, data: ArrayLike<number>, noise: CommonSolveOptions['noise']): Equations {
  checkData(operator, data);
  if (noise !== undefined) checkValue('The option noise', noise, COMMON_OPTIONS.noise);
  if (typeof noise !== 'object') return { operator, data, noise };
  checkLength('The option noise', noise, operator.rows, 'one for each sample of b');
  const deviations = new Float64Array(noise);
  for (const deviation of deviations) checkValue("A sample's noise", deviation, POSITIVE);
  const level = euclideanNorm(deviations) / Math.sqrt(operator.rows);
  const weights = deviations.map((deviation) => level / deviation);
  return {
    operator: compose(diagonalOperator(weights, operator.outputShape), operator),
    data: weights.map((weight, i) => weight * data[i]),
    noise: level,
  };
}
