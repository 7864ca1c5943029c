/** Smoothing, for arrays of [channels, ...shape]. */
import type { Scope } from '../../backends/scope.js';
import { copy } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Shape } from '../../common/arrays.js';
import { buildCsr } from '../../common/csr.js';
import { borderSource } from '../../operators/blur.js';
import { gaussianPsf } from '../psf/gaussian.js';
import { FWHM_PER_SIGMA } from '../psf/width.js';

/** Leaves `x` alone, and overwrites `spare`, which is as long. */
export type Smoothing = (x: Vector, y: Vector, spare: Vector) => void;

/** A Gaussian with these full widths at half maximum, mirrored at the borders. It keeps the sum. */
export function planSmoothing(
  scope: Scope,
  channels: number,
  shape: Shape,
  widths: readonly number[],
): Smoothing {
  const passes = shape.flatMap((length, axis) => {
    if (length === 1 || widths[axis] === 0) return [];
    const { data: bell } = gaussianPsf([widths[axis] / FWHM_PER_SIGMA]);
    const matrix = buildCsr(length, length, (row, add) =>
      bell.forEach((weight, tap) =>
        add(borderSource(row + tap - (bell.length >> 1), length, 'reflect'), weight),
      ),
    );
    const factors = shape.map((other, i) => (i === axis ? matrix : other));
    return [scope.own(scope.backend.planSparse([channels, ...factors]))];
  });
  return (x, y, spare) => {
    if (passes.length === 0) copy(scope.backend, x, y);
    passes.reduce((from, pass, index) => {
      const to = (passes.length - index) % 2 === 1 ? y : spare;
      pass.apply(from, to);
      return to;
    }, x);
  };
}
