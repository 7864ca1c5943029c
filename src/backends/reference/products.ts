import { sizeOf, type CsrMatrix } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import type { RayGeometry } from '../contract.js';
import type { MatrixView, ProductOptions } from '../matrix-view.js';
import { rayFootprint, widestSlant } from '../ray-footprint.js';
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
  geometry: RayGeometry,
  visit: (ray: number, pixel: number, length: number) => void,
): void {
  const { height, width, angles, rays, middle, spacing, divergence } = geometry;
  angles.forEach((angle, view) => {
    const central = rayFootprint(angle);
    const reach = (central.halfWidth + 0.5 / central.slope) * (1 + widestSlant(geometry));
    const lines = Array.from({ length: rays }, (_, ray) => {
      const u = (ray - middle) * spacing;
      const slant = Math.atan(u * divergence);
      return { footprint: rayFootprint(angle - slant), distance: u * Math.cos(slant) };
    });
    for (let i = 0; i < height; i++) {
      for (let j = 0; j < width; j++) {
        const [X, Y] = [j - (width - 1) / 2, (height - 1) / 2 - i];
        const across = X * central.cos + Y * central.sin;
        const pitch = spacing * (1 + divergence * (Y * central.cos - X * central.sin));
        const first = Math.max(0, Math.ceil(middle + (across - reach) / pitch));
        const last = Math.min(rays - 1, Math.floor(middle + (across + reach) / pitch));
        for (let ray = first; ray <= last; ray++) {
          const { footprint, distance } = lines[ray];
          const gap = Math.abs(X * footprint.cos + Y * footprint.sin - distance);
          const share = 0.5 + (footprint.halfWidth - gap) * footprint.slope;
          visit(view * rays + ray, i * width + j, footprint.height * clamp(share, 0, 1));
        }
      }
    }
  });
}
