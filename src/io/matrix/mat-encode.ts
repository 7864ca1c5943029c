// A level 5 MAT-file with one variable, x (MathWorks, "MAT-File Format").
import { roundUp } from '../../common/numbers.js';
import { concatenate, latin1Bytes } from '../binary/bytes.js';
import { toColumnMajor } from '../binary/samples.js';
import type { StoredImage } from '../image.js';

const [INT8, INT32, UINT32, MATRIX] = [1, 5, 6, 14];
const SINGLE = { stored: 7, arrayClass: 7 };
const DOUBLE = { stored: 9, arrayClass: 6 };
const VERSION = 0x0100;
/** "MI", by whose order in the file a reader knows that of all the bytes. They are this machine's. */
const ENDIAN_MARK = 0x4d49;

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function element(type: number, ...body: ArrayBufferView[]): Uint8Array[] {
  const length = body.reduce((sum, part) => sum + part.byteLength, 0);
  return [Uint32Array.of(type, length), ...body, new Uint8Array(roundUp(length, 8) - length)].map(bytesOf);
}

/** An array of one axis becomes a column. */
export function encodeMat({ data, shape }: StoredImage): Uint8Array<ArrayBuffer> {
  const { stored, arrayClass } = data instanceof Float32Array ? SINGLE : DOUBLE;
  return concatenate([
    latin1Bytes('MATLAB 5.0 MAT-file, written by wellposed'.padEnd(124)),
    bytesOf(Uint16Array.of(VERSION, ENDIAN_MARK)),
    ...element(
      MATRIX,
      ...element(UINT32, Uint32Array.of(arrayClass, 0)),
      ...element(INT32, Int32Array.from(shape.length > 1 ? shape : [...shape, 1])),
      ...element(INT8, latin1Bytes('x')),
      ...element(stored, toColumnMajor({ data, shape }).data),
    ),
  ]);
}
