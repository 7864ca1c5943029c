// Finds how a table separates its cells.
import type { Warn } from '../image.js';
import { quote, readLines, type Line } from './lines.js';

/** Lines are split when they are needed: the cells of a large matrix would not all fit in memory as strings. */
export interface Sheet {
  /** Those that hold anything. Comments and the brackets of NumPy and MATLAB are gone. */
  readonly lines: readonly Line[];
  /** The numbers of the lines that hold no more than empty cells, and are followed by one that does. */
  readonly blanks: readonly number[];
  /** Without quotes and padding, and without empty cells at the end. */
  readonly cellsOf: (line: Line) => string[];
}

/** How many lines are looked at to tell a table's layout. */
export const SAMPLED_LINES = 50;

const COMMENT = /^\s*(%|!|\/\/|sep=|"?#(?![A-Z/0]+[!?]|N\/A))/;
const HOLDS_SOMETHING = /[^\s,;|"']/;
/** Numbers, and the first letter of a note. */
const NOTED = /^[-+−.\d][^"]*?[\s,;|]"?\p{L}(?=\p{L})/u;
const BRACKETED = /^\s*(\w+\s*=\s*)?\[[\s[]*([-+.\d]|$)|^\s*[-+.\d].*\][,;]?\s*$|^\s*\]/;

export function readSheet(bytes: Uint8Array, warn: Warn): Sheet {
  const lines: Line[] = [];
  const blanks: number[] = [];
  let last = 0;
  for (const { number, text } of readLines(bytes)) {
    if (!HOLDS_SOMETHING.test(text)) continue;
    if (number > last + 1) blanks.push(number - 1);
    last = number;
    if (COMMENT.test(text)) continue;
    for (const row of rowsOf(text)) if (HOLDS_SOMETHING.test(row)) lines.push({ number, text: row });
  }
  const separator = findSeparator(lines, warn);
  return { lines, blanks, cellsOf: ({ text }) => splitCells(text, separator) };
}

/** Inside brackets, a semicolon or `], [` starts a new row. */
function rowsOf(text: string): string[] {
  if (!/[#[\]]/.test(text)) return [text];
  const bare = text.replace(/\s#\s.*/, '');
  if (!BRACKETED.test(bare)) return [bare];
  return bare
    .replace(/^\s*\w+\s*=/, '')
    .split(/;|\][\s,]*\[/)
    .map((row) => row.replace(/[[\]]/g, ''));
}

/** A space stands for any white space. The last lines decide, as titles come first. */
function findSeparator(lines: readonly Line[], warn: Warn): string {
  const last = lines.slice(-SAMPLED_LINES).map(({ text }) => text.trim());
  const numeric = last.filter((text) => /\d/.test(text) && !/\p{L}{2}/u.test(text));
  // In a single column, only the lines with a note show the separator.
  const noted = numeric.some((text) => /[\s,;|]/.test(text))
    ? []
    : last.flatMap((text) => NOTED.exec(text)?.[0] ?? []);
  const telling = [...numeric, ...noted];
  const sample = (telling.length > 0 ? telling : last.slice(-1)).map((text) =>
    text.replace(/"[^"]*"/g, '""'),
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
  const plain = cells.map((cell) => (/[\s"',]/.test(cell) ? tidy(cell) : cell));
  while (plain.at(-1) === '') plain.pop();
  return plain;
}

/** Takes off padding and quotes, and thousands separators where a decimal mark shows them for what they are. */
function tidy(cell: string): string {
  const bare = cell
    .trim()
    .replace(/^["'](.*)["']$/, '$1')
    .trim();
  const [, grouping, decimal] = /^[-+−]?[1-9]\d{0,2}(?:([.,'\u00A0\u202F])\d{3})+([.,])\d+$/.exec(bare) ?? [];
  return grouping === decimal ? bare : bare.replaceAll(grouping, '');
}

function splitAtSpaces(text: string): string[] {
  return text.replace(/;\s*$/, '').match(/"[^"]*"|\S+/g) ?? [];
}

function splitAt(text: string, separator: string): string[] {
  if (!text.includes('"')) return text.split(separator);
  const cell = new RegExp(`(?:^|[${separator}])((?:"[^"]*"|[^${separator}])*)`, 'g');
  return Array.from(` ${text}`.matchAll(cell), ([, content]) => content);
}
