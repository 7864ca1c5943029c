// Finds where a table's numbers begin, below its headings, between its row names and its notes.
import type { Warn } from '../image.js';
import { badFile } from '../limits.js';
import { SAMPLED_LINES, type Sheet } from './cells.js';
import { parseNumber, quote } from './lines.js';

type Cells = readonly string[];

interface Body {
  /** The index of its first line. */
  readonly top: number;
  /** The number of empty columns. */
  readonly margin: number;
  /** Its first column, after the margin and any row names. */
  readonly left: number;
}

export function findBody({ lines, cellsOf }: Sheet, warn: Warn): Body {
  if (lines.length === 0) throw badFile('The file holds no numbers.');
  const width = widthOf(cellsOf(lines[lines.length - 1]));
  const top = lines.findIndex((line) => !isHeading(cellsOf(line), width));
  if (top < 0) throw badFile(`The file is text, but no table of numbers: it begins ${quote(lines[0].text)}.`);
  const sample = lines.slice(top, top + SAMPLED_LINES).map(cellsOf);
  const margin = Math.max(0, Math.min(...sample.map((cells) => cells.findIndex((cell) => cell !== ''))));
  const rows = sample.map((cells) => cells.slice(margin));
  const [corner, ...firstRow] = rows[0];
  const firstColumn = rows.map(([cell]) => cell);

  // pandas and R write an empty corner, then column names, and a name or a number before each row.
  if (corner === '' && rows.length > 1 && counts(firstRow)) return { top: top + 1, margin, left: margin + 1 };
  const isIndexed = top > 0 && cellsOf(lines[top - 1])[margin] === '' && counts(firstColumn);
  if (firstRow.length > 0 && (isIndexed || firstColumn.every(isLabel)))
    return { top, margin, left: margin + 1 };
  if (!hasNumberedHeading(rows)) return { top, margin, left: margin };
  warn(
    `Line ${lines[top].number} was taken for column numbers and left out. If it is data, write it with decimals.`,
  );
  return { top: top + 1, margin, left: margin };
}

/** Without any notes. */
function widthOf(cells: Cells): number {
  return cells.findLastIndex(isNumber) + 1;
}

/** The column after the last that holds a number in any of the `rows`, which begin at the numbers. */
export function endOfNumbers(rows: readonly Cells[]): number {
  // A note that has been split at its spaces may hold numbers itself.
  const beforeWords = (cells: Cells): Cells => cells.slice(0, [...cells, 'end'].findIndex(isLabel));
  return Math.max(...rows.map((cells) => widthOf(beforeWords(cells))));
}

/** Whether cells to the right of the numbers begin with a word. */
export function isNote(cells: Cells): boolean {
  return isLabel(cells.find((cell) => cell !== '') ?? '');
}

/** Nothing tells a vector's heading or margin from a value that was mistyped or left out, so the user is asked. */
export function checkVector({ lines, blanks, cellsOf }: Sheet, { top, left }: Body, warn: Warn): void {
  const first = lines[top];
  if (top === lines.length - 1) {
    if (left === 0) return;
    const cell = cellsOf(first)[left - 1];
    warn(
      `Line ${first.number} begins with ${cell ? quote(cell) : 'an empty cell'}, which was left out. If a value belongs there, write it as a number.`,
    );
    return;
  }
  if (top === 1 && left === 0) {
    const { number, text } = lines[0];
    warn(
      `Line ${number} (${quote(text.trim())}) was taken for a heading. If it is one, begin it with #; if not, write it as a number.`,
    );
  }
  const gaps = blanks.filter((number) => (top === 0 && number === 1) || number > first.number);
  const isDoubleSpaced = gaps.length > 1 && gaps.length >= lines.length - top - 1;
  if (gaps.length > 0 && gaps[0] < lines[lines.length - 1].number && !isDoubleSpaced)
    warn(`Line ${gaps[0]} is blank, and was left out. If a value belongs there, write it as a number.`);
}

function isNumber(cell: string): boolean {
  return parseNumber(cell.replace(',', '.')) !== undefined;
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

/** A line of words. One that could be a row of the table with a fault in it is not, and will be reported. */
function isHeading(cells: Cells, width: number): boolean {
  if (cells.some(isNumber)) return widthOf(cells) !== width && isLabel(cells[0]);
  return cells.some(isLabel) || /^[-=_\s]+$/.test(cells.join(''));
}

/** 0, 1, 2 ... or 1, 2, 3 ... */
function counts(cells: Cells): boolean {
  return [0, 1].some((first) => cells.every((cell, i) => cell === String(first + i)));
}

/** pandas numbers the columns from 0, and writes every real number with a point or an exponent. */
function hasNumberedHeading([first, ...rest]: Cells[]): boolean {
  const isNumbered = first.length > 1 && first[0] === '0' && counts(first);
  return isNumbered && rest.length > 0 && rest.every((cells) => cells.every((cell) => /[.e]/.test(cell)));
}
