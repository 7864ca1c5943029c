import { euclideanNorm } from '../../common/arrays.js';
import type { Measurement } from '../measure/measure.js';
import type { Band } from '../measure/periodogram.js';

/**
 * Each difference is taken as Gaussian, with the variance v seen around it, which makes its weight error^2 / v.
 * Differences of a restored scene understate v, and this factor makes up for that.
 */
const CONFIDENCE = 0.21;
/** Noise that survives a round passes for edges in the next, and grows. The factor rises with it, to keep it under the threshold. */
const NOISE_GUARD = 6.2;
/** A slope counts as an edge from this share of the geometric mean of the error and the scene's usual slope. */
const EDGE_SHARE = 1 / 3;
/** A wrong PSF smears the scene's detail about. This share of what it moves acts like noise. */
const SMEAR_AS_NOISE = 0.3;
/** The smear also grows with the edge that causes it, so this times psfError^2 stays on the steepest one. */
const SMEAR_AT_EDGES = 0.08;
const LEAST_WEIGHT = 4e-5;
/** Weak components get more smoothing, a little faster than their signal falls, down to this share of the best. */
const WEAKEST_SHARE = 0.03;
const WEAKNESS_POWER = 0.65;
/** Beside a very bright star, its first rings would pass for edges. So thresholds start at this share of the range. */
const FIRST_THRESHOLD = 0.01;

export interface Strength {
  /** For each component, the square root of the penalty's factor. The first is the one reported. */
  readonly lambdas: readonly number[];
  /** For each component, the slope that halves the weight, and so counts as an edge. */
  readonly thresholds: readonly number[];
  /** The weight that is left on the steepest edge, beside 1 where the scene is flat. */
  readonly floor: number;
  /** The standard deviation of all that the model does not explain, in the worst component. */
  readonly error: number;
  /** The factor on the thresholds when the first edges are chosen. */
  readonly headStart: number;
}

/** Only ratios enter, so a picture's scale and offset change nothing. */
export function strengthOf(
  { components, range }: Measurement,
  factor: number,
  givenLambda?: number,
  errorFactor = 1,
): Strength {
  const errors = components.map((it) =>
    Math.hypot(Math.max(errorFactor * it.error, it.noise), SMEAR_AS_NOISE * it.psfError * it.gradient),
  );
  const signals = components.map(({ gradient }, k) => gradient / errors[k]);
  const best = Math.max(...signals);
  const threshold = EDGE_SHARE * Math.sqrt(euclideanNorm(signals));
  const { psfError, bands } = components[signals.indexOf(best)];
  const confidence = CONFIDENCE + NOISE_GUARD * survivingNoise(bands, CONFIDENCE / threshold ** 2);
  const lambda = Math.sqrt(confidence) / threshold;
  const lambdas = signals.map((signal) => lambda / Math.max(signal / best, WEAKEST_SHARE) ** WEAKNESS_POWER);
  const adjustment = factor * (givenLambda === undefined ? 1 : givenLambda / lambdas[0]);
  const error = Math.max(...errors);
  return {
    lambdas: lambdas.map((each) => adjustment * each),
    // With less smoothing more noise survives, so it must take more to count as an edge.
    thresholds: errors.map((each) => (threshold * each) / Math.min(adjustment, 1)),
    floor: (LEAST_WEIGHT + SMEAR_AT_EDGES * psfError ** 2) / lambda ** 2,
    error,
    headStart: Math.max(1, (FIRST_THRESHOLD * range) / (threshold * error)),
  };
}

/**
 * The mean of W (1 - W), where W is the share of a frequency that an even penalty of this weight lets through.
 * It is the mean squared slope of the noise in the result, in units of error^2 / weight.
 */
function survivingNoise(bands: readonly Band[], weight: number): number {
  let [sum, total] = [0, 0];
  for (const { count, transfer, roughness } of bands) {
    const passed = transfer / (transfer + weight * roughness);
    sum += count * passed * (1 - passed);
    total += count;
  }
  return total > 0 ? sum / total : 0;
}

/** The thresholds as the rounds go from 0, the first to reweight, to 1, the last. */
export function thresholdsAt({ thresholds, headStart }: Strength, progress: number): number[] {
  return thresholds.map((threshold) => threshold * headStart ** (1 - progress));
}
