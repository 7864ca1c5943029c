import { breakdownTolerance } from '../../backends/precision.js';
import { combine } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { Random } from '../../common/random.js';
import type { GolubKahan } from '../../krylov/golub-kahan.js';
import { bidiagonalSpectrum, isWithin, tikhonovNorms } from '../../projected/bidiagonal.js';
import { fitNoise, plainCensus, type Census, type NoiseFit } from './noise-fit.js';
import { truncated, type Spectrum } from '../../projected/spectrum.js';
import {
  bidiagonalize,
  isSolved,
  thriftyOrthogonality,
  type BidiagonalizationOptions,
} from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';

export interface Findings extends NoiseFit {
  readonly census: Census;
  readonly isEvident: boolean;
  /** More steps, which make the census more exact, are very unlikely to overturn the finding of noise. */
  readonly isCertain: boolean;
}

/** The probe's share of the memory budget. */
export const PROBE_SHARE = 0.25;
/** Unlike the seeds that people give their noise. */
const PROBE_SEED = 0x5eed_cafe;
/** Until the space holds the solution for the fitted lambda this well, unresolved signal can pass for noise. */
export const FIRM_TOLERANCE = 0.1;
const CERTAIN_EVIDENCE = 30;
/** Before this, a gap in the spectrum can pass for the start of the noise. */
const LEAST_STEPS = 8;

/**
 * Fits the noise as a Golub-Kahan process on the data advances. That process tells how the data is spread over
 * the singular values, but not how many of them there are: on a picture, one Ritz value stands for thousands. A
 * second process, on random signs, counts them (stochastic Lanczos quadrature).
 */
export class NoiseSurvey {
  #probe: GolubKahan | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly options: BidiagonalizationOptions,
    private readonly job: Job,
  ) {}

  /** `isSolved` says that the process has reached the least-squares solution. */
  async examine(whole: Spectrum, isSolved: boolean): Promise<Findings> {
    // A singular value at the level of rounding stands for any number of them, and its coefficient is floor.
    const rounding = breakdownTolerance(this.job.backend);
    const [steps, spectrum] = [whole.singularValues.length, truncated(whole, rounding)];
    const isSingular = spectrum.singularValues.length < steps;
    const census = truncated(await this.#census(spectrum, steps), rounding);
    const fit = fitNoise(spectrum, census, this.problem.A.rows, isSolved || isSingular);
    const lambda = Math.max(fit.lambda, isSingular ? rounding * spectrum.singularValues[0] : 0);
    const isCertain = fit.evidence > CERTAIN_EVIDENCE && steps >= LEAST_STEPS;
    return { ...fit, lambda, census, isEvident: fit.evidence > 0, isCertain };
  }

  async #census(spectrum: Spectrum, steps: number): Promise<Census> {
    const { rows } = this.problem.A;
    const plain = plainCensus(spectrum, rows);
    const { reorthogonalize, orthogonalSteps } = thriftyOrthogonality(this.problem, this.options);
    const isOrthogonal = reorthogonalize && steps <= orthogonalSteps;
    // A probe would have to be correlated as the noise is, which takes the root of a matrix known by its inverse.
    if ((steps === rows && isOrthogonal) || this.options.noisePrecision) return plain;
    const probe = (this.#probe ??= await this.#startProbe());
    while (probe.steps < steps && (await probe.step()));
    const sampled = bidiagonalSpectrum(probe);
    // Without reorthogonalization, Ritz values repeat.
    if (!isOrthogonal) return sampled;
    // The count of `steps` lone singular values is chi-squared. Within its spread, the exact count is better.
    const spread = 3 * Math.sqrt(2 * steps * (1 - steps / rows));
    const isCrowded = rows - sampled.floorSquared > steps + spread;
    // Near the end of the space, a cluster shows only in how few rows are left.
    return isCrowded || sampled.floorSquared < plain.floorSquared / 2 ? sampled : plain;
  }

  async #startProbe(): Promise<GolubKahan> {
    const { problem, options, job } = this;
    const random = new Random(PROBE_SEED);
    const b = job.scope.upload(new Float32Array(problem.A.rows).map(() => (random.uniform() < 0.5 ? -1 : 1)));
    const memoryBudget = PROBE_SHARE * job.memoryBudget;
    return (
      await bidiagonalize({ ...problem, b }, options, job, {
        ...thriftyOrthogonality(problem, options),
        memoryBudget,
      })
    ).process;
  }
}

const GROWTH_BETWEEN_FITS = 1.25;

/** The standard deviation of one sample of b, or nothing if b shows no noise. */
export function surveyNoise(
  data: Problem,
  { noisePrecision, reorthogonalize }: BidiagonalizationOptions,
  job: Job,
): Promise<number | undefined> {
  // The noise has nothing to do with the method's step limit, prior or starting guess.
  const options = { noisePrecision, reorthogonalize };
  return job.stage(async () => {
    const problem = { ...data, b: await wholeData(data, job), maxIterations: undefined };
    const memoryBudget = (1 - PROBE_SHARE) * job.memoryBudget;
    const { process } = await bidiagonalize(problem, options, job, {
      ...thriftyOrthogonality(problem, options),
      memoryBudget,
    });
    const survey = new NoiseSurvey(problem, options, job);
    const { rows, columns } = problem.A;
    for (let goal = LEAST_STEPS, previous = 0; ; goal = Math.ceil(goal * GROWTH_BETWEEN_FITS)) {
      while (process.steps < goal && !isSolved(process, job) && (await process.step()));
      if (process.steps === 0) return process.betas[0] / Math.sqrt(rows);
      const solved = isSolved(process, job);
      const { noise, lambda, isEvident, isCertain } = await survey.examine(
        bidiagonalSpectrum(process),
        solved,
      );
      // What the least-squares solution of a tall system leaves is noise, however well-posed the system is.
      if (process.steps < goal) return isEvident || (solved && rows > columns) ? noise : undefined;
      const hasSettled = Math.abs(noise - previous) <= 0.01 * noise;
      if (isCertain && hasSettled && isWithin(FIRM_TOLERANCE, tikhonovNorms(process, lambda), lambda))
        return noise;
      previous = noise;
    }
  });
}

async function wholeData({ A, b, guess }: Problem, { backend, scope }: Job): Promise<Vector> {
  if (!guess) return b;
  const whole = scope.vector(A.rows);
  await A.apply(guess, whole);
  combine(backend, 1, b, 1, whole);
  return whole;
}
