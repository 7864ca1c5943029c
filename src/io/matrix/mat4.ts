// Level 4 MAT-files (MathWorks, "MAT-File Format", chapter 2): matrices one after another, with no file header.
import type { CsrMatrix } from '../../common/arrays.js';
import { ByteReader, latin1 } from '../binary/bytes.js';
import { bitsOf, readSamples, type SampleType } from '../binary/samples.js';
import type { StoredImage } from '../image.js';
import { checkDeclaredShape, complexNumbers, damaged } from '../limits.js';
import { tripletsToCsr } from './sparse.js';
import { chooseVariable, fullArray } from './variables.js';

const HEADER_BYTES = 20;
const TYPES: readonly SampleType[] = ['float64', 'float32', 'int32', 'int16', 'uint16', 'uint8'];
const [TEXT, SPARSE] = [1, 2];

type Read = () => StoredImage | CsrMatrix;

export function decodeMat4(bytes: Uint8Array, wanted: string | undefined): StoredImage | CsrMatrix {
  // The digits of the first number give the byte order, the type and the kind. It is below 100 if little-endian.
  const file = new ByteReader(bytes, new ByteReader(bytes, true).uint32(0) < 100);
  const variables = new Map<string, Read>();
  for (let at = 0; at < bytes.length;) {
    const [code, rows, columns, isComplex, nameBytes] = [0, 4, 8, 12, 16].map((field) =>
      file.uint32(at + field),
    );
    const [type, kind] = [TYPES.at(Math.floor((code % 1000) / 10)), code % 10];
    if (!type || kind > SPARSE || isComplex > 1) throw damaged('a MATLAB matrix has no valid header');
    const name = latin1(file.range(at + HEADER_BYTES, nameBytes)).split('\0')[0];
    if (rows * columns > 0) checkDeclaredShape([rows, columns], bitsOf(type) / 8);
    at += HEADER_BYTES + nameBytes;
    const body = file.range(at, ((1 + isComplex) * rows * columns * bitsOf(type)) / 8);
    at += body.length;
    if (kind === TEXT) continue;
    variables.set(name, () => {
      if (isComplex || (kind === SPARSE && columns === 4)) throw complexNumbers();
      const values = readSamples(body, type, file.littleEndian);
      // Whatever type it is stored in, a matrix of this level is a double.
      return kind === SPARSE
        ? fromList(Float64Array.from(values), rows)
        : fullArray(values, [rows, columns], 'float64');
    });
  }
  return chooseVariable(variables, wanted)();
}

/** Three columns: of rows and of columns, counted from 1, and of values. The last line gives the matrix's size. */
function fromList(list: Float64Array, lines: number): CsrMatrix {
  const column = (index: number): Float64Array => list.subarray(index * lines, (index + 1) * lines - 1);
  return tripletsToCsr(list[lines - 1], list[2 * lines - 1], {
    rowIndices: column(0).map((row) => row - 1),
    columnIndices: column(1).map((index) => index - 1),
    values: column(2),
  });
}
