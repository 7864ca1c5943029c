import type { Taps } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import { spectrumShape, wrappingFactors } from '../../backends/fourier-grid.js';
import { withScopeNow, type Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, type Shape } from '../../common/arrays.js';

const POWER = formula(['real', 'imaginary'], [], 'real = real^2 + imaginary^2');

/** |FFT|^2 of each of the consecutive arrays of `shape` in `values`, laid out like a `FourierPlan` spectrum. */
export function powerSpectrum(scope: Scope, values: ArrayLike<number>, shape: Shape): Vector {
  return powerOf(scope, shape, values.length / sizeOf(shape), (work) => work.upload(values));
}

/** The `powerSpectrum` of each PSF as one period of a circular convolution. Only the taps are sent. */
export function transferPower(scope: Scope, taps: Taps, period: Shape): Vector {
  return powerOf(scope, period, psfCount(taps), (work) => {
    const wrapped = work.vector(psfCount(taps) * sizeOf(period));
    work.own(work.backend.planSparse(wrappingFactors(taps, period))).apply(work.upload(taps.values), wrapped);
    return wrapped;
  });
}

function powerOf(scope: Scope, shape: Shape, batch: number, makeArrays: (work: Scope) => Vector): Vector {
  const { backend } = scope;
  const real = scope.vector(batch * sizeOf(spectrumShape(shape)));
  return withScopeNow(backend, (work) => {
    const imaginary = work.vector(real.length);
    work.own(backend.planFourier(shape, batch)).forward(makeArrays(work), real, imaginary);
    backend.run(POWER, { real, imaginary });
    return real;
  });
}

export function psfCount({ values, shape }: Taps): number {
  return values.length / sizeOf(shape);
}
