import { startsWith } from '../binary/bytes.js';
import { badFile, MAX_TEXT_BYTES, tooLarge } from '../limits.js';

const SNIFFED_BYTES = 1024;

/** UTF-16 is known by its mark, or by the zero that each ASCII character has. */
function encodingOf(bytes: Uint8Array): string {
  if (startsWith(bytes, '\xff\xfe') || (bytes[0] !== 0 && bytes[1] === 0)) return 'utf-16le';
  if (startsWith(bytes, '\xfe\xff') || (bytes[0] === 0 && bytes[1] !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** The opening of a text file, or undefined if the bytes are not text. */
export function sniffText(bytes: Uint8Array): string | undefined {
  const opening = new TextDecoder(encodingOf(bytes)).decode(bytes.subarray(0, SNIFFED_BYTES));
  // oxlint-disable-next-line no-control-regex
  return /[\0-\x08\x0e-\x19]/.test(opening) ? undefined : opening;
}

/** Yields each line that is not blank, with its number. Only titles can differ between code pages, so any will do. */
export function* readLines(bytes: Uint8Array): Generator<Line, void> {
  if (bytes.length > MAX_TEXT_BYTES) throw tooLarge(`${bytes.length} bytes of text`, '500 MiB');
  const whole = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
  // Old DOS programs end a file with Ctrl-Z.
  const length = whole.length - Number(whole.endsWith('\x1a'));
  for (let number = 1, start = 0; start < length; number++) {
    const newline = whole.indexOf('\n', start);
    const text = whole.slice(start, newline < 0 ? length : newline);
    if (/\S/.test(text)) yield { number, text };
    start += text.length + 1;
  }
}

export interface Line {
  readonly number: number;
  readonly text: string;
}

/** An error about one line, which it quotes. */
export function badLine({ number, text }: Line, fault: string): Error {
  return badFile(`Line ${number} (${quote(text.trim())}) ${fault}`);
}

export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text);
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A number as programs and people spell it, with a decimal point. Undefined for anything else. */
export function parseNumber(cell: string): number | undefined {
  if (DECIMAL.test(cell)) return Number(cell);
  // Typeset minus signs, and Fortran's D for the exponent.
  const plain = cell.replace(/[−–]/g, '-').replace(/(?<=[\d.])d(?=[+-]?\d)/i, 'e');
  if (DECIMAL.test(plain)) return Number(plain);
  if (/^[+-]?nan$/i.test(plain)) return NaN;
  if (/^[+-]?inf(inity)?$/i.test(plain)) return plain.startsWith('-') ? -Infinity : Infinity;
  return undefined;
}
