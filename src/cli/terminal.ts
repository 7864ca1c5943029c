// Results go to standard output. Progress, warnings and errors go to standard error.
import { explain } from './failure.js';

const REDRAW_MILLISECONDS = 100;
const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';

export interface ReportingFlags {
  readonly json?: boolean;
  readonly quiet?: boolean;
}

let isBarShown = false;

/** File names and quoted lines must not be able to steer the terminal. */
function printable(text: string): string {
  return text.replace(
    /(?!\n)\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** The library's remedies name its options. The command's name its flags. */
function withFlagNames(message: string): string {
  return message
    .replace(/\b(?<![\w./=-])(maxIterations|memoryBudget|voxelSize|linearLight)\b(?!\.\w)/g, (name) =>
      flagOf(name),
    )
    .replace(/\b[Tt]he option (noise|lambda|strength|boundary)\b/g, '--$1')
    .replace(/([Gg]ive) the PSF as /, '$1 --psf ')
    .replace('turn cleanPsf off', 'add --set cleanPsf=false')
    .replace('Give the background,', 'Add --set background=VALUE,')
    .replace('Floating-point output keeps them.', 'TIFF or FITS with --depth 32 keeps them.')
    .replace('Write float64.', 'Add --depth 64.')
    .replace('Name the variable to read.', 'Name one, as in FILE:NAME.');
}

export function flagOf(option: string): string {
  return `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

function clearBar(): void {
  if (isBarShown) process.stderr.write(CLEAR_LINE);
  isBarShown = false;
}

function printLine(stream: NodeJS.WriteStream, text: string): void {
  clearBar();
  stream.write(`${printable(text)}\n`);
}

export function print(text: string): void {
  printLine(process.stdout, text);
}

export function printWarning(message: string): void {
  printLine(process.stderr, `wellposed: warning: ${withFlagNames(message)}`);
}

export function printError(error: unknown): void {
  printLine(process.stderr, `wellposed: ${withFlagNames(explain(error).message)}`);
}

/** One line for each input: an object for programs, or a sentence for people. */
export function printResult({ json, quiet }: ReportingFlags, record: object, sentence?: string): void {
  clearBar();
  if (json) process.stdout.write(`${JSON.stringify(record, toJson)}\n`);
  else if (!quiet && sentence) print(sentence);
}

/** A field with no value is still there, and a typed array is a list. */
function toJson(_: string, value: unknown): unknown {
  return ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : (value ?? null);
}

export function formatNumber(value: number): string {
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-3 || size >= 1e6)
    ? value.toExponential(2)
    : String(Number(value.toPrecision(3)));
}

export type ShowProgress = (progress: { readonly fraction: number; readonly iteration: number }) => void;

/** Undefined unless someone is watching. The cursor is left alone, so that Ctrl-C has nothing to restore. */
export function progressBar(label: string, { quiet }: ReportingFlags): ShowProgress | undefined {
  if (quiet || !process.stderr.isTTY || process.env.TERM === 'dumb') return undefined;
  const start = performance.now();
  let drawnAt = -Infinity;
  return ({ fraction, iteration }) => {
    const now = performance.now();
    if (now - drawnAt < REDRAW_MILLISECONDS) return;
    drawnAt = now;
    const bar = '█'.repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    const line = `${bar} ${iteration > 0 ? `step ${iteration}` : 'finding the blur'}, ${((now - start) / 1000).toFixed(1)} s  ${printable(label).replaceAll('\n', ' ')}`;
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    isBarShown = true;
  };
}
