import { breakdownTolerance } from '../../backends/precision.js';
import { weightedGcvLambda } from './parameter-rules.js';
import { singularRange, type Spectrum } from '../../projected/spectrum.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';

/**
 * Chooses lambda for a residual that never fell to the noise level, where 0 would fit all the noise it could. GCV on
 * the projected problem errs towards smoothness, so it serves. Exact data needs only its rounding error damped.
 */
export class LastResort {
  readonly rule = 'gcv';
  readonly target = undefined;
  readonly #isExact: boolean;

  constructor(
    { noise }: Problem,
    private readonly job: Job,
  ) {
    this.#isExact = noise === 0;
  }

  choose(getSpectrum: () => Spectrum): number {
    const spectrum = getSpectrum();
    if (spectrum.singularValues.length === 0) return 0;
    const [smallest, largest] = singularRange(spectrum);
    const scale = Math.min(spectrum.scale ?? largest, largest);
    if (this.#isExact) return breakdownTolerance(this.job.backend) * scale;
    // At a breakdown the last singular values are rounding error, which fits the whole residual.
    return weightedGcvLambda(spectrum, 1, [Math.max(smallest, 1e-5 * scale), largest]);
  }

  /** Tells the user that the result rests on this choice. */
  warn(): void {
    if (!this.#isExact) this.job.warn('GCV chose lambda in place of the discrepancy principle.');
  }
}
