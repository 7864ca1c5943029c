import type { CsrMatrix, NdArray } from './arrays.js';

/** Builds a matrix row by row: `fill` is called for each row in turn and adds that row's entries. */
export function buildCsr(
  rows: number,
  columns: number,
  fill: (row: number, add: (column: number, value: number) => void) => void,
): CsrMatrix {
  const rowStarts = new Uint32Array(rows + 1);
  const columnIndices: number[] = [];
  const values: number[] = [];
  const add = (column: number, value: number): void => {
    columnIndices.push(column);
    values.push(value);
  };
  for (let row = 0; row < rows; row++) {
    fill(row, add);
    rowStarts[row + 1] = values.length;
  }
  return {
    rows,
    columns,
    rowStarts,
    columnIndices: new Uint32Array(columnIndices),
    values: new Float64Array(values),
  };
}

/** A counting sort by column, so each row of the result is in increasing column order. */
export function transposeCsr({ rows, columns, rowStarts, columnIndices, values }: CsrMatrix): CsrMatrix {
  const starts = new Uint32Array(columns + 1);
  for (const column of columnIndices) starts[column + 1]++;
  for (let column = 0; column < columns; column++) starts[column + 1] += starts[column];
  const next = starts.slice(0, columns);
  const sortedRows = new Uint32Array(values.length);
  const sortedValues = values.slice();
  for (let row = 0; row < rows; row++) {
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++) {
      const place = next[columnIndices[entry]]++;
      sortedRows[place] = row;
      sortedValues[place] = values[entry];
    }
  }
  return { rows: columns, columns: rows, rowStarts: starts, columnIndices: sortedRows, values: sortedValues };
}

/** Visits the stored entries, row by row. */
export function forEachEntry(
  { rows, rowStarts, columnIndices, values }: CsrMatrix,
  visit: (row: number, column: number, value: number) => void,
): void {
  for (let row = 0; row < rows; row++) {
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
      visit(row, columnIndices[entry], values[entry]);
  }
}

export function csrToDense(matrix: CsrMatrix): NdArray<Float64Array> {
  const { rows, columns } = matrix;
  const data = new Float64Array(rows * columns);
  forEachEntry(matrix, (row, column, value) => (data[row * columns + column] += value));
  return { data, shape: [rows, columns] };
}
