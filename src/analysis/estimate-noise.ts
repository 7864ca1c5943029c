import { valuesOf, type ArrayInput } from '../common/array-input.js';
import { checkArray, checkFinite, forEachIndex, sizeOf, unitOf, type NdArray } from '../common/arrays.js';
import { checkOptions } from '../common/options.js';
import { BIDIAGONALIZATION_OPTIONS, type BidiagonalizationOptions } from '../job/bidiagonalize.js';
import { JOB_OPTIONS, type JobOptions, type JobReport } from '../job/job.js';
import { toOperator, type OperatorLike } from '../operators/operator-like.js';
import {
  asPlanes,
  fourierWindow,
  FREQUENCY_ORDER,
  type FrequencyOrder,
} from '../rules/noise/frequency-order.js';
import { knownNoise } from '../rules/noise/noise.js';
import { picardFilter } from '../rules/noise/picard-filter.js';
import { analyse } from './analyse.js';

export interface NoiseEstimateOptions
  extends JobOptions, Pick<BidiagonalizationOptions, 'reorthogonalize' | 'noisePrecision'> {}

export interface NoiseEstimate extends JobReport {
  /** The standard deviation of one sample of b. Nothing if b shows no noise, as that of a well-posed system cannot. */
  readonly noise: number | undefined;
}

/**
 * The noise level of b, from how b is spread over the singular vectors of A in a Golub-Kahan process. An error in A
 * counts as noise. Methods that need the level and are not given it use this estimate.
 */
export async function estimateNoise(
  A: OperatorLike,
  b: ArrayInput,
  options: NoiseEstimateOptions = {},
): Promise<NoiseEstimate> {
  const { reorthogonalize, noisePrecision } = BIDIAGONALIZATION_OPTIONS;
  checkOptions('estimateNoise', options, { ...JOB_OPTIONS, reorthogonalize, noisePrecision });
  return analyse(toOperator(A), valuesOf(b), options, async (problem, job) => {
    const noise = await knownNoise(problem, job, options);
    return { noise: noise && noise * job.unit };
  });
}

/**
 * The standard deviation of white noise on smooth data, from the level at which its Fourier coefficients flatten
 * out, or nothing if they never do. It needs no operator. The last two axes are the grid; `order` is as for the stop `picard`.
 */
export function picardNoise(
  data: NdArray,
  options: { readonly order?: FrequencyOrder } = {},
): number | undefined {
  checkArray('the data', data);
  checkFinite('the data', data.data);
  checkOptions('picardNoise', options, { order: FREQUENCY_ORDER });
  const [, height, width] = asPlanes(data.shape);
  const window = fourierWindow(asPlanes(data.shape));
  const unit = unitOf(data.data);
  const values = new Float64Array(sizeOf(window));
  forEachIndex(
    window,
    ([plane, j, l], flat) => (values[flat] = data.data[(plane * height + j) * width + l] / unit),
  );
  const { noise } = picardFilter(values, window, options.order);
  return noise && noise * unit;
}
