import type { Taps } from '../../backends/contract.js';
import { formula, type Formula } from '../../backends/formula/formula.js';
import { sizeOf, stridesOf } from '../../common/arrays.js';

/** The periodic Laplacian L on a grid with some spacing. Formulas run over [channels, ...scene]. */
export interface Laplacian {
  /** y = L x, and its sum of squares for each channel. */
  readonly apply: Formula<'x' | 'y', 'squares'>;
  /** y += mu L x */
  readonly add: Formula<'x' | 'y', 'mu'>;
  /** L L as the kernel of a convolution. */
  readonly squared: Taps;
}

export function laplacianOn(spacing: readonly number[]): Laplacian {
  const weights = spacing.map((step) => step ** -2);
  const stencil = weights
    .map((weight, axis) => {
      const trailing = ', 0'.repeat(spacing.length - 1 - axis);
      return `${weight} * (2 * x - x[-1${trailing}] - x[1${trailing}])`;
    })
    .join(' + ');

  const shape = spacing.map(() => 5);
  const taps = stridesOf(shape).flatMap((stride, axis) =>
    [-1, 0, 1].map((step) => ({ at: step * stride, value: (step === 0 ? 2 : -1) * weights[axis] })),
  );
  const values = new Float64Array(sizeOf(shape));
  for (const a of taps) for (const b of taps) values[(values.length >> 1) + a.at + b.at] += a.value * b.value;
  return {
    apply: formula(['x', 'y'], ['squares'], `y = ${stencil}; squares = sum(y^2)`),
    add: formula(['x', 'y'], ['mu'], `y += mu * (${stencil})`),
    squared: { values, shape, origin: shape.map(() => 2) },
  };
}
