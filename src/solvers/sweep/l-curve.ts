import { formula } from '../../backends/formula/formula.js';
import { fill, multiplyElements, readLargestMagnitude, readScalars } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { valuesOf, type ArrayInput } from '../../common/array-input.js';
import { scaled, unitOf } from '../../common/arrays.js';
import type { OptionTable } from '../../common/options.js';
import { checkData } from '../../job/equations.js';
import { runJob, type Job, type JobReport } from '../../job/job.js';
import { withUnitGain, type UnitOperator } from '../../job/operands.js';
import { derivativeOperator } from '../../operators/derivative.js';
import { inUnits } from '../../operators/evaluate.js';
import { OPERATOR, toOperator, type OperatorLike } from '../../operators/operator-like.js';
import type { Operator, Product } from '../../operators/operator.js';
import { findCorner } from '../../rules/lambda/corner.js';
import { toPenalty } from '../penalty/penalty.js';
import { weightedGram } from '../penalty/weighting.js';
import type { SystemReport } from './shifted-minres.js';
import { checkParameters, ShiftSweep, SWEEP_OPTIONS, type SweepOptions } from './sweep.js';

export interface LambdaSweepOptions extends SweepOptions {
  /** The L of the penalty. Default: the gradient over the shape of x. */
  readonly penalty?: OperatorLike;
}

export const LAMBDA_SWEEP_OPTIONS: OptionTable<LambdaSweepOptions> = { ...SWEEP_OPTIONS, penalty: OPERATOR };

/** A point of the L-curve. Its system is the normal equations. */
export interface CurvePoint extends SystemReport {
  readonly lambda: number;
  /** ||A x - b|| */
  readonly residualNorm: number;
  /** ||L x|| */
  readonly solutionNorm: number;
}

export interface CurveProblem {
  readonly A: Operator;
  readonly L: Operator;
  readonly b: ArrayLike<number>;
  readonly lambdas: readonly number[];
}

/** Checks the problem, and runs `work` on its curve as a job. */
export function runOnCurve<Result extends object>(
  given: {
    A: OperatorLike;
    b: ArrayInput;
    lambdas: ArrayLike<number>;
    leastLambdas: number;
  },
  options: LambdaSweepOptions,
  work: (curve: LCurve, problem: CurveProblem, job: Job) => Promise<Result>,
): Promise<Result & JobReport> {
  const [A, b] = [toOperator(given.A), valuesOf(given.b)];
  const L = toPenalty(options.penalty ?? derivativeOperator(A.inputShape), A.columns);
  checkData(A, b);
  const problem = { A, L, b, lambdas: checkParameters('lambda', given.lambdas, given.leastLambdas) };
  return runJob(
    options,
    async (job) => work(await LCurve.start(job, problem, options), problem, job),
    A.cost,
  );
}

const MISFIT = formula(['Ax', 'b'], ['square'], 'square = sum((Ax - b)^2)');
const ROUGHNESS = formula(['Lx', 'D'], ['square'], 'square = sum((D * Lx)^2)');
const REWEIGHT = formula(['D', 'q'], ['steepest'], 'D *= max(0, 1 - (q / steepest)^2)');

/** min ||A x - b||^2 + lambda^2 ||D L x||^2 for a list of lambdas, by the normal equations. The weights D start at 1. */
export class LCurve {
  readonly weights: Vector;
  readonly #work: Record<'b' | 'Ax' | 'Lx' | 'normalData', Vector>;
  readonly #sweep: ShiftSweep;

  private constructor(
    private readonly job: Job,
    private readonly A: UnitOperator,
    private readonly L: UnitOperator,
    private readonly problem: CurveProblem,
    options: SweepOptions,
  ) {
    const { backend, scope } = job;
    const [Ax, Lx, D, normalData] = [A.rows, L.rows, L.rows, A.columns].map((length) => scope.vector(length));
    job.unit = unitOf(problem.b);
    this.#work = { b: scope.upload(scaled(problem.b, 1 / job.unit)), Ax, Lx, normalData };
    fill(backend, (this.weights = D), 1);
    const normal: Product = async (x, y) => {
      await A.apply(x, Ax);
      await A.adjoint(Ax, y);
    };
    const penalty = weightedGram(scope, L, D, Lx);
    const gammas = problem.lambdas.map((lambda) => ((lambda * L.gain) / A.gain) ** 2);
    this.#sweep = new ShiftSweep(job, { A: normal, E: penalty, b: normalData }, gammas, options);
  }

  static async start(job: Job, problem: CurveProblem, options: SweepOptions): Promise<LCurve> {
    const A = await withUnitGain('A', job.watch(problem.A.bind(job.scope)), job);
    const L = await withUnitGain('The penalty', problem.L.bind(job.scope), job);
    const curve = new LCurve(job, A, L, problem, options);
    await A.adjoint(curve.#work.b, curve.#work.normalData);
    return curve;
  }

  /** Solves for every lambda. The job may trace the curve `rounds` times in all. */
  trace(rounds: number): Promise<CurvePoint[]> {
    const { job, A, L } = this;
    const { lambdas } = this.problem;
    const { b, Ax, Lx } = this.#work;
    return this.#sweep.solveAll(async (index, report) => {
      await A.apply(this.#sweep.solutions[index], Ax);
      await L.apply(this.#sweep.solutions[index], Lx);
      const [misfit, roughness] = await readScalars(job.backend, 2, (squares) => {
        job.backend.run(MISFIT, { Ax, b, square: squares.at(0) });
        job.backend.run(ROUGHNESS, { Lx, D: this.weights, square: squares.at(1) });
      });
      const [lambda, residualNorm, solutionNorm] = [
        lambdas[index],
        Math.sqrt(misfit),
        (Math.sqrt(roughness) * L.gain) / A.gain,
      ];
      await job.record(
        { iteration: job.history.length + 1, lambda, residualNorm, solutionNorm },
        rounds * lambdas.length,
      );
      return {
        ...report,
        lambda,
        residualNorm: residualNorm * job.unit,
        solutionNorm: solutionNorm * job.unit,
      };
    });
  }

  async solution(index: number): Promise<Float64Array> {
    return inUnits(await this.job.backend.read(this.#sweep.solutions[index]), this.job.unit / this.A.gain);
  }

  /** D *= 1 - (q / max q)^2 with q = |D L x|, which lifts the penalty from the steepest edges of one solution. */
  async reweight(index: number): Promise<void> {
    const { backend } = this.job;
    const q = this.#work.Lx;
    await this.L.apply(this.#sweep.solutions[index], q);
    multiplyElements(backend, this.weights, q);
    const steepest = await readLargestMagnitude(backend, q);
    if (steepest > 0) backend.run(REWEIGHT, { D: this.weights, q, steepest });
  }
}

/** The index of the point at the corner. */
export function cornerOf(points: readonly CurvePoint[]): number {
  const order = [...points.keys()].sort((i, j) => points[j].lambda - points[i].lambda);
  const [residualNorms, solutionNorms] = (['residualNorm', 'solutionNorm'] as const).map((norm) =>
    order.map((i) => points[i][norm]),
  );
  return order[findCorner(residualNorms, solutionNorms)];
}
