import { sizeOf, stridesOf, type NdArray, type Shape } from '../../common/arrays.js';

/** How a file stores one value. */
export type SampleType = `${'uint' | 'int'}${8 | 16 | 32 | 64}` | 'float32' | 'float64';

/** Values in their file's own type, except that 64-bit whole numbers are held as float64. */
export type Samples =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

interface SamplesConstructor {
  new (length: number): Samples;
  new (buffer: ArrayBuffer): Samples;
}

const ARRAYS: Record<SampleType, SamplesConstructor> = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  uint64: Float64Array,
  int64: Float64Array,
  float32: Float32Array,
  float64: Float64Array,
};

export const SAMPLE_TYPES = Object.keys(ARRAYS) as readonly SampleType[];

export type SampleKind = 'uint' | 'int' | 'float';

export function sampleTypeOf(kind: SampleKind, bits: number): SampleType | undefined {
  return SAMPLE_TYPES.find((type) => type === `${kind}${bits}`);
}

export function kindOf(type: SampleType): SampleKind {
  return type.replace(/\d+/, '') as SampleKind;
}

export function bitsOf(type: SampleType): number {
  return Number(type.replace(/\D+/, ''));
}

/** The value at which a picture of this type is taken to clip. Wider and signed types hold measurements. */
export function whiteOf(type: SampleType): number | undefined {
  return type === 'uint8' || type === 'uint16' ? 2 ** bitsOf(type) - 1 : undefined;
}

export function allocateSamples(type: SampleType, length: number): Samples {
  return new ARRAYS[type](length);
}

export function allocateLike<Data extends Samples>(samples: Data, length: number): Data {
  return new (samples.constructor as new (length: number) => Data)(length);
}

/** Reverses the bytes of each word, in place. Typed arrays are little-endian wherever WebAssembly runs. */
export function swapBytes(bytes: Uint8Array, wordBytes: number): void {
  for (let low = 0, high = wordBytes - 1; low < high; low++, high--) {
    for (let word = 0; word < bytes.length; word += wordBytes) {
      const byte = bytes[word + low];
      bytes[word + low] = bytes[word + high];
      bytes[word + high] = byte;
    }
  }
}

/** A copy of the whole samples in `bytes`. */
export function readSamples(bytes: Uint8Array, type: SampleType, littleEndian: boolean): Samples {
  const wordBytes = bitsOf(type) / 8;
  const copy = new Uint8Array(bytes.subarray(0, bytes.length - (bytes.length % wordBytes)));
  if (!littleEndian) swapBytes(copy, wordBytes);
  if (type !== 'int64' && type !== 'uint64') return new ARRAYS[type](copy.buffer);
  const low = new Uint32Array(copy.buffer);
  const high = type === 'int64' ? new Int32Array(copy.buffer) : low;
  const values = new Float64Array(copy.buffer);
  for (let i = 0; i < values.length; i++) values[i] = high[2 * i + 1] * 2 ** 32 + low[2 * i];
  return values;
}

/** The bytes of `samples`, which are of `type`. They may share its memory. */
export function sampleBytes(samples: Samples, type: SampleType, littleEndian: boolean): Uint8Array {
  const words = type === 'int64' || type === 'uint64' ? BigUint64Array.from(samples, BigInt) : samples;
  const bytes = new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
  if (littleEndian || words.BYTES_PER_ELEMENT === 1) return bytes;
  const swapped = bytes.slice();
  swapBytes(swapped, words.BYTES_PER_ELEMENT);
  return swapped;
}

/** Widens IEEE half-precision numbers. */
export function halvesToFloats(halves: Samples): Float32Array {
  const floats = new Float32Array(halves.length);
  for (let i = 0; i < floats.length; i++) {
    const exponent = (halves[i] >> 10) & 31;
    const fraction = halves[i] & 1023;
    let magnitude = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
    if (exponent === 31) magnitude = fraction === 0 ? Infinity : NaN;
    floats[i] = halves[i] & 0x8000 ? -magnitude : magnitude;
  }
  return floats;
}

/** Reads `count` numbers of `bits` bits each, packed from the high bit of the first byte on. */
export function unpackBits(
  bytes: Uint8Array,
  bits: number,
  target: Samples,
  at: number,
  count: number,
): void {
  let pending = 0;
  let pendingBits = 0;
  for (let i = 0, next = 0; i < count; i++) {
    for (; pendingBits < bits; pendingBits += 8) pending = (pending << 8) | bytes[next++];
    pendingBits -= bits;
    target[at + i] = (pending >>> pendingBits) & ((1 << bits) - 1);
  }
}

/** A row-major copy of the array that starts at `data[start]` and has the given strides. */
export function gather<Data extends Samples>(data: Data, shape: Shape, strides: Shape, start = 0): Data {
  const result = allocateLike(data, sizeOf(shape));
  const last = shape.length - 1;
  let next = 0;
  const copyAxis = (axis: number, from: number): void => {
    const [length, stride] = [shape[axis], strides[axis]];
    if (axis === last) for (let i = 0; i < length; i++) result[next++] = data[from + i * stride];
    else for (let i = 0; i < length; i++) copyAxis(axis + 1, from + i * stride);
  };
  copyAxis(0, start);
  return result;
}

/** As `numpy.transpose`: axis i of the result is axis `order[i]` of the input. */
export function permuteAxes<Data extends Samples>(array: NdArray<Data>, order: Shape): NdArray<Data> {
  const shape = order.map((axis) => array.shape[axis]);
  const long = order.filter((axis) => array.shape[axis] > 1);
  if (long.every((axis, i) => i === 0 || axis > long[i - 1])) return { data: array.data, shape };
  const strides = stridesOf(array.shape);
  return {
    data: gather(
      array.data,
      shape,
      order.map((axis) => strides[axis]),
    ),
    shape,
  };
}

/** Permutes axes that are named by letters, from `'ZCYX'` to `'ZYXC'`, say. */
export function reorderAxes<Data extends Samples>(
  array: NdArray<Data>,
  from: string,
  to: string,
): NdArray<Data> {
  return permuteAxes(
    array,
    Array.from(to, (name) => from.indexOf(name)),
  );
}

export function fromColumnMajor<Data extends Samples>(data: Data, shape: Shape): NdArray<Data> {
  return toColumnMajor({ data, shape: shape.toReversed() });
}

/** The array with its axes reversed, so that its values run column by column. */
export function toColumnMajor<Data extends Samples>(array: NdArray<Data>): NdArray<Data> {
  return permuteAxes(array, array.shape.map((_, axis) => axis).reverse());
}
