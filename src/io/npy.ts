// NumPy's .npy format, versions 1 to 3 (NEP 1, "A simple file format for NumPy arrays").
import { sizeOf, type Shape } from '../common/arrays.js';
import { roundUp } from '../common/numbers.js';
import { ByteReader, concatenate, latin1Bytes, startsWith } from './binary/bytes.js';
import {
  bitsOf,
  fromColumnMajor,
  halvesToFloats,
  kindOf,
  readSamples,
  sampleBytes,
  sampleTypeOf,
  whiteOf,
  type SampleKind,
} from './binary/samples.js';
import { inStoredOrder } from './hyperstack.js';
import type { StoredImage } from './image.js';
import { badFile, checkDeclaredShape, complexNumbers, damaged } from './limits.js';

const MAGIC = '\x93NUMPY';
const MAX_HEADER_BYTES = 2 ** 16;
const KINDS: Readonly<Record<string, SampleKind | undefined>> = {
  b: 'uint',
  u: 'uint',
  i: 'int',
  f: 'float',
};

interface NpyParts {
  /** NumPy's name for the type, such as `<f4`. */
  readonly descr: string;
  readonly fortranOrder: boolean;
  readonly shape: Shape;
  readonly body: Uint8Array;
}

export function splitNpy(bytes: Uint8Array): NpyParts {
  const file = new ByteReader(bytes, true);
  const [start, length] = file.uint8(6) === 1 ? [10, file.uint16(8)] : [12, file.uint32(8)];
  const header = file.text(start, Math.min(length, MAX_HEADER_BYTES));
  const descr = /['"]descr['"]\s*:\s*(?:['"]([^'"]*)|\[)/.exec(header);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(header);
  const shape = /['"]shape['"]\s*:\s*\(([\d\s,L]*)\)/.exec(header);
  if (!startsWith(bytes, MAGIC) || !descr || !order || !shape)
    throw damaged('its .npy header cannot be read');
  return {
    descr: descr[1] ?? 'structured',
    fortranOrder: order[1] === 'True',
    shape: shape[1].match(/\d+/g)?.map(Number) ?? [1],
    body: bytes.subarray(start + length),
  };
}

export function decodeNpy(bytes: Uint8Array): StoredImage {
  const { descr, fortranOrder, shape, body } = splitNpy(bytes);
  const [, byteOrder, letter = '', width] = /^([<>|=]?)([a-z])(\d+)$/.exec(descr) ?? [];
  const isHalf = letter === 'f' && width === '2';
  const kind = KINDS[letter];
  const type = isHalf ? 'uint16' : kind && sampleTypeOf(kind, 8 * Number(width));
  if (letter === 'c') throw complexNumbers();
  if (!type) {
    throw badFile(
      `The array holds values of type ${JSON.stringify(descr)}, and only real numbers are read. Save it as float32 or float64.`,
    );
  }
  checkDeclaredShape(shape, Number(width));
  const used = new ByteReader(body, true).range(0, sizeOf(shape) * Number(width));
  const words = readSamples(used, type, byteOrder !== '>');
  const data = isHalf ? halvesToFloats(words) : words;
  const sampleType = isHalf ? 'float32' : type;
  const array = fortranOrder ? fromColumnMajor(data, shape) : { data, shape };
  return { ...array, white: letter === 'b' ? undefined : whiteOf(sampleType), metadata: { sampleType } };
}

export function encodeNpy(image: StoredImage): Uint8Array<ArrayBuffer> {
  const { data, shape } = inStoredOrder(image);
  const type = image.metadata.sampleType;
  const descr = `<${kindOf(type)[0]}${bitsOf(type) / 8}`;
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const dictionary = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${tuple}), }`;
  // The values start on a multiple of 64 bytes, after 10 bytes of preamble and the header's closing newline.
  const length = roundUp(10 + dictionary.length + 1, 64) - 10;
  const preamble = `${MAGIC}\x01\x00${String.fromCharCode(length & 255, length >> 8)}`;
  return concatenate([
    latin1Bytes(`${preamble}${dictionary.padEnd(length - 1)}\n`),
    sampleBytes(data, type, true),
  ]);
}
