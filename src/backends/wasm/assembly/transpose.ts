import { TRANSPOSE_BAND, Transposition } from './records';
import { bytes, ceilDivide, transposeTile } from './simd';

/** Unit: a band of rows of one matrix. A band fills whole cache lines of the result. */
export function transpose(task: Transposition, begin: i32, end: i32, _scratch: usize): void {
  const rows = task.rows;
  const columns = task.columns;
  const bands = ceilDivide(rows, TRANSPOSE_BAND);
  for (let unit = begin; unit < end; unit++) {
    const item = unit / bands;
    const row = (unit - item * bands) * TRANSPOSE_BAND;
    const matrix = bytes(item * rows * columns);
    const from = task.x + matrix + bytes(row * columns);
    const to = task.y + matrix + bytes(row);
    transposeBlock(from, bytes(columns), to, bytes(rows), min(TRANSPOSE_BAND, rows - row), columns);
  }
}

export function transposeBlock(
  from: usize,
  fromStep: usize,
  to: usize,
  toStep: usize,
  rows: i32,
  columns: i32,
): void {
  const wholeRows = rows & ~3;
  const wholeColumns = columns & ~3;
  for (let j = 0; j < wholeColumns; j += 4) {
    for (let i = 0; i < wholeRows; i += 4) {
      transposeTile(from + i * fromStep + bytes(j), fromStep, to + j * toStep + bytes(i), toStep);
    }
  }
  for (let i = wholeColumns < columns ? 0 : wholeRows; i < rows; i++) {
    for (let j = i < wholeRows ? wholeColumns : 0; j < columns; j++) {
      store<f32>(to + j * toStep + bytes(i), load<f32>(from + i * fromStep + bytes(j)));
    }
  }
}
