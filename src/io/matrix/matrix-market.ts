// Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats: Initial Design".
import type { CsrMatrix } from '../../common/arrays.js';
import type { StoredImage } from '../image.js';
import { checkDeclaredShape, checkDeclaredSparse, complexNumbers, truncated } from '../limits.js';
import { badLine, parseNumber, readLines, type Line } from '../text/lines.js';
import { isIndex, tripletsToCsr } from './sparse.js';

const BANNER =
  /MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern|complex)\s+([\w-]+)/i;

/** What an entry is multiplied by to give its mirror image. */
const MIRRORS = new Map([
  ['general', 0],
  ['symmetric', 1],
  ['hermitian', 1],
  ['skew-symmetric', -1],
]);

/** The lines of numbers in a file, handed out one at a time. */
class Records {
  readonly #lines: Iterator<Line, void>;
  /** The one last read. */
  line: Line;

  constructor(bytes: Uint8Array) {
    this.#lines = readLines(bytes);
    this.line = this.#lines.next().value ?? { number: 1, text: '' };
  }

  read(count: number): number[] {
    if (!this.#advance()) throw truncated();
    const numbers = this.line.text.trim().split(/\s+/).map(parseNumber);
    if (numbers.length === count && numbers.every((number) => number !== undefined)) return numbers;
    throw badLine(
      this.line,
      `should hold ${count === 1 ? 'one number' : `${count} numbers`}, with decimal points.`,
    );
  }

  checkEnd(): void {
    if (this.#advance())
      throw badLine(this.line, 'is one entry more than the size line declares. Correct the count.');
  }

  #advance(): boolean {
    for (let next = this.#lines.next(); !next.done; next = this.#lines.next()) {
      this.line = next.value;
      if (!this.line.text.trimStart().startsWith('%')) return true;
    }
    return false;
  }
}

export function decodeMatrixMarket(bytes: Uint8Array): StoredImage | CsrMatrix {
  const records = new Records(bytes);
  const [, layout, field, symmetry] = BANNER.exec(records.line.text.toLowerCase()) ?? [];
  const mirror = MIRRORS.get(symmetry);
  if (mirror === undefined)
    throw badLine(records.line, 'should read like "%%MatrixMarket matrix coordinate real general".');
  if (field === 'complex') throw complexNumbers();
  const [rows, columns, entries] = records.read(layout === 'array' ? 2 : 3);
  if (mirror !== 0 && rows !== columns)
    throw badLine(records.line, `is not square, as a ${symmetry} matrix must be.`);
  if (layout === 'array') checkDeclaredShape([rows, columns], 8);
  else checkDeclaredSparse(rows, columns);
  // Every entry takes at least a digit and a line's end, and a symmetric array stores about half of its own.
  if (!isIndex(entries ?? Math.floor((rows * (columns - 1)) / 2), bytes.length / 2)) throw truncated();
  const matrix =
    layout === 'array'
      ? readArray(records, rows, columns, mirror)
      : readCoordinates(records, { rows, columns, entries, mirror, isPattern: field === 'pattern' });
  records.checkEnd();
  return matrix;
}

/** Column by column; of a symmetric matrix, only the lower triangle. */
function readArray(records: Records, rows: number, columns: number, mirror: number): StoredImage {
  const data = new Float64Array(rows * columns);
  for (let column = 0; column < columns; column++) {
    for (let row = mirror === 0 ? 0 : column + Number(mirror < 0); row < rows; row++) {
      const [value] = records.read(1);
      data[row * columns + column] = value;
      if (mirror !== 0) data[column * columns + row] = mirror * value;
    }
  }
  return { data, shape: [rows, columns], colour: false, metadata: { sampleType: 'float64' } };
}

function readCoordinates(
  records: Records,
  {
    rows,
    columns,
    entries,
    mirror,
    isPattern,
  }: { rows: number; columns: number; entries: number; mirror: number; isPattern: boolean },
): CsrMatrix {
  const triplets = { rowIndices: [] as number[], columnIndices: [] as number[], values: [] as number[] };
  const add = (row: number, column: number, value: number): void => {
    triplets.rowIndices.push(row - 1);
    triplets.columnIndices.push(column - 1);
    triplets.values.push(value);
  };
  for (let entry = 0; entry < entries; entry++) {
    const [row, column, value = 1] = records.read(isPattern ? 2 : 3);
    if (!isIndex(row - 1, rows) || !isIndex(column - 1, columns)) {
      throw badLine(
        records.line,
        `lies outside the ${rows} x ${columns} matrix. Rows and columns count from 1.`,
      );
    }
    add(row, column, value);
    if (mirror !== 0 && row !== column) add(column, row, mirror * value);
  }
  return tripletsToCsr(rows, columns, triplets);
}
