import { readNorm } from '../backends/vector-ops.js';
import { checkFinite, checkLength, euclideanNorm, type NdArray, type Shape } from '../common/arrays.js';
import { checkOptions, checkValue, COUNT, NON_NEGATIVE, oneOf, POSITIVE, VECTOR } from '../common/options.js';
import { checkData, runProblem, valuesOf, type Equations } from '../job/equations.js';
import { JOB_OPTIONS, type JobOptions, type JobReport } from '../job/job.js';
import { residualOf, type StopReason } from '../job/problem.js';
import { compose } from '../operators/algebra.js';
import { diagonalOperator } from '../operators/diagonal.js';
import { inUnits } from '../operators/evaluate.js';
import { toOperator, type OperatorLike } from '../operators/operator-like.js';
import type { Operator } from '../operators/operator.js';
import {
  defaultMethod,
  METHOD_NAMES,
  SOLVERS,
  type MethodName,
  type Methods,
  type SolverOf,
} from './method-table.js';
import { runSolver } from './run-solver.js';

/** The options that every method takes. */
export interface CommonSolveOptions<Name extends MethodName = MethodName> extends JobOptions {
  /** Default `hybrid`, or `gks` if there is a `penalty`. */
  readonly method?: Name;
  /**
   * The standard deviation of one sample of b, in its units; or one for each sample, and then each equation is
   * weighted by their root mean square over its own. Left out, it is estimated or not needed.
   */
  readonly noise?: number | ArrayLike<number>;
  /** A starting guess. A penalty then measures x - x0. */
  readonly x0?: ArrayLike<number>;
  /** The step limit. The default is from 100 to 5000 by method, and 500 for `hybrid` and `lsqr`: see docs/methods.md. */
  readonly maxIterations?: number;
}

export type SolveOptions<Name extends MethodName = 'hybrid'> = CommonSolveOptions<Name> &
  Methods[Name]['options'];

export interface Solution<Name extends MethodName = MethodName> extends JobReport {
  readonly x: Float64Array;
  /** The shape of x: the operator's input shape. */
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
  x0: VECTOR,
  maxIterations: COUNT,
};

/**
 * Solves A x = b, by default with Tikhonov regularization whose strength is chosen from the data.
 * The inputs are not changed.
 */
export function solve<Name extends MethodName = 'hybrid'>(
  A: OperatorLike,
  b: ArrayLike<number> | NdArray,
  options?: SolveOptions<Name>,
): Promise<Solution<Name>>;
/** General-form Tikhonov: min ||A x - b||^2 + lambda^2 ||L x||^2, with `penalty` as L. */
export function solve(
  A: OperatorLike,
  b: ArrayLike<number> | NdArray,
  options: SolveOptions<'gks'> & { readonly penalty: OperatorLike },
): Promise<Solution<'gks'>>;
export async function solve<Name extends MethodName>(
  A: OperatorLike,
  b: ArrayLike<number> | NdArray,
  options: SolveOptions<Name> = {} as SolveOptions<Name>,
): Promise<Solution<Name>> {
  const { method = defaultMethod(options) as Name, x0, maxIterations } = options;
  checkValue('The method', method, COMMON_OPTIONS.method);
  const solver: SolverOf<Name> = await SOLVERS[method]();
  checkOptions(`The method ${method}`, options, { ...solver.options, ...COMMON_OPTIONS });
  const { operator, data, noise } = weigh(toOperator(A), valuesOf(b), options.noise);
  if (x0) {
    checkLength('x0', x0, operator.columns, 'one for each column of A');
    checkFinite('x0', x0);
  }

  return runProblem({ operator, data, noise, x0, maxIterations }, options, async (problem, job) => {
    const { backend, scope, unit } = job;
    const outcome = await runSolver(method, solver, problem, options, job);
    const residual = await residualOf(problem.A, outcome.x, problem.b, scope.vector(operator.rows), job);
    const [x, residualNorm] = await Promise.all([backend.read(outcome.x), readNorm(backend, residual)]);
    return {
      x: inUnits(x, unit),
      shape: operator.inputShape,
      method,
      lambda: outcome.lambda ?? 0,
      noise: noise ?? (outcome.noise && outcome.noise * unit),
      iterations: outcome.iterations,
      stopReason: outcome.stopReason,
      residualNorm: residualNorm * unit,
      details: outcome.details,
    };
  });
}

/** Checks the data, and weights the equations so that all have the same noise. */
function weigh(operator: Operator, data: ArrayLike<number>, noise: CommonSolveOptions['noise']): Equations {
  checkData(operator, data);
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
