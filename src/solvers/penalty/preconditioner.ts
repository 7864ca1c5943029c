import { formula } from '../../backends/formula/formula.js';
import { fastLength, spectrumShape } from '../../backends/fourier-grid.js';
import { withScope, type Scope } from '../../backends/scope.js';
import { fill } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, stridesOf, type Shape } from '../../common/arrays.js';
import { buildCsr } from '../../common/csr.js';
import type { BoundOperator } from '../../operators/operator.js';

const MAGNITUDE = formula(['real', 'imaginary'], [], 'real = sqrt(real^2 + imaginary^2)');
const GAINS = formula(['gains', 'symbol'], ['weight'], 'gains = 1 / (1 + weight * symbol)');

/** y = (I + weight L'L)^-1 x, roughly. */
export type PenaltyPreconditioner = (weight: number, x: Vector, y: Vector) => void;

/**
 * A filter that takes L'L for the convolution that it is at the centre of the grid. For a derivative, the step count
 * then no longer grows with the grid. For any other penalty the filter is still positive definite, so it can change
 * only how fast a method converges.
 */
export async function penaltyPreconditioner(
  scope: Scope,
  L: BoundOperator,
  grid: Shape,
): Promise<PenaltyPreconditioner> {
  const { backend } = scope;
  const shape = grid.length <= 3 ? grid : [sizeOf(grid.slice(0, -2)), ...grid.slice(-2)];
  // The margin keeps opposite borders apart.
  const period = shape.map((length) => fastLength(length + (length >> 2)));
  const [symbol, gains] = [0, 1].map(() => scope.vector(sizeOf(spectrumShape(period))));
  const [response, image] = [L.columns, L.rows].map((length) => scope.zeros(length));
  const centre = stridesOf(shape).reduce((at, stride, axis) => at + stride * (shape[axis] >> 1), 0);
  fill(backend, response.at(centre), 1);
  await L.apply(response, image);
  await L.adjoint(image, response);

  await withScope(backend, async (scratch) => {
    const padded = scratch.vector(sizeOf(period));
    const pads = shape.map((length, axis) =>
      buildCsr(period[axis], length, (row, put) => {
        if (row < length) put(row, 1);
      }),
    );
    scratch.own(backend.planSparse(pads)).apply(response, padded);
    scratch.own(backend.planFourier(period, 1)).forward(padded, symbol, gains);
    backend.run(MAGNITUDE, { real: symbol, imaginary: gains });
  });
  const filter = scope.own(backend.planFilter({ batch: 1, period, inputShape: shape, outputShape: shape }));
  return (weight, x, y) => {
    backend.run(GAINS, { gains, symbol, weight });
    filter.setGains(gains);
    filter.apply(x, y);
  };
}
