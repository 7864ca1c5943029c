import { clamp } from './numbers.js';
import { WellposedError } from './errors.js';

export type Floats = Float32Array | Float64Array;

/** Lengths of the axes, slowest first, as in NumPy. */
export type Shape = readonly number[];

/** A row-major array of any number of axes. */
export interface NdArray<Data extends ArrayLike<number> = ArrayLike<number>> {
  readonly data: Data;
  readonly shape: Shape;
}

/** Compressed sparse rows: row i holds the entries `rowStarts[i]` up to `rowStarts[i + 1]`. */
export interface CsrMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly rowStarts: Uint32Array;
  readonly columnIndices: Uint32Array;
  readonly values: Floats;
}

export function sizeOf(shape: Shape): number {
  return shape.reduce((size, length) => size * length, 1);
}

export function stridesOf(shape: Shape): number[] {
  return shape.map((_, axis) => sizeOf(shape.slice(axis + 1)));
}

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

export function formatShape(shape: Shape): string {
  return shape.join(' x ');
}

/** The remainder in [0, period), for negative indices too. */
export function wrap(index: number, period: number): number {
  return ((index % period) + period) % period;
}

/** Visits every position in row-major order. The `index` array is reused between calls. */
export function forEachIndex(shape: Shape, visit: (index: readonly number[], flat: number) => void): void {
  const index = shape.map(() => 0);
  for (let flat = 0, size = sizeOf(shape); flat < size; flat++) {
    visit(index, flat);
    for (let axis = shape.length - 1; axis >= 0 && ++index[axis] === shape[axis]; axis--) index[axis] = 0;
  }
}

export function checkShape(name: string, shape: Shape): void {
  if (!Array.isArray(shape) || shape.length === 0 || !shape.every((n) => Number.isInteger(n) && n > 0)) {
    throw new WellposedError(
      'invalid-input',
      `The shape of ${name} must be a list of positive whole numbers, such as [480, 640], not ${JSON.stringify(shape)}.`,
    );
  }
}

export function checkArray(name: string, array: NdArray): void {
  if (typeof array?.data?.length !== 'number') {
    throw new WellposedError('invalid-input', `Give ${name} as { data, shape }, with data a typed array.`);
  }
  checkShape(name, array.shape);
  if (array.data.length !== sizeOf(array.shape)) {
    throw new WellposedError(
      'shape-mismatch',
      `The shape of ${name} is ${formatShape(array.shape)}, which takes ${sizeOf(array.shape)} values, ` +
        `but it has ${array.data.length}. Correct the shape.`,
    );
  }
}

export function checkFinite(name: string, values: ArrayLike<number>): void {
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) {
      throw new WellposedError(
        'invalid-input',
        `Found ${String(values[i])} at index ${i} of ${name}. Replace it with a finite number.`,
      );
    }
  }
}

export function largestMagnitude(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    // A comparison that seldom holds is several times quicker than Math.max at every element.
    if (!(Math.abs(values[i]) <= largest)) largest = Math.max(largest, Math.abs(values[i]));
  }
  return largest;
}

export function sumOf(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

export function dotProduct(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function euclideanNorm(values: ArrayLike<number>): number {
  return Math.sqrt(dotProduct(values, values));
}

/** A scaled copy. `Float64Array.from(values, f)` is ten times slower on long arrays. */
export function scaled(values: ArrayLike<number>, factor: number): Float64Array {
  const result = new Float64Array(values.length);
  for (let i = 0; i < result.length; i++) result[i] = values[i] * factor;
  return result;
}

/** The same array if it holds floats already, else a float64 copy. */
export function asFloats(values: ArrayLike<number>): Floats {
  return values instanceof Float32Array || values instanceof Float64Array ? values : new Float64Array(values);
}

export function checkLength(name: string, values: ArrayLike<number>, length: number, because: string): void {
  if (values?.length === length) return;
  const found =
    typeof values?.length === 'number' ? `has ${values.length} values` : 'is not an array of numbers';
  throw new WellposedError('shape-mismatch', `${name} ${found}, but it needs ${length}: ${because}.`);
}

/** The power of two nearest to the largest magnitude. Dividing by it is exact and keeps squares within float32. */
export function unitOf(values: ArrayLike<number>): number {
  const largest = largestMagnitude(values);
  return largest > 0 ? 2 ** clamp(Math.round(Math.log2(largest)), -1000, 1000) : 1;
}
