// Tables of numbers as programs, spreadsheets and people save them.
import type { StoredImage, Warn } from '../image.js';
import { badFile, checkDeclaredShape } from '../limits.js';
import { readRows, type Row } from './cells.js';
import { badLine, parseNumber, quote } from './lines.js';

/** Always has two axes, so that a row and a column stay distinct. */
export function decodeTable(bytes: Uint8Array, warn: Warn): StoredImage {
  const rows = withoutLabels(readRows(bytes, warn), warn);
  const [first] = rows;
  const shape = [rows.length, first.cells.length];
  const ragged = rows.find(({ cells }) => cells.length !== first.cells.length);
  if (ragged) {
    ragged.cells.forEach((_, column) => readCell(ragged, column));
    throw badLine(
      ragged,
      `has ${ragged.cells.length} values, but line ${first.number} has ${first.cells.length}. Give every row the same number.`,
    );
  }
  checkDeclaredShape(shape, 8);
  const data = new Float64Array(shape[0] * shape[1]);
  rows.forEach((row, y) => row.cells.forEach((_, x) => (data[y * shape[1] + x] = readCell(row, x))));
  return { data, shape, colour: false, metadata: { sampleType: 'float64' } };
}

function readCell(row: Row, column: number): number {
  const cell = row.cells[column];
  const value = parseNumber(cell);
  if (value !== undefined) return value;
  throw badLine(
    row,
    cell === ''
      ? `has nothing in column ${column + 1}. Fill the cell, with 0 if that is meant.`
      : `has ${quote(cell)} in column ${column + 1}, which is not a number. Leave only plain numbers in the table.`,
  );
}

function isNumber(cell: string): boolean {
  return parseNumber(cell) !== undefined;
}

/** A word, as opposed to a mistyped number or a spreadsheet's mark for a missing one. */
function isLabel(cell: string): boolean {
  return (
    /^[^-+−.\d#]/.test(cell) &&
    /[\p{L}\uFFFD]/u.test(cell) &&
    !isNumber(cell) &&
    !/^(n\/?a|null|none)$/i.test(cell)
  );
}

/** Drops the titles and headings above the numbers, and the empty columns and row names to their left. */
function withoutLabels(all: Row[], warn: Warn): Row[] {
  const start = all.findIndex((row) => !isHeading(row, all[all.length - 1]));
  if (start < 0) {
    throw badFile(
      all.length === 0
        ? 'The file holds no numbers.'
        : `The file is text, but no table of numbers: it begins ${quote(all[0].text)}.`,
    );
  }
  let rows = all.slice(start);
  const dropColumn = (): Row[] => rows.map((row) => ({ ...row, cells: row.cells.slice(1) }));
  while (rows.every(({ cells }) => cells[0] === '')) rows = dropColumn();
  // pandas and R write an empty corner, then column names, and a name or a number before each row.
  if (rows.length > 1 && rows[0].cells[0] === '' && counts(rows[0].cells.slice(1)))
    return dropColumn().slice(1);
  const column = rows.map(({ cells }) => cells[0]);
  const hasCorner = start > 0 && all[start - 1].cells[0] === '' && counts(column);
  if (rows[0].cells.length > 1 && (hasCorner || column.every(isLabel))) return dropColumn();
  if (!isNumberedHeading(rows)) return rows;
  warn(
    `Line ${rows[0].number} was taken for column numbers and left out. If it is data, write it with decimals.`,
  );
  return rows.slice(1);
}

/** A line of words. One that could be a row of the table with a fault in it is kept, to be reported. */
function isHeading({ cells }: Row, last: Row): boolean {
  const numbers = cells.filter(isNumber).length;
  if (numbers === 0) return cells.some(isLabel) || /^[-=_\s]+$/.test(cells.join(''));
  return cells.some(isLabel) && cells.length !== last.cells.length && isLabel(cells[0]);
}

/** 0, 1, 2 ... or 1, 2, 3 ... */
function counts(cells: readonly string[]): boolean {
  return [0, 1].some((first) => cells.every((cell, i) => cell === String(first + i)));
}

/** pandas numbers the columns from 0, and writes every real number with a point or an exponent. */
function isNumberedHeading([first, ...rest]: Row[]): boolean {
  const isReal = (cell: string): boolean => /[.e]/.test(cell);
  const isNumbered = first.cells.length > 1 && first.cells[0] === '0' && counts(first.cells);
  return isNumbered && rest.length > 0 && rest.every(({ cells }) => cells.every(isReal));
}

/** One row a line, with the fewest digits that give each value back. */
export function encodeTable({ data, shape }: StoredImage, separator: string): Uint8Array<ArrayBuffer> {
  const format = data instanceof Float32Array ? formatFloat32 : String;
  const columns = data.length / shape[0];
  const lines = Array.from({ length: shape[0] }, (_, row) =>
    Array.from(data.subarray(row * columns, (row + 1) * columns), (value) => format(value)).join(separator),
  );
  return new TextEncoder().encode(`${lines.join('\n')}\n`);
}

function formatFloat32(value: number): string {
  const digits = [6, 7, 8].find((count) => Math.fround(Number(value.toPrecision(count))) === value) ?? 9;
  return String(Number(value.toPrecision(digits)));
}
