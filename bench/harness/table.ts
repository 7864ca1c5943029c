import { Unavailable } from './contenders.js';
import type { Outcome } from './measure.js';
import type { Comparison, Contender, Measurement } from './section.js';

const COLUMNS = [
  ['Work', 40],
  ['Ours', 26],
  ['Beside', 44],
  ['Ratio', 5],
  ['Peak MB', 11],
  ['Error', 17],
] as const;

/** Markdown, so that a table can go into the docs as it is. */
function line(cells: readonly string[]): string {
  return `| ${cells.map((cell, column) => cell.padEnd(COLUMNS[column][1])).join(' | ')} |`;
}

export function formatHeader(): string {
  return `${line(COLUMNS.map(([name]) => name))}\n${line(COLUMNS.map(([, width]) => '-'.repeat(width)))}`;
}

export function formatRow(comparison: Comparison, [ours, peer]: readonly Outcome[]): string {
  const both = (format: (measured: Measurement) => string | undefined): string =>
    [ours, peer].map((side) => (side instanceof Unavailable ? undefined : format(side)) ?? '-').join(' / ');
  const measured = !(ours instanceof Unavailable || peer instanceof Unavailable);
  return line([
    comparison.work,
    formatSide(comparison.ours, ours),
    formatSide(comparison.peer, peer),
    measured ? (peer.seconds / ours.seconds).toFixed(2) : '-',
    both(({ peakBytes }) => (peakBytes === undefined ? undefined : (peakBytes / 2 ** 20).toFixed(0))),
    both(({ error }) => error?.toExponential(1)),
  ]);
}

function formatSide({ name, threads }: Contender, outcome: Outcome): string {
  if (outcome instanceof Unavailable) return `${name} did not run (${outcome.message})`;
  return `${name}, ${threads} ${threads === 1 ? 'thread' : 'threads'}: ${formatTime(outcome.seconds)}`;
}

function formatTime(seconds: number): string {
  const [scale, unit] = seconds >= 1 ? [1, 's'] : seconds >= 1e-3 ? [1e3, 'ms'] : [1e6, 'µs'];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}
