/**
 * A method knows x only through its recurrences, which a wrong adjoint or rounding error can lead astray. The audit
 * looks at x itself before it goes to the user. A fault of float32 sends the job to float64, or else is a warning.
 */
import { byPrecision, hasOverflowed } from '../backends/precision.js';
import { withScope } from '../backends/scope.js';
import { readNorm } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { largestMagnitude } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { bidiagonalize, isSolved } from '../job/bidiagonalize.js';
import { columnNorms } from '../job/entries.js';
import type { Job, JobOptions } from '../job/job.js';
import { residualOf, type Outcome, type Problem, type StopReason } from '../job/problem.js';
import { holdsCustomOperator } from '../operators/custom.js';
import { dotTest, overflowError, type AdjointCheck } from '../operators/evaluate.js';
import type { BoundOperator, Product } from '../operators/operator.js';
import { tikhonovNorms } from '../projected/bidiagonal.js';
import { FLOAT32_NOISE } from '../rules/noise/noise.js';
import { scaledColumns } from './penalty/weighting.js';

/** The options that bear on the audit. */
export interface AuditOptions extends JobOptions {
  readonly lambda?: number;
  readonly tolerance?: number;
  readonly penalty?: unknown;
  readonly noisePrecision?: unknown;
  readonly preconditioner?: unknown;
  readonly weights?: unknown;
  readonly prior?: unknown;
}

export interface Run {
  readonly problem: Problem;
  readonly outcome: Outcome<unknown>;
  readonly adjoint: AdjointGuard;
  readonly isNonlinear: boolean;
}

/** Up to this many rows and columns together, a second run in float64 is worth it on a mere suspicion. */
const SMALL_SYSTEM = 10_000;
/** The condition numbers at which float32 leaves x about four digits, and two. */
const CONDITION = { suspect: 1e3, hopeless: 1e5 };
/** Mismatches of the adjoint: more than rounding, and more than a coarse approximation. */
const MISMATCH = { inexact: 1e-3, wrong: 0.3 };
/** Columns whose lengths differ by this factor may be in unequal units. */
const UNEQUAL_COLUMNS = 1e3;
const [MISMATCH_PROBES, COLUMN_PROBES] = [10, 4];
const SCALED_STEPS = 50;

const FLOAT64_REMEDY = 'The reference back end, which has float64, will do better.';
const WRONG_ADJOINT = "The operator's adjoint is not its transpose";

function wrongAdjoint(): WellposedError {
  return new WellposedError(
    'unsuitable-operator',
    `${WRONG_ADJOINT}. Correct it, and test it with checkAdjoint.`,
  );
}

/** Tests a user's own adjoint when a method first asks for it, since some methods and operators do without. */
export class AdjointGuard {
  /** Of the dot-product test, if the adjoint was used. */
  mismatch: number | undefined;
  readonly #isCustom: boolean;

  constructor(
    private readonly A: BoundOperator,
    private readonly job: Job,
  ) {
    this.#isCustom = holdsCustomOperator(job.scope);
  }

  readonly product: Product = async (y, x) => {
    this.mismatch ??= this.#isCustom ? await this.#test() : 0;
    await this.A.adjoint(y, x);
  };

  async #test(): Promise<number> {
    const test = (probes: number): Promise<AdjointCheck> =>
      withScope(this.job.backend, (scope) => dotTest(scope, this.A, probes));
    // One probe shows that there is a fault, and more tell its size.
    const { mismatch } = (await test(1)).passed ? { mismatch: 0 } : await test(MISMATCH_PROBES);
    if (mismatch > MISMATCH.wrong) throw wrongAdjoint();
    if (mismatch > MISMATCH.inexact)
      this.job.warn(
        `${WRONG_ADJOINT}, by ${mismatch.toPrecision(1)} of its size, so x is not the minimizer.`,
      );
    return mismatch;
  }
}

/** Gives the true residual norm, and the stop reason that it bears out. */
export async function audit(
  run: Run,
  options: AuditOptions,
  job: Job,
): Promise<{ residualNorm: number; stopReason: StopReason }> {
  const { A, b } = run.problem;
  const r = await residualOf(A, run.outcome.x, b, job.scope.vector(A.rows), job);
  const residualNorm = await readNorm(job.backend, r);
  if (hasOverflowed(job.backend, residualNorm ** 2)) throw overflowError();
  const stopReason = await new Audit(run, r, residualNorm, options, job).verdict();
  return { residualNorm, stopReason };
}

class Audit {
  constructor(
    private readonly run: Run,
    private readonly r: Vector,
    private readonly residualNorm: number,
    private readonly options: AuditOptions,
    private readonly job: Job,
  ) {}

  async verdict(): Promise<StopReason> {
    const { problem, outcome, adjoint, isNonlinear } = this.run;
    const { stopReason } = outcome;
    const isRefuted = stopReason === 'converged' && this.#exceedsClaim();
    if (isRefuted && (adjoint.mismatch ?? 0) > MISMATCH.inexact) throw wrongAdjoint();
    if (isRefuted) {
      const share = (this.residualNorm / problem.dataNorm).toPrecision(2);
      this.#fault(
        `Rounding error left a residual of ${share} of the data, more than the method had reckoned.`,
      );
      return 'stalled';
    }
    // With a penalty, such a method owes nothing to the least-squares fit that the checks below go by.
    if (isNonlinear && this.options.penalty) return stopReason;

    const isShort = stopReason === 'stalled' || stopReason === 'target-not-reached';
    const isNoiseTiny =
      (problem.noise || Infinity) * Math.sqrt(problem.A.rows) < FLOAT32_NOISE * problem.dataNorm;
    if (isNoiseTiny) this.#retry('The noise is at the level of its rounding error.');
    if (isShort) {
      const isNearRounding = this.residualNorm * CONDITION.suspect < problem.dataNorm;
      if (this.#isSmall || isNearRounding) this.#retry('The residual stopped short of its target.');
      if (this.#isFloat32 && isNearRounding)
        this.job.warn(`Rounding error may be the cause. ${FLOAT64_REMEDY}`);
    } else if (adjoint.mismatch !== undefined && (isNonlinear || stopReason !== 'max-iterations'))
      await this.#checkConditioning();
    return stopReason;
  }

  get #isFloat32(): boolean {
    return this.job.backend.precision === 'float32';
  }

  get #isSmall(): boolean {
    const { rows, columns } = this.run.problem.A;
    return rows + columns <= SMALL_SYSTEM;
  }

  /** Hands the job to float64, if it is not there yet and the user has left the back end open. */
  #retry(finding: string): void {
    if (this.#isFloat32 && (this.options.backend ?? 'auto') === 'auto')
      throw new WellposedError('needs-float64', finding);
  }

  #fault(finding: string): void {
    this.#retry(finding);
    this.job.warn(this.#isFloat32 ? `${finding} ${FLOAT64_REMEDY}` : finding);
  }

  /** Whether the residual is larger than the history has it for this x. */
  #exceedsClaim(): boolean {
    const { problem, outcome } = this.run;
    const { tolerance = 0, noisePrecision } = this.options;
    const claim = this.job.history.findLast(({ iteration }) => iteration === outcome.iterations);
    if (!claim || noisePrecision || (claim.lambda ?? 0) !== (outcome.lambda ?? 0)) return false;
    const slack = Math.max(tolerance, byPrecision(this.job.backend, 1e-4, 1e-8)) * problem.dataNorm;
    return this.residualNorm > (1.1 * claim.residualNorm) / this.job.unit + slack;
  }

  async #checkConditioning(): Promise<void> {
    const { problem, outcome, isNonlinear } = this.run;
    const { lambda = 0, stopReason } = outcome;
    const { preconditioner, weights, prior } = this.options;
    // With one of these, the user has set the scale of each unknown.
    const norms =
      (preconditioner ?? weights ?? prior)
        ? Float64Array.of(1)
        : (await columnNorms(problem, COLUMN_PROBES, this.job)).norms;
    const longest = largestMagnitude(norms);
    const shortest = norms.reduce((least, norm) => (norm > 0 ? Math.min(least, norm) : least), longest);

    const hasUnequalColumns = this.#isSmall && longest > UNEQUAL_COLUMNS * shortest;
    const spread = `The columns of A differ ${(longest / shortest).toExponential(0)} times in length`;
    if (hasUnequalColumns && isNonlinear) this.#retry(`${spread}.`);
    if (isNonlinear) return;

    if (stopReason === 'converged' || stopReason === 'breakdown') {
      // The singular values span at least as much as the lengths of the columns, unless a penalty fills in.
      const span = this.options.penalty ? 1 : longest / Math.max(shortest, lambda);
      const condition = Math.max(outcome.condition ?? 1, span);
      const finding = `The problem amplifies rounding error ${condition.toExponential(0)} times or more.`;
      if (this.#isFloat32 && condition > CONDITION.hopeless) this.#fault(finding);
      if (this.#isSmall && lambda === 0 && condition > CONDITION.suspect) this.#retry(finding);
    }
    const isUnaided = !problem.noise && !this.options.lambda;
    if (isUnaided && hasUnequalColumns && (await this.#missedSignal(norms))) {
      this.#fault(
        `${spread}, and a part of b that the short ones explain was left as noise. ` +
          'If they are in unequal units, scale them alike, or give the noise level.',
      );
    }
  }

  /** Whether columns of one length fit far more of the residual than they would of noise. */
  async #missedSignal(norms: Float64Array): Promise<boolean> {
    const { job, residualNorm } = this;
    const { problem } = this.run;
    const { rows, columns } = problem.A;
    if (residualNorm <= byPrecision(job.backend, 1e-5, 1e-10) * problem.dataNorm) return false;
    // A column that is all but zero is a tail of a kernel, not a unit.
    const least = 1e-15 * largestMagnitude(norms);
    const A = scaledColumns(
      job.scope,
      problem.A,
      job.scope.upload(norms.map((norm) => (norm > least ? 1 / norm : 0))),
    );
    const { process } = await bidiagonalize(
      { ...problem, A, b: this.r, maxIterations: SCALED_STEPS },
      {},
      job,
    );
    while (!isSolved(process, job) && (await process.step()));
    const left = (tikhonovNorms(process, 0).residualNorm / residualNorm) ** 2;
    // Of white noise they leave the share 1 - columns / rows.
    return left < Math.max(1e-6, Math.max(1 - (columns + 2) / rows, 0) ** 2 / 2);
  }
}
