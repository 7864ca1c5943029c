// Tables of numbers as programs, spreadsheets and people save them.
import type { StoredImage, Warn } from '../image.js';
import { checkDeclaredShape } from '../limits.js';
import { readSheet, SAMPLED_LINES } from './cells.js';
import { checkVector, endOfNumbers, findBody, isNote } from './labels.js';
import { badLine, parseNumber, quote, type Line } from './lines.js';

/** Always has two axes, so that a row and a column stay distinct. */
export function decodeTable(bytes: Uint8Array, warn: Warn): StoredImage {
  const sheet = readSheet(bytes, warn);
  const body = findBody(sheet, warn);
  const { top, margin, left } = body;
  const lines = sheet.lines.slice(top);
  const sample = lines.slice(0, SAMPLED_LINES).map((line) => sheet.cellsOf(line).slice(left));
  const end = lines.length > 1 ? left + (endOfNumbers(sample) || Infinity) : Infinity;
  const rowOf = (line: Line): { cells: string[]; note?: string } => {
    const cells = sheet.cellsOf(line);
    if (!isNote(cells.slice(end))) return { cells };
    return { cells: cells.slice(0, end), note: cells.slice(end).join(' ').trim() };
  };
  const columns = rowOf(lines[0]).cells.length - left;
  checkDeclaredShape([lines.length, columns], 8);
  // A long first row above many short ones must not cost more than the file's size.
  const data = new Float64Array(Math.min(lines.length * columns, bytes.length));
  const numbers = new NumberReader();
  let next = 0;
  let firstNote: string | undefined;
  for (const line of lines) {
    const { cells, note } = rowOf(line);
    firstNote ??= note && `${quote(note)} in line ${line.number}`;
    for (let column = left; column < cells.length; column++)
      data[next++] = numbers.read(cells[column], line, column);
    const count = cells.length - left + cells.slice(0, margin).filter((cell) => cell !== '').length;
    if (count !== columns) {
      throw badLine(
        line,
        `has ${count} values, but line ${lines[0].number} has ${columns}. Give every row the same number.`,
      );
    }
  }
  numbers.checkCommas();
  if (firstNote) warn(`Notes to the right of the numbers, such as ${firstNote}, were left out.`);
  if (columns === 1 || lines.length === 1) checkVector(sheet, body, warn);
  return { data, shape: [lines.length, columns], colour: false, metadata: { sampleType: 'float64' } };
}

/** Takes a comma in a cell for a decimal mark, and gathers the evidence for and against that. */
class NumberReader {
  #firstComma?: { line: Line; cell: string };
  #hasPoint = false;
  #hasSureComma = false;

  read(cell: string, line: Line, column: number): number {
    const hasComma = cell.includes(',');
    const value = parseNumber(hasComma ? cell.replace(',', '.') : cell);
    if (value === undefined) {
      throw badLine(
        line,
        cell === ''
          ? `has nothing in column ${column + 1}. Fill the cell, with 0 if that is meant.`
          : `has ${quote(cell)} in column ${column + 1}, which is not a number. Leave only plain numbers in the table.`,
      );
    }
    this.#hasPoint ||= cell.includes('.');
    if (hasComma) {
      this.#firstComma ??= { line, cell };
      this.#hasSureComma ||= !/^[-+−]?[1-9]\d{0,2},\d{3}$/.test(cell);
    }
    return value;
  }

  checkCommas(): void {
    if (!this.#firstComma || (this.#hasSureComma && !this.#hasPoint)) return;
    const { line, cell } = this.#firstComma;
    throw badLine(
      line,
      `has ${quote(cell)}, whose comma may mark decimals or thousands. Save the table with decimal points and no thousands separators.`,
    );
  }
}

/** One row a line, with the fewest digits that give each value back. */
export function encodeTable({ data, shape }: StoredImage, separator: string): Uint8Array<ArrayBuffer> {
  const format = data instanceof Float32Array ? formatFloat32 : String;
  const axes = shape.length > 2 ? shape.filter((length) => length > 1) : shape;
  const columns = axes.at(1) ?? 1;
  const lines = Array.from({ length: data.length / columns }, (_, row) =>
    Array.from(data.subarray(row * columns, (row + 1) * columns), (value) => format(value)).join(separator),
  );
  return new TextEncoder().encode(`${lines.join('\n')}\n`);
}

function formatFloat32(value: number): string {
  const digits = [6, 7, 8].find((count) => Math.fround(Number(value.toPrecision(count))) === value) ?? 9;
  return String(Number(value.toPrecision(digits)));
}
