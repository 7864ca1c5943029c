/** The t-product of Kilmer and Martin, "Factorization strategies for third-order tensors" (2011). */
import { formula } from '../../backends/formula/formula.js';
import { matrixView, transposed, type MatrixView } from '../../backends/matrix-view.js';
import { withScope, type Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import {
  asFloats,
  checkArray,
  checkFinite,
  formatShape,
  sameShape,
  type NdArray,
  type Shape,
} from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { anObject, checkValue, VECTOR } from '../../common/options.js';
import { bindMode } from '../kronecker.js';
import { toOperator, type OperatorLike } from '../operator-like.js';
import { planProducts, type Operator, type Product, type Products } from '../operator.js';
import { complexProducts, imaginaryUnit } from './complex.js';
import { bindToeplitz } from './toeplitz.js';
import { checkTubeShape, TubeOperator, type Faces } from './tube-operator.js';
import { faceCount, tubeTransform } from './tube-transform.js';

/** The tensor whose frontal slice j is `tube[j]` times `matrix`. Only those two are stored. */
export interface TubeTimesMatrix {
  readonly tube: ArrayLike<number>;
  readonly matrix: OperatorLike;
}

/**
 * The t-product with an l x m x n tensor: Y[i, j] = sum over k and t of A[i, k, (j - t) mod n] X[k, t]. `shape` is
 * that of X: (m, n), or (p, m, n) for p lateral slices. `adjoint` gives the product with the tensor's transpose.
 */
export function tProductOperator(shape: Shape, A: NdArray | TubeTimesMatrix): Operator {
  checkTubeShape(shape);
  checkValue('The tensor', A, anObject('{ data, shape } or { tube, matrix }'));
  const faces = 'tube' in A ? scaledFaces(A) : denseFaces(A);
  const { rows, columns, tubeLength } = faces;
  if (!sameShape(shape.slice(-2), [columns, tubeLength])) {
    throw new WellposedError(
      'shape-mismatch',
      `The tensor is ${formatShape([rows, columns, tubeLength])} and the array ${formatShape(shape)}. Make their last two axes agree.`,
    );
  }
  return new TubeOperator(shape.slice(0, -2), faces);
}

const TIMES_COMPLEX = formula(
  ['y', 't', 'signs'],
  ['real', 'imaginary', 'sign'],
  'y = real * t + sign * imaginary * signs * t[1, 0]',
);

/** Face f is d_f M, where d is the tube's spectrum, so all faces together cost one real product with M. */
function scaledFaces({ tube, matrix }: TubeTimesMatrix): Faces {
  checkValue('The tube', tube, VECTOR);
  checkFinite('the tube', tube);
  const M = toOperator(matrix);
  const bind = async (scope: Scope, slices: number): Promise<Products> => {
    const items = slices * faceCount(tube.length);
    const [real, imaginary] = (await repeatedSpectrum(scope, tube, slices)).split(2);
    const lines = bindToeplitz(scope, 2 * items, M) ?? bindMode(scope, 2 * items, M, 1);
    const product = (name: keyof Products, length: number, sign: number): Product => {
      const [t, signs] = [scope.vector(2 * items * length), imaginaryUnit(scope, length)];
      return async (x, y) => {
        await lines[name](x, t);
        scope.backend.run(TIMES_COMPLEX, { y, t, signs, real, imaginary, sign }, [items, 2, length]);
      };
    };
    return { apply: product('apply', M.rows, 1), adjoint: product('adjoint', M.columns, -1) };
  };
  return { rows: M.rows, columns: M.columns, tubeLength: tube.length, bind };
}

/** The tube's spectrum, once for each slice, in the shape (2, slices, faces). */
async function repeatedSpectrum(scope: Scope, tube: ArrayLike<number>, slices: number): Promise<Vector> {
  const n = tube.length;
  const transform = tubeTransform(slices, 1, n, 'plain');
  const spectrum = scope.vector(transform.rows);
  await withScope(scope.backend, async (scratch) => {
    const tubes = scratch.upload(new Float64Array(slices * n).map((_, i) => tube[i % n]));
    const pairs = scratch.vector(transform.rows);
    await transform.bind(scratch).apply(tubes, pairs);
    scope.backend.transpose(pairs, spectrum, transform.rows / 2, 2);
  });
  return spectrum;
}

function denseFaces(tensor: NdArray): Faces {
  checkArray('the tensor', tensor);
  checkFinite('the tensor', tensor.data);
  if (tensor.shape.length !== 3) {
    throw new WellposedError(
      'shape-mismatch',
      `The tensor of a t-product has three axes, but this one is ${formatShape(tensor.shape)}.`,
    );
  }
  const [rows, columns, tubeLength] = tensor.shape;
  const faces = faceCount(tubeLength);
  // A job with nested slices binds the faces for all of them and for one, and the spectrum is large.
  const spectra = new WeakMap<Scope, Vector>();
  const bind = async (scope: Scope, slices: number): Promise<Products> => {
    const spectrum = spectra.get(scope) ?? (await denseSpectrum(scope, tensor));
    spectra.set(scope, spectrum);
    const times =
      (M: MatrixView) =>
      (x: Vector, y: Vector): void => {
        const outputs = y.split(slices);
        x.split(slices).forEach((input, slice) => {
          const [a, c] = [matrixView(input, 2, M.rows), matrixView(outputs[slice], 2, M.columns)];
          scope.backend.multiply(a, M, c, { batch: faces });
        });
      };
    const parts = [0, columns].map((start) => {
      const vector = spectrum.slice(start, spectrum.length - start);
      const batchStride = 2 * columns;
      const face = { vector, rows, columns, rowStride: faces * batchStride, columnStride: 1, batchStride };
      return planProducts({ apply: times(transposed(face)), adjoint: times(face) });
    });
    return complexProducts(scope, parts, [slices * faces, rows, columns]);
  };
  return { rows, columns, tubeLength, bind };
}

/** In the shape (l, faces, 2, m). One horizontal slice at a time, so the tensor is on the back end only once. */
async function denseSpectrum(scope: Scope, { data, shape: [rows, columns, n] }: NdArray): Promise<Vector> {
  const transform = tubeTransform(1, columns, n, 'plain');
  const [spectrum, entries] = [scope.vector(rows * transform.rows), asFloats(data)];
  await withScope(scope.backend, async (scratch) => {
    const [{ apply }, slice] = [transform.bind(scratch), scratch.vector(columns * n)];
    for (const [row, target] of spectrum.split(rows).entries()) {
      scope.backend.write(slice, entries.subarray(row * slice.length, (row + 1) * slice.length));
      await apply(slice, target);
    }
  });
  return spectrum;
}
