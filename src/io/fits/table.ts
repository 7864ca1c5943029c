// The cells of a binary table (FITS 4.0, section 7.3).
import { ByteReader } from '../binary/bytes.js';
import { bitsOf, readSamples, type Samples, type SampleType } from '../binary/samples.js';
import { damaged } from '../limits.js';
import { numberOf, valueOf } from './header.js';
import type { Unit } from './units.js';

const MAX_COLUMNS = 999;
const TYPES: Readonly<Record<string, SampleType | undefined>> = {
  L: 'uint8',
  A: 'uint8',
  B: 'uint8',
  I: 'int16',
  J: 'int32',
  K: 'int64',
  E: 'float32',
  D: 'float64',
};
/** A cell of these kinds holds the length of an array, and where it lies in the heap. */
const POINTERS: Readonly<Record<string, SampleType | undefined>> = { P: 'uint32', Q: 'uint64' };

interface Column {
  readonly at: number;
  readonly type: SampleType;
  readonly pointer?: SampleType;
}

export class Table {
  readonly rows: number;
  readonly data: ByteReader;
  readonly #rowBytes: number;
  readonly #heapAt: number;
  readonly #columns = new Map<string, Column>();

  constructor(file: ByteReader, { records, dataStart, dataEnd }: Unit) {
    this.data = new ByteReader(file.range(dataStart, dataEnd - dataStart), false);
    [this.#rowBytes, this.rows] = [numberOf(records, 'NAXIS1'), numberOf(records, 'NAXIS2')];
    this.#heapAt = numberOf(records, 'THEAP', this.#rowBytes * this.rows);
    let at = 0;
    for (let i = 1; i <= Math.min(numberOf(records, 'TFIELDS'), MAX_COLUMNS); i++) {
      const [, repeat, indirect, letter] =
        /^(\d*)([PQ]?)(\w)/.exec(valueOf(records, `TFORM${i}`) ?? '') ?? [];
      const [type, pointer] = [TYPES[letter], POINTERS[indirect]];
      if (!type) throw damaged(`column ${i} of its table has no valid form`);
      this.#columns.set(valueOf(records, `TTYPE${i}`)?.toUpperCase() ?? '', { at, type, pointer });
      at += (Number(repeat || 1) * (pointer ? 2 * bitsOf(pointer) : bitsOf(type))) / 8;
    }
    if (at !== this.#rowBytes || at === 0) throw damaged('the columns of its table do not fill a row');
  }

  number(name: string, row: number): number | undefined {
    const column = this.#columns.get(name);
    return column && this.#words(column, row, column.type, 1)[0];
  }

  /** The bytes of an array in the heap. Undefined if the cell is empty, or there is no such column. */
  array(name: string, row: number): Uint8Array | undefined {
    const column = this.#columns.get(name);
    if (!column?.pointer) return undefined;
    const [length, offset] = this.#words(column, row, column.pointer, 2);
    return length > 0
      ? this.data.range(this.#heapAt + offset, (length * bitsOf(column.type)) / 8)
      : undefined;
  }

  #words({ at }: Column, row: number, type: SampleType, count: number): Samples {
    return readSamples(this.data.range(row * this.#rowBytes + at, (count * bitsOf(type)) / 8), type, false);
  }
}
