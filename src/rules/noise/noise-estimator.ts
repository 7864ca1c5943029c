import { breakdownTolerance } from '../../backends/precision.js';
import { combine } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { Random } from '../../common/random.js';
import {
  bidiagonalize,
  initialReorthogonalization,
  isSolved,
  type BidiagonalizationOptions,
} from '../../job/bidiagonalize.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';
import type { GolubKahan } from '../../krylov/golub-kahan.js';
import { grow } from '../../krylov/grow.js';
import { Settling } from '../../krylov/settling.js';
import { bidiagonalSpectrum, isWithin, tikhonovNorms } from '../../projected/bidiagonal.js';
import { truncated, type Spectrum } from '../../projected/spectrum.js';
import { reviewCloseCall } from './close-call.js';
import { discreteDensity, fitNoise, type NoiseFit, type SpectralDensity } from './noise-fit.js';

export interface NoiseEvidence extends NoiseFit {
  readonly density: SpectralDensity;
  readonly isEvident: boolean;
  /** The data could be read either way, and that would change x. */
  readonly isInDoubt: boolean;
  /** More steps are very unlikely to overturn the finding of noise, or to take signal out of it. */
  readonly isFirm: boolean;
}

/** The probe's share of the memory budget. */
export const PROBE_SHARE = 0.25;
/** Unlike the seeds that people give their noise. */
const PROBE_SEED = 0x5eed_cafe;
/** Until the space holds the solution for the fitted lambda this well, unresolved signal can pass for noise. */
const FIRM_TOLERANCE = 0.1;
/** In deviance: five times the price that noise must pay to be believed at all. */
const CERTAIN_EVIDENCE = 30;
/** Before this, a gap in the spectrum can pass for the start of the noise. */
const LEAST_STEPS = 8;

/**
 * Fits the noise as a Golub-Kahan process on the data advances. That process tells how the data is spread over
 * the singular values, but not how many of them there are: on a picture, one Ritz value stands for thousands. A
 * second process, on random signs, counts them (stochastic Lanczos quadrature).
 */
export class NoiseEstimator {
  #probe: GolubKahan | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly options: BidiagonalizationOptions,
    private readonly job: Job,
  ) {}

  /** `whole` is the spectrum of the process, or of its first steps. */
  async examine(process: GolubKahan, whole = bidiagonalSpectrum(process)): Promise<NoiseEvidence> {
    // A singular value at the level of rounding stands for any number of them, and its coefficient is floor.
    const rounding = breakdownTolerance(this.job.backend);
    const [steps, spectrum] = [whole.singularValues.length, truncated(whole, rounding)];
    const isSingular = spectrum.singularValues.length < steps;
    const density = truncated(await this.#density(spectrum, steps), rounding);
    const isFinal = isSingular || (steps === process.steps && isSolved(process, this.job));
    const fit = fitNoise(spectrum, density, this.problem.A.rows, isFinal);
    const lambda = Math.max(fit.lambda, isSingular ? rounding * spectrum.singularValues[0] : 0);
    const isCertain = fit.evidence > CERTAIN_EVIDENCE && steps >= LEAST_STEPS;
    const isFirm = isCertain && isWithin(FIRM_TOLERANCE, tikhonovNorms(process, lambda), lambda);
    // Rows beyond the reach of A show their noise plainly.
    const fitsAnyData = isFinal && !isSingular && this.problem.A.rows <= this.problem.A.columns;
    const verdict =
      fitsAnyData && !isCertain
        ? reviewCloseCall(fit, spectrum, await this.job.backend.read(this.problem.b))
        : { isEvident: fit.evidence > 0, isInDoubt: false };
    return { ...fit, ...verdict, lambda, density, isFirm };
  }

  async #density(spectrum: Spectrum, steps: number): Promise<SpectralDensity> {
    const { rows } = this.problem.A;
    const discrete = discreteDensity(spectrum, rows);
    const { reorthogonalize, orthogonalSteps } = initialReorthogonalization(this.problem, this.options);
    const isOrthogonal = reorthogonalize && steps <= orthogonalSteps;
    // A probe would have to be correlated as the noise is, which takes the root of a matrix known by its inverse.
    if ((steps === rows && isOrthogonal) || this.options.noisePrecision) return discrete;
    const probe = (this.#probe ??= await this.#startProbe());
    while (probe.steps < steps && (await probe.step()));
    const sampled = bidiagonalSpectrum(probe);
    // Without reorthogonalization, Ritz values repeat.
    if (!isOrthogonal) return sampled;
    // If each Ritz value were one singular value, the probe would count about `steps` of them, with the spread of a
    // chi-squared variable. A count within three deviations of that is only sampling error, so `discrete` is nearer.
    const spread = 3 * Math.sqrt(2 * steps * (1 - steps / rows));
    const isCrowded = rows - sampled.floorSquared > steps + spread;
    // With `steps` near `rows` no count can be that much larger. A cluster then shows in how few rows are left over.
    return isCrowded || sampled.floorSquared < discrete.floorSquared / 2 ? sampled : discrete;
  }

  async #startProbe(): Promise<GolubKahan> {
    const { problem, options, job } = this;
    const b = job.scope.upload(new Random(PROBE_SEED).signs(problem.A.rows));
    const memoryBudget = PROBE_SHARE * job.memoryBudget;
    return (
      await bidiagonalize({ ...problem, b }, options, job, {
        ...initialReorthogonalization(problem, options),
        memoryBudget,
      })
    ).process;
  }
}

/** For the evidence that a result rests on. */
export function warnIfInDoubt({ isEvident, isInDoubt, noise }: NoiseEvidence, job: Job): void {
  if (!isInDoubt) return;
  job.warn(
    `The data cannot tell noise of about ${(noise * job.unit).toPrecision(2)} from signal, and it was taken for ` +
      `${isEvident ? 'noise' : 'signal'}. Give the option noise: its level, or 0 for exact data.`,
  );
}

const GROWTH_BETWEEN_FITS = 1.25;
const SETTLED_NOISE = 0.01;

/** The standard deviation of one sample of b, or nothing if b shows no noise. */
export function estimateNoiseLevel(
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
      ...initialReorthogonalization(problem, options),
      memoryBudget,
    });
    const { rows, columns } = problem.A;
    const step = async (): Promise<boolean> => !isSolved(process, job) && process.step();
    while (process.steps < LEAST_STEPS && (await step()));
    if (process.steps === 0) return process.betas[0] / Math.sqrt(rows);

    const estimator = new NoiseEstimator(problem, options, job);
    const settling = new Settling(SETTLED_NOISE);
    const { latest } = await grow(
      {
        get steps() {
          return process.steps;
        },
        step,
      },
      {
        async fit() {
          const evidence = await estimator.examine(process);
          return { ...evidence, hasSettled: settling.observe(evidence.noise) };
        },
        spacing: () => GROWTH_BETWEEN_FITS,
        isDone: ({ isFirm, hasSettled }) => isFirm && hasSettled,
      },
    );
    warnIfInDoubt(latest, job);
    // What the least-squares solution of a tall system leaves is noise, however well-posed the system is.
    return latest.isEvident || (rows > columns && isSolved(process, job)) ? latest.noise : undefined;
  });
}

async function wholeData({ A, b, guess }: Problem, { backend, scope }: Job): Promise<Vector> {
  if (!guess) return b;
  const whole = scope.vector(A.rows);
  await A.apply(guess, whole);
  combine(backend, 1, b, 1, whole);
  return whole;
}
