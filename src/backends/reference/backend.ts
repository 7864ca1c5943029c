import { sizeOf, type CsrMatrix, type Floats, type Shape } from '../../common/arrays.js';
import type {
  Backend,
  ConvolutionGrid,
  FilterPlan,
  FourierPlan,
  LinearPlan,
  RayGeometry,
  SparsePlan,
  Taps,
} from '../contract.js';
import { bindFormula } from '../formula/call.js';
import type { Formula, Operands } from '../formula/formula.js';
import { checkFourierShape, checkGrid, spectrumShape, wrapTaps } from '../fourier-grid.js';
import { checkProduct, type MatrixView, type ProductOptions } from '../matrix-view.js';
import type { PixelRows } from '../pixel-rows.js';
import { expectLength, Vector } from '../vector.js';
import type { ComplexArray } from './fft.js';
import { runFormula } from './formulas.js';
import { HostStorage, valuesOf } from './memory.js';
import { pack, unpack } from './pixels.js';
import { forEachCrossing, multiply, sparseProduct, transpose } from './products.js';
import { completeSpectrum, filter, fullSpectrum, part, realInverse, resize } from './spectral.js';

/** The garbage collector frees this back end's plans. */
function dispose(): void {}

function checkedValues(vector: Vector, length: number): Float64Array {
  expectLength(vector, length);
  return valuesOf(vector);
}

/** Plain float64 TypeScript: the definition of what the other back ends compute. */
export class ReferenceBackend implements Backend {
  readonly name = 'reference';
  readonly device = 'float64 on one thread';
  readonly precision = 'float64';
  readonly maxLength = 2 ** 28;
  readonly stepsPerRead = 1;
  readonly dispose = dispose;
  bytesInUse = 0;

  allocate(length: number): Vector {
    const bytes = length * Float64Array.BYTES_PER_ELEMENT;
    const storage = new HostStorage(length, () => (this.bytesInUse -= bytes));
    this.bytesInUse += bytes;
    return new Vector(storage, 0, length);
  }

  write(target: Vector, values: ArrayLike<number>): void {
    checkedValues(target, values.length).set(values);
  }

  async read(source: Vector): Promise<Floats> {
    return valuesOf(source).slice();
  }

  unpack(rows: PixelRows, planes: Vector, factor: number): void {
    unpack(rows, planes, factor);
  }

  async pack(planes: Vector, factor: number, rows: PixelRows): Promise<void> {
    pack(planes, factor, rows);
  }

  run<V extends string, S extends string>(
    formula: Formula<V, S>,
    operands: Operands<V, S>,
    shape?: Shape,
  ): void {
    runFormula(bindFormula(formula, operands, shape));
  }

  multiply(a: MatrixView, b: MatrixView, c: MatrixView, options?: ProductOptions): void {
    multiply(a, b, c, checkProduct(a, b, c, options));
  }

  transpose(x: Vector, y: Vector, rows: number, columns: number): void {
    transpose(valuesOf(x), checkedValues(y, x.length), rows, columns);
  }

  planSparse(factors: readonly (CsrMatrix | number)[]): SparsePlan {
    const columns = sizeOf(factors.map((factor) => (typeof factor === 'number' ? factor : factor.columns)));
    return { apply: (x, y) => this.write(y, sparseProduct(factors, checkedValues(x, columns))), dispose };
  }

  planFourier(shape: Shape, batch: number): FourierPlan {
    checkFourierShape(shape);
    const halfShape = spectrumShape(shape);
    const samples = (x: Vector, item: number): Float64Array =>
      part(checkedValues(x, batch * sizeOf(shape)), item, sizeOf(shape));
    const bins = (spectrum: Vector, item: number): Float64Array =>
      part(checkedValues(spectrum, batch * sizeOf(halfShape)), item, sizeOf(halfShape));
    return {
      forward(x, real, imaginary) {
        for (let item = 0; item < batch; item++) {
          const spectrum = fullSpectrum(samples(x, item), shape);
          bins(real, item).set(resize(spectrum.real, shape, halfShape));
          bins(imaginary, item).set(resize(spectrum.imaginary, shape, halfShape));
        }
      },
      inverse(real, imaginary, x) {
        for (let item = 0; item < batch; item++) {
          const half = { real: bins(real, item), imaginary: bins(imaginary, item) };
          samples(x, item).set(realInverse(completeSpectrum(half, shape), shape));
        }
      },
      dispose,
    };
  }

  planConvolution(grid: ConvolutionGrid, taps: Taps): LinearPlan {
    const count = taps.values.length / sizeOf(taps.shape);
    const size = sizeOf(grid.period);
    const wrapped = new Float64Array(count * size);
    wrapTaps(taps, grid.period, wrapped);
    const responses = Array.from({ length: count }, (_, i) =>
      fullSpectrum(part(wrapped, i, size), grid.period),
    );
    return planResponses(grid, responses);
  }

  planFilter(grid: ConvolutionGrid): FilterPlan {
    const responses: ComplexArray[] = [];
    const bins = sizeOf(spectrumShape(grid.period));
    const imaginary = new Float64Array(bins);
    return {
      ...planResponses(grid, responses),
      setGains(gains) {
        responses.length = 0;
        for (const real of gains.split(gains.length / bins)) {
          responses.push(completeSpectrum({ real: valuesOf(real), imaginary }, grid.period));
        }
      },
    };
  }

  planProjection(geometry: RayGeometry): LinearPlan {
    const pixels = (x: Vector): Float64Array => checkedValues(x, geometry.height * geometry.width);
    const rays = (y: Vector): Float64Array => checkedValues(y, geometry.angles.length * geometry.rays);
    return {
      apply(x, y) {
        const [picture, sinogram] = [pixels(x), rays(y).fill(0)];
        forEachCrossing(geometry, (ray, pixel, length) => (sinogram[ray] += length * picture[pixel]));
      },
      adjoint(y, x) {
        const [picture, sinogram] = [pixels(x).fill(0), rays(y)];
        forEachCrossing(geometry, (ray, pixel, length) => (picture[pixel] += length * sinogram[ray]));
      },
      dispose,
    };
  }
}

function planResponses(grid: ConvolutionGrid, responses: readonly ComplexArray[]): LinearPlan {
  checkGrid(grid);
  const input = (x: Vector): Float64Array => checkedValues(x, grid.batch * sizeOf(grid.inputShape));
  const output = (y: Vector): Float64Array => checkedValues(y, grid.batch * sizeOf(grid.outputShape));
  return {
    apply: (x, y) => filter(grid, responses, 'apply', input(x), output(y)),
    adjoint: (y, x) => filter(grid, responses, 'adjoint', output(y), input(x)),
    dispose,
  };
}
