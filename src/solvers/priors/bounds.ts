import type { Vector } from '../../backends/vector.js';
import { ARRAY, valuesOf, type ArrayInput } from '../../common/array-input.js';
import { checkLength } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { clamp } from '../../common/numbers.js';
import { BOOLEAN, type OptionTable } from '../../common/options.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';

export interface BoundsOptions {
  /** Allow no value below 0. */
  readonly nonNegative?: boolean;
  /**
   * The least and the greatest value of x: each a number, which may be infinite, or one for each unknown. Where the
   * two are equal x is fixed, which gives a known support.
   */
  readonly bounds?: readonly [low: number | ArrayInput, high: number | ArrayInput];
}

export const BOUNDS_OPTIONS: OptionTable<BoundsOptions> = {
  nonNegative: BOOLEAN,
  bounds: {
    type: 'object',
    expected: 'a pair [low, high], each a number or an array',
    accepts: (value) =>
      Array.isArray(value) &&
      value.length === 2 &&
      value.every((end) => typeof end === 'number' || ARRAY.accepts(end)),
  },
};

/** The bounds on a back end, in a method's units. */
export type Box = Readonly<Record<'low' | 'high', Vector>>;

/** A GPU has no dependable infinity. */
const FAR = 1e30;

/** The bounds in the user's units. */
export class Bounds {
  readonly #ends: Float64Array[];

  constructor({ nonNegative, bounds = [-Infinity, Infinity] }: BoundsOptions, columns: number) {
    const [low, high] = (this.#ends = bounds.map((end) => {
      if (typeof end === 'number') return new Float64Array(columns).fill(end);
      const values = valuesOf(end);
      checkLength('A bound', values, columns, 'one for each column of A');
      return new Float64Array(values);
    }));
    if (nonNegative) low.forEach((value, j) => (low[j] = Math.max(value, 0)));
    const empty = low.findIndex((value, j) => !(value <= high[j] && value < Infinity && high[j] > -Infinity));
    if (empty >= 0) {
      throw new WellposedError(
        'invalid-input',
        `No value lies between the bounds ${low[empty]} and ${high[empty]}, at index ${empty}. Give the lower one first.`,
      );
    }
  }

  /** For the correction to the starting guess, times the `gain` that A was divided by. */
  async upload({ guess }: Problem, gain: number, { backend, scope, unit }: Job): Promise<Box> {
    const start = guess && (await backend.read(guess));
    const [low, high] = this.#ends.map((end) =>
      scope.upload(end.map((value, j) => clamp((value / unit - (start?.[j] ?? 0)) * gain, -FAR, FAR))),
    );
    return { low, high };
  }

  readonly confine = (x: Float64Array): void => {
    const [low, high] = this.#ends;
    x.forEach((value, j) => (x[j] = clamp(value, low[j], high[j])));
  };
}
