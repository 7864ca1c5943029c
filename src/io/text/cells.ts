// Finds how a table separates its cells and marks its decimals.
import type { Warn } from '../image.js';
import { badLine, parseNumber, quote, readLines, type Line } from './lines.js';

export interface Row extends Line {
  readonly cells: readonly string[];
}

const COMMENT = /^\s*(%|!|\/\/|sep=)|^\s*"?#(?![A-Z/0]+[!?]|N\/A)/;
/** How many lines, from the end, decide the separator. Titles are at the other end. */
const SAMPLED_LINES = 50;

/** The rows that hold anything. Comments, quotes, padding and the brackets of NumPy and MATLAB are gone. */
export function readRows(bytes: Uint8Array, warn: Warn): Row[] {
  const lines = [...readLines(bytes)].filter(({ text }) => !COMMENT.test(text)).flatMap(withoutBrackets);
  const separator = findSeparator(lines, warn);
  const rows = lines.map((line) => ({ ...line, cells: splitCells(line.text, separator) }));
  return withDecimalPoints(rows.filter(({ cells }) => cells.length > 0));
}

/** Inside brackets, a semicolon or `], [` starts a new row. */
function withoutBrackets({ number, text }: Line): Line[] {
  const bare = text.replace(/\s#\s.*/, '');
  if (!/^\s*(\w+\s*=\s*)?\[[\s[]*([-+.\d]|$)|[\d.\s]\]+[,;]?\s*$|^\s*\]/.test(bare))
    return [{ number, text: bare }];
  const rows = bare.replace(/^\s*\w+\s*=/, '').split(/;|\]\s*,?\s*\[/);
  return rows.map((row) => ({ number, text: row.replace(/[[\]]/g, '') }));
}

/** A space stands for any white space. */
function findSeparator(lines: readonly Line[], warn: Warn): string {
  const numeric = lines
    .slice(-SAMPLED_LINES)
    .filter(({ text }) => /\d/.test(text) && !/\p{L}{2}/u.test(text));
  const sample = (numeric.length > 0 ? numeric : lines.slice(-1)).map(({ text }) =>
    text.replace(/"[^"]*"/g, '0').trim(),
  );
  const some = (pattern: RegExp): boolean => sample.some((text) => pattern.test(text));
  if (some(/;./) || some(/^\S*;$/)) return ';';
  if (some(/\|/)) return '|';
  if (some(/,\s|\s,/)) return ',';
  if (some(/\t/) && !some(/\d +[-+.\d]/)) return '\t';
  if (some(/\d\s+[-+−.\d]/) && !some(/,\S*,/)) return ' ';
  return some(/,/) && !isDecimalColumn(sample, warn) ? ',' : ' ';
}

/** Lines such as `0,25` are one number each, or two. */
function isDecimalColumn(sample: readonly string[], warn: Warn): boolean {
  if (!sample.every((text) => /^[-+−]?\d+(,\d+)?(e[-+]?\d+)?$/i.test(text))) return false;
  // Nobody writes a whole number as 05 or -0, or a table with gaps in its second column.
  if (sample.some((text) => /,0\d|^[-−]0,|,\d+e|^[^,]*$/i.test(text))) return true;
  const isDecimal = sample.every((text) => text.startsWith('0,'));
  const reading = isDecimal ? 'one number with a decimal comma' : 'two numbers';
  const remedy = isDecimal ? 'separate the columns with spaces' : 'write decimal points';
  warn(`Lines such as ${quote(sample[0])} were read as ${reading}. If that is wrong, ${remedy}.`);
  return isDecimal;
}

function splitCells(text: string, separator: string): string[] {
  const cells = separator === ' ' ? splitAtSpaces(text) : splitAt(text, separator);
  const plain = cells.map((cell) =>
    cell
      .trim()
      .replace(/^["'](.*)["']$/, '$1')
      .trim(),
  );
  while (plain.at(-1) === '') plain.pop();
  return plain;
}

function splitAtSpaces(text: string): string[] {
  return text.replace(/;\s*$/, '').match(/"[^"]*"|\S+/g) ?? [];
}

function splitAt(text: string, separator: string): string[] {
  if (!text.includes('"')) return text.split(separator);
  const cell = new RegExp(`(?:^|[${separator}])((?:"[^"]*"|[^${separator}])*)`, 'g');
  return Array.from(` ${text}`.matchAll(cell), ([, content]) => content);
}

/** A comma left inside a number is a decimal mark, unless it could as well be grouping thousands. */
function withDecimalPoints(rows: Row[]): Row[] {
  const hasComma = (cell: string): boolean =>
    cell.includes(',') && parseNumber(cell.replace(',', '.')) !== undefined;
  const findCell = (test: (cell: string) => boolean): { row: Row; cell: string } | undefined => {
    const row = rows.find(({ cells }) => cells.some(test));
    return row && { row, cell: row.cells.filter(test)[0] };
  };
  const comma = findCell(hasComma);
  if (!comma) return rows;
  const isSure = findCell((cell) => hasComma(cell) && !/^[-+−]?[1-9]\d{0,2},\d{3}$/.test(cell));
  if (!isSure || findCell((cell) => cell.includes('.') && parseNumber(cell) !== undefined)) {
    throw badLine(
      comma.row,
      `has ${quote(comma.cell)}, whose comma may mark decimals or thousands. Save the table with decimal points and no thousands separators.`,
    );
  }
  return rows.map((row) => ({ ...row, cells: row.cells.map((cell) => cell.replace(',', '.')) }));
}
