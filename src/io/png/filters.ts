// A filtered row is one byte that names a predictor, then each byte's difference from its prediction.
import { damaged } from '../limits.js';

/** Undoes a filter in place. `step` is the distance in bytes to the same sample of the pixel on the left. */
type Unfilter = (row: Uint8Array, above: Uint8Array, step: number) => void;

const AVERAGE = 3;

const UNFILTERS: readonly Unfilter[] = [
  function none(): void {},
  function sub(row, _, step): void {
    for (let i = step; i < row.length; i++) row[i] += row[i - step];
  },
  function up(row, above): void {
    for (let i = 0; i < row.length; i++) row[i] += above[i];
  },
  function average(row, above, step): void {
    for (let i = 0; i < step; i++) row[i] += above[i] >> 1;
    for (let i = step; i < row.length; i++) row[i] += (row[i - step] + above[i]) >> 1;
  },
  function paeth(row, above, step): void {
    for (let i = 0; i < step; i++) row[i] += above[i];
    for (let i = step; i < row.length; i++) {
      const left = row[i - step];
      const top = above[i];
      const corner = above[i - step];
      const offLeft = Math.abs(top - corner);
      const offTop = Math.abs(left - corner);
      const offCorner = Math.abs(left + top - 2 * corner);
      if (offLeft <= offTop && offLeft <= offCorner) row[i] += left;
      else row[i] += offTop <= offCorner ? top : corner;
    }
  },
];

/** The rows of `filtered`, which is overwritten. */
export function unfilter(filtered: Uint8Array, rowBytes: number, step: number): Uint8Array {
  let above: Uint8Array = new Uint8Array(rowBytes);
  let end = 0;
  for (let at = 0; at < filtered.length; at += rowBytes + 1, end += rowBytes) {
    const undo = UNFILTERS.at(filtered[at]);
    if (!undo) throw damaged(`it uses the unknown PNG filter ${filtered[at]}`);
    const row = filtered.copyWithin(end, at + 1, at + 1 + rowBytes).subarray(end, end + rowBytes);
    undo(row, above, step);
    above = row;
  }
  return filtered.subarray(0, end);
}

/** Uses the average predictor throughout: it has no branches, and suits pictures with noise. */
export function filter(rows: Uint8Array, rowBytes: number, step: number): Uint8Array {
  const filtered = new Uint8Array(rows.length + rows.length / rowBytes);
  let above: Uint8Array = new Uint8Array(rowBytes);
  for (let from = 0, to = 0; from < rows.length; from += rowBytes, to += rowBytes + 1) {
    const row = rows.subarray(from, from + rowBytes);
    filtered[to] = AVERAGE;
    subtractAverage(row, above, step, filtered.subarray(to + 1));
    above = row;
  }
  return filtered;
}

function subtractAverage(row: Uint8Array, above: Uint8Array, step: number, target: Uint8Array): void {
  for (let i = 0; i < step; i++) target[i] = row[i] - (above[i] >> 1);
  for (let i = step; i < row.length; i++) target[i] = row[i] - ((row[i - step] + above[i]) >> 1);
}
