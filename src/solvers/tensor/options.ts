import { NON_NEGATIVE, oneOf, VECTOR, type OptionTable } from '../../common/options.js';
import type { StopReason } from '../../job/problem.js';
import { OPERATOR, type OperatorLike } from '../../operators/operator-like.js';
import { DISCREPANCY_OPTIONS, type DiscrepancyOptions } from '../../rules/noise/noise.js';

/** Options of all the t-product methods. Between them, `variant` and `slices` give each of the papers' variants. */
export interface TensorOptions extends DiscrepancyOptions {
  /**
   * Default `tube`: each Fourier face has a Krylov space of its own, which takes few steps. Under `global` a slice
   * has one space with real coefficients, as in the matrix methods.
   */
  readonly variant?: 'tube' | 'global';
  /**
   * Default `separate`: each lateral slice stops at its own step, with its own lambda. `joint` slices share both.
   * `nested` slices are solved in turn, each reusing and extending the basis of the first.
   */
  readonly slices?: 'separate' | 'joint' | 'nested';
  /** The standard deviation of one sample in each slice, in place of `noise`. */
  readonly sliceNoise?: ArrayLike<number>;
}

export interface TensorTikhonovOptions extends TensorOptions {
  /**
   * Default `I`. `L1` is [-1, 2, -1] / 4 and `L2` is [1, -1] / 2, both across the tubes. A matrix acts across the
   * tubes too, and a t-product operator acts as it is.
   */
  readonly penalty?: 'I' | 'L1' | 'L2' | OperatorLike;
  /** A fixed lambda, in place of the discrepancy principle. The papers' mu is 1 / lambda^2. */
  readonly lambda?: number;
  /**
   * Default `settled`: once the discrepancy can be met, go on until 1 / lambda^2 changes by at most a tenth in a
   * step. `paper` stops at once, which ruins the result if some faces are nearly zero, as for a centred Gaussian.
   */
  readonly stop?: 'settled' | 'paper';
  /** Stop once three steps together change x by less than this, relatively. Default 1e-4. */
  readonly tolerance?: number;
}

export interface TensorDetails {
  /** For each lateral slice, or just one if they were joint. The solution states the largest lambda and step count. */
  readonly slices: readonly {
    readonly lambda: number;
    readonly iterations: number;
    readonly stopReason: StopReason;
  }[];
}

const NAMED_PENALTY = oneOf('I', 'L1', 'L2');

export const TENSOR_OPTIONS: OptionTable<TensorOptions> = {
  ...DISCREPANCY_OPTIONS,
  variant: oneOf('tube', 'global'),
  slices: oneOf('separate', 'joint', 'nested'),
  sliceNoise: VECTOR,
};

export const TENSOR_TIKHONOV_OPTIONS: OptionTable<TensorTikhonovOptions> = {
  ...TENSOR_OPTIONS,
  stop: oneOf('settled', 'paper'),
  penalty: {
    type: 'choice',
    expected: `${NAMED_PENALTY.expected}, or ${OPERATOR.expected}`,
    accepts: (value) => NAMED_PENALTY.accepts(value) || OPERATOR.accepts(value),
  },
  lambda: NON_NEGATIVE,
  tolerance: NON_NEGATIVE,
};
