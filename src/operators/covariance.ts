import { checkShape, forEachIndex, sizeOf, type Shape } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions, checkValue, numberWhere, oneOf, POSITIVE } from '../common/options.js';
import { convolutionOperator } from './blur.js';
import type { Operator } from './operator.js';

export interface CovarianceOptions {
  /**
   * With z = distance / length: `gaussian` is exp(-z^2 / 2), `exponential` is exp(-z^nu), and `matern` has
   * smoothness nu and the argument sqrt(2 nu) z.
   */
  readonly kernel: 'gaussian' | 'exponential' | 'matern';
  /** The correlation length, in the units of `spacing`. */
  readonly length: number;
  /** Default 1 for `exponential` (at most 2) and 1.5 for `matern` (0.1 to 100). */
  readonly nu?: number;
  /** The distance between neighbours, for all axes or for each. Default 1. */
  readonly spacing?: number | readonly number[];
}

const KERNEL = oneOf('gaussian', 'exponential', 'matern');

/** The covariance of a stationary field of variance 1 on a grid of one to three axes, applied by FFT. A `prior`. */
export function covarianceOperator(shape: Shape, options: CovarianceOptions): Operator {
  const { kernel, length, spacing = 1, ...others } = options;
  checkShape('the grid', shape);
  checkValue('The kernel', kernel, KERNEL);
  checkValue('The correlation length', length, POSITIVE);
  checkOptions('covarianceOperator', others, { nu: POSITIVE });
  if (shape.length > 3)
    throw new WellposedError('invalid-input', 'A covariance takes a grid of one to three axes.');
  const steps = shape.map((_, axis) => (typeof spacing === 'number' ? spacing : spacing[axis]));
  for (const step of steps) checkValue('The spacing of an axis', step, POSITIVE);

  const correlation = correlationFunction(kernel, others.nu);
  const origin = shape.map((n) => n - 1);
  const lags = shape.map((n) => 2 * n - 1);
  const values = new Float64Array(sizeOf(lags));
  forEachIndex(lags, (index, flat) => {
    const distanceSquared = index.reduce((sum, i, axis) => sum + ((i - origin[axis]) * steps[axis]) ** 2, 0);
    values[flat] = correlation(Math.sqrt(distanceSquared) / length);
  });
  return convolutionOperator(shape, { values, shape: lags, origin }, 'zero');
}

function correlationFunction(kernel: CovarianceOptions['kernel'], nu?: number): (z: number) => number {
  switch (kernel) {
    case 'gaussian':
      return (z) => Math.exp(-0.5 * z * z);
    case 'exponential':
      checkValue(
        'nu',
        nu ?? 1,
        numberWhere('at most 2, or the matrix is no covariance', (value) => value <= 2),
      );
      return (z) => Math.exp(-(z ** (nu ?? 1)));
    case 'matern':
      checkValue(
        'nu',
        nu ?? 1.5,
        numberWhere('from 0.1 to 100', (value) => value >= 0.1 && value <= 100),
      );
      return matern(nu ?? 1.5);
  }
}

/**
 * The Matern function is the mean of the Gaussians exp(-nu z^2 / 2u) over u ~ Gamma(nu). The trapezoid rule in
 * log u converges geometrically, needs no Bessel function, and keeps the matrix positive definite.
 */
function matern(nu: number): (z: number) => number {
  const step = 0.25 / Math.max(1, Math.sqrt(nu));
  const nodes: { rate: number; weight: number }[] = [];
  for (let t = Math.log(40 + 3 * nu); ; t -= step) {
    const u = Math.exp(t);
    const weight = Math.exp(nu * Math.log(u / nu) + nu - u);
    if (u < nu && weight < 1e-16) break;
    nodes.push({ rate: nu / (2 * u), weight });
  }
  const mixture = (z: number): number =>
    nodes.reduce((sum, { rate, weight }) => sum + weight * Math.exp(-rate * z * z), 0);
  const total = mixture(0);
  // A grid repeats each distance many times.
  const known = new Map<number, number>();
  return (z) => {
    const value = known.get(z) ?? mixture(z) / total;
    if (known.size < 2 ** 22) known.set(z, value);
    return value;
  };
}
