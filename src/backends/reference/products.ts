import { sizeOf, type CsrMatrix } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import type { RayGeometry } from '../contract.js';
import type { MatrixView, ProductOptions } from '../matrix-view.js';
import { rayFootprint } from '../ray-footprint.js';
import { valuesOf } from './memory.js';

export function multiply(
  a: MatrixView,
  b: MatrixView,
  c: MatrixView,
  options: Required<ProductOptions>,
): void {
  const { batch, alpha, beta } = options;
  const [left, right, result] = [a, b, c].map((view) => valuesOf(view.vector));
  const { columns: depth, columnStride: leftStep } = a;
  const rightStep = b.rowStride;
  for (let item = 0; item < batch; item++) {
    for (let i = 0; i < c.rows; i++) {
      for (let j = 0; j < c.columns; j++) {
        const row = item * a.batchStride + i * a.rowStride;
        const column = item * b.batchStride + j * b.columnStride;
        let sum = 0;
        for (let k = 0; k < depth; k++) sum += left[row + k * leftStep] * right[column + k * rightStep];
        const place = item * c.batchStride + i * c.rowStride + j;
        result[place] = alpha * sum + (beta === 0 ? 0 : beta * result[place]);
      }
    }
  }
}

export function transpose(x: Float64Array, y: Float64Array, rows: number, columns: number): void {
  for (let start = 0; start < x.length; start += rows * columns) {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) y[start + j * rows + i] = x[start + i * columns + j];
    }
  }
}

/** Applies the factors one axis at a time. */
export function sparseProduct(factors: readonly (CsrMatrix | number)[], x: Float64Array): Float64Array {
  const shape = factors.map((factor) => (typeof factor === 'number' ? factor : factor.columns));
  return factors.reduce((input: Float64Array, factor, axis) => {
    if (typeof factor === 'number') return input;
    const { rows, columns, rowStarts, columnIndices, values } = factor;
    shape[axis] = rows;
    const inner = sizeOf(shape.slice(axis + 1));
    const output = new Float64Array(sizeOf(shape));
    for (let outer = 0; outer < output.length / (rows * inner); outer++) {
      for (let row = 0; row < rows; row++) {
        const to = (outer * rows + row) * inner;
        for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++) {
          const from = (outer * columns + columnIndices[entry]) * inner;
          for (let i = 0; i < inner; i++) output[to + i] += values[entry] * input[from + i];
        }
      }
    }
    return output;
  }, x);
}

/** Visits the nonzero entries of the projection matrix. */
export function forEachCrossing(
  { height, width, angles, rays, spacing }: RayGeometry,
  visit: (ray: number, pixel: number, length: number) => void,
): void {
  const middle = (rays - 1) / 2;
  angles.forEach((angle, view) => {
    const { cos, sin, halfWidth, slope, height: longest } = rayFootprint(angle);
    const reach = halfWidth + 0.5 / slope;
    for (let i = 0; i < height; i++) {
      for (let j = 0; j < width; j++) {
        const centre = (j - (width - 1) / 2) * cos + ((height - 1) / 2 - i) * sin;
        const first = Math.max(0, Math.ceil(middle + (centre - reach) / spacing));
        const last = Math.min(rays - 1, Math.floor(middle + (centre + reach) / spacing));
        for (let ray = first; ray <= last; ray++) {
          const share = 0.5 + (halfWidth - Math.abs((ray - middle) * spacing - centre)) * slope;
          visit(view * rays + ray, i * width + j, longest * clamp(share, 0, 1));
        }
      }
    }
  });
}
