import { breakdownTolerance } from '../../backends/precision.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';
import { singularRange, type Spectrum } from '../../projected/spectrum.js';
import type { LambdaRule } from './lambda-choice.js';
import { weightedGcvLambda } from './parameter-rules.js';

/** At a breakdown the singular values below this share of the largest are rounding error, which fits any residual. */
const LEAST_LAMBDA = 1e-5;

/**
 * The rule for a residual that never fell to the noise level, where lambda = 0 would fit all the noise it could. It
 * is GCV on the projected problem, which needs no noise level and no product, and errs towards smoothness. Exact data
 * needs only its rounding error damped.
 */
export class Fallback implements LambdaRule {
  readonly rule = 'projected-gcv';
  readonly target = undefined;

  constructor(
    private readonly problem: Problem,
    private readonly job: Job,
  ) {}

  choose(getSpectrum: () => Spectrum): number {
    const spectrum = getSpectrum();
    if (spectrum.singularValues.length === 0) return 0;
    const [, largest] = singularRange(spectrum);
    const scale = Math.min(spectrum.scale ?? largest, largest);
    if (this.problem.noise === 0) return breakdownTolerance(this.job.backend) * scale;
    return weightedGcvLambda(spectrum, 1, [LEAST_LAMBDA * scale, largest]);
  }

  /** Tells the user that the result rests on this choice. */
  warn(): void {
    if (this.problem.noise !== 0) this.job.warn('GCV regularized x in place of the discrepancy principle.');
  }
}
