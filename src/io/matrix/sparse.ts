import type { CsrMatrix } from '../../common/arrays.js';
import type { Samples } from '../binary/samples.js';
import { checkDeclaredSparse, damaged } from '../limits.js';

/** Entries in any order, numbered from 0. Those at one place add up. */
export interface Triplets {
  readonly rowIndices: ArrayLike<number>;
  readonly columnIndices: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** A counting sort by row, which checks every index. */
export function tripletsToCsr(
  rows: number,
  columns: number,
  { rowIndices, columnIndices, values }: Triplets,
): CsrMatrix {
  checkDeclaredSparse(rows, columns);
  const count = values.length;
  if (rowIndices.length !== count || columnIndices.length !== count)
    throw damaged('its lists of entries differ in length');
  const rowStarts = new Uint32Array(rows + 1);
  for (let entry = 0; entry < count; entry++) {
    if (!isIndex(rowIndices[entry], rows) || !isIndex(columnIndices[entry], columns)) {
      throw damaged(`an entry lies outside its ${rows} x ${columns} matrix`);
    }
    rowStarts[rowIndices[entry]]++;
  }
  for (let row = 0; row < rows; row++) rowStarts[row + 1] += rowStarts[row];
  const matrix = {
    rows,
    columns,
    rowStarts,
    columnIndices: new Uint32Array(count),
    values: new Float64Array(count),
  };
  // Each row fills from its end, which leaves its counter at its start.
  for (let entry = count - 1; entry >= 0; entry--) {
    const place = --rowStarts[rowIndices[entry]];
    matrix.columnIndices[place] = columnIndices[entry];
    matrix.values[place] = values[entry];
  }
  return matrix;
}

/** MATLAB's form, whose lists of rows and values may have room to spare. */
export function columnsToCsr(
  rows: number,
  columns: number,
  starts: Samples,
  rowIndices: Samples,
  values: Samples,
): CsrMatrix {
  checkDeclaredSparse(rows, columns);
  const columnIndices = expandStarts(starts, columns, rowIndices.length);
  const count = columnIndices.length;
  return tripletsToCsr(rows, columns, {
    rowIndices: rowIndices.subarray(0, count),
    columnIndices,
    values: values.subarray(0, count),
  });
}

export function isIndex(index: number, length: number): boolean {
  return Number.isInteger(index) && index >= 0 && index < length;
}

/** The row of each entry of a matrix compressed by rows, or the column, if by columns. */
export function expandStarts(starts: ArrayLike<number>, lines: number, entries: number): Uint32Array {
  const count = starts[lines];
  if (starts.length !== lines + 1 || starts[0] !== 0 || !isIndex(count, entries + 1)) {
    throw damaged('its index pointers do not fit its entries');
  }
  const indices = new Uint32Array(count);
  for (let line = 0; line < lines; line++) {
    if (!(starts[line] <= starts[line + 1])) throw damaged('its index pointers are out of order');
    indices.fill(line, starts[line], starts[line + 1]);
  }
  return indices;
}
