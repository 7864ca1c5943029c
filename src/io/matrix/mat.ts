// Level 5 MAT-files, as MATLAB 5 to 7, Octave and SciPy write them (MathWorks, "MAT-File Format").
import { sizeOf, type CsrMatrix, type Shape } from '../../common/arrays.js';
import { roundUp } from '../../common/numbers.js';
import { ByteReader, latin1 } from '../binary/bytes.js';
import { inflateDeclared, inflateOpening } from '../binary/deflate.js';
import { readSamples, type Samples, type SampleType } from '../binary/samples.js';
import type { StoredImage } from '../image.js';
import { complexNumbers, damaged } from '../limits.js';
import { columnsToCsr } from './sparse.js';
import { chooseVariable, fullArray } from './variables.js';

const HEADER_BYTES = 128;
const TAG_BYTES = 8;
const MATRIX = 14;
const COMPRESSED = 15;
const STRUCT_CLASS = 2;
const SPARSE_CLASS = 5;
const COMPLEX_FLAG = 0x800;
const LOGICAL_FLAG = 0x200;
const MAX_DEPTH = 32;

type TypeTable = Readonly<Record<number, SampleType | undefined>>;

/** MATLAB stores values in the narrowest type that holds them, whatever their class. */
const STORED_TYPES: TypeTable = {
  1: 'int8',
  2: 'uint8',
  3: 'int16',
  4: 'uint16',
  5: 'int32',
  6: 'uint32',
  7: 'float32',
  9: 'float64',
  12: 'int64',
  13: 'uint64',
};
const CLASS_TYPES: TypeTable = {
  6: 'float64',
  7: 'float32',
  8: 'int8',
  9: 'uint8',
  10: 'int16',
  11: 'uint16',
  12: 'int32',
  13: 'uint32',
  14: 'int64',
  15: 'uint64',
};

interface Element {
  readonly type: number;
  readonly body: ByteReader;
}

interface Variable {
  readonly flags: number;
  readonly shape: Shape;
  readonly parts: readonly Element[];
}

export async function decodeMat(
  bytes: Uint8Array,
  wanted: string | undefined,
): Promise<StoredImage | CsrMatrix> {
  const littleEndian = new ByteReader(bytes, true).text(HEADER_BYTES - 2, 2) === 'IM';
  const variables = new Map<string, Variable>();
  for (const element of readElements(new ByteReader(bytes.subarray(HEADER_BYTES), littleEndian))) {
    collect(element.type === COMPRESSED ? await decompress(element.body) : element, variables);
  }
  const variable = chooseVariable(variables, wanted);
  if (variable.flags & COMPLEX_FLAG) throw complexNumbers();
  const type = CLASS_TYPES[variable.flags & 255];
  if (!type) return readSparse(variable);
  return fullArray(
    numbersOf(variable.parts.at(0)),
    variable.shape,
    type,
    Boolean(variable.flags & LOGICAL_FLAG),
  );
}

/** Only the tag inside says how long a compressed element is. */
async function decompress({ bytes, littleEndian }: ByteReader): Promise<Element> {
  const length = TAG_BYTES + new ByteReader(await inflateOpening(bytes), littleEndian).uint32(4);
  return readElements(new ByteReader(await inflateDeclared(bytes, length), littleEndian))[0];
}

function readElements(reader: ByteReader): Element[] {
  const elements: Element[] = [];
  for (let at = 0; at < reader.bytes.length;) {
    const { type, start, length, next } = locate(reader, at);
    elements.push({ type, body: new ByteReader(reader.range(start, length), reader.littleEndian) });
    at = next;
  }
  return elements;
}

/** Where the body of the element at `at` lies, and where the next element begins. */
function locate(
  reader: ByteReader,
  at: number,
  depth = 0,
): { type: number; start: number; length: number; next: number } {
  // Up to four bytes of data can share eight with their tag.
  const tag = reader.uint32(at);
  const [type, start, stated] =
    tag > 0xffff ? [tag & 0xffff, at + 4, tag >>> 16] : [tag, at + TAG_BYTES, reader.uint32(at + 4)];
  if (type === 0) throw damaged('a MATLAB element has no type');
  const length = type === MATRIX && depth < MAX_DEPTH ? arrayLength(reader, start, stated, depth) : stated;
  const next = type === COMPRESSED ? start + length : at + roundUp(start + length - at, TAG_BYTES);
  return { type, start, length, next };
}

/** Octave overstates the length of a small char matrix, and of all that holds one. So an array is measured by its parts. */
function arrayLength(reader: ByteReader, start: number, stated: number, depth: number): number {
  let [at, end] = [start, start + stated];
  while (at + TAG_BYTES <= end) {
    const part = locate(reader, at, depth + 1);
    if (part.type === MATRIX) end -= reader.uint32(at + 4) - part.length;
    at = part.next;
  }
  return Math.min(at - start, stated);
}

function numbersOf(element: Element | undefined): Samples {
  const type = element && STORED_TYPES[element.type];
  if (!type) throw damaged('a MATLAB array lacks its numbers');
  return readSamples(element.body.bytes, type, element.body.littleEndian);
}

/** Adds a numeric array to `variables`, or the fields of a struct, such as SuiteSparse's `Problem.A`. */
function collect({ type, body }: Element, variables: Map<string, Variable>, fieldPath?: string): void {
  if (type !== MATRIX || body.bytes.length === 0) return;
  const [flagsElement, shapeElement, nameElement, ...parts] = readElements(body);
  const [flags] = numbersOf(flagsElement);
  const arrayClass = flags & 255;
  if (!CLASS_TYPES[arrayClass] && arrayClass !== SPARSE_CLASS && arrayClass !== STRUCT_CLASS) return;
  const shape = Array.from(numbersOf(shapeElement));
  const name = fieldPath ?? nameOf(nameElement, 0, Infinity);
  if (arrayClass !== STRUCT_CLASS) {
    if (name !== '') variables.set(name, { flags, shape, parts });
  } else if (sizeOf(shape) === 1 && fieldPath === undefined) {
    const [lengthElement, names, ...fields] = parts;
    const [length] = numbersOf(lengthElement);
    fields.forEach((field, i) => collect(field, variables, `${name}.${nameOf(names, i * length, length)}`));
  }
}

function nameOf(element: Element | undefined, start: number, length: number): string {
  if (!element) throw damaged('a MATLAB array lacks its name');
  return latin1(element.body.bytes.subarray(start, start + length)).split('\0')[0];
}

function readSparse({ flags, shape: [rows, columns], parts }: Variable): CsrMatrix {
  const rowIndices = numbersOf(parts.at(0));
  // MATLAB mislabels the type of logical values, which are all true.
  const values = flags & LOGICAL_FLAG ? new Uint8Array(rowIndices.length).fill(1) : numbersOf(parts.at(2));
  return columnsToCsr(rows, columns, numbersOf(parts.at(1)), rowIndices, values);
}
