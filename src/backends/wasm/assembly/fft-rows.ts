// The real FFT along x, with padding and cropping folded in. Two real lines a and b make one complex line
// z = a + i b, and then 2 A(f) = Z(f) + conj Z(-f) and 2 i B(f) = Z(f) - conj Z(-f). The factor 2 is left in.
//
// Unit: eight lines. Scratch holds where the lines are, where their spectra are, and then the complex lines.

import { clearSamples, forwardFft, inverseFft, multiplyElement, place } from './fft';
import { laneOf, loadFolded, storeFolded } from './fft-folding';
import { ELEMENT, LINES, Transform, Window } from './records';
import { add, bytes, clear, mul, storeTransposed, sub } from './simd';

const SPECTRA = 4 * LINES;
const BUFFER = 8 * LINES;

export function analyzeRows(task: Transform, begin: i32, end: i32, scratch: usize): void {
  const grid = task.grid;
  for (let unit = begin; unit < end; unit++) {
    locateLines(task, task.input, task.inputRows, unit, scratch);
    transformLines(task, unit, scratch);
    separate(scratch + BUFFER, grid.xPlaces, scratch + SPECTRA, grid.strips, task.work.stripStep);
  }
}

export function synthesizeRows(task: Transform, begin: i32, end: i32, scratch: usize): void {
  const grid = task.grid;
  for (let unit = begin; unit < end; unit++) {
    locateLines(task, task.output, task.outputRows, unit, scratch);
    combine(scratch + BUFFER, grid.xPlaces, scratch + SPECTRA, grid.strips, task.work.stripStep);
    restoreLines(task, unit, scratch);
  }
}

/** For items of one line that share their taps. Those are real, so a + i b need not be taken apart. */
export function convolveRows(task: Transform, begin: i32, end: i32, scratch: usize): void {
  for (let unit = begin; unit < end; unit++) {
    locateLines(task, task.input, task.inputRows, unit, scratch);
    transformLines(task, unit, scratch);
    multiplyLines(task, scratch + BUFFER);
    locateLines(task, task.output, task.outputRows, unit, scratch);
    restoreLines(task, unit, scratch);
  }
}

function transformLines(task: Transform, unit: i32, scratch: usize): void {
  const grid = task.grid;
  const buffer = scratch + BUFFER;
  if (grid.folding) loadFolded(task.input, unit, buffer);
  else loadLines(scratch, task.input.width, buffer, grid.xSamples);
  clearSamples(buffer, grid.xSamples, task.input.width, grid.x.length);
  // One element more, on which the frequencies that fill up the last strip fall.
  clear(buffer + grid.x.length * ELEMENT, ELEMENT);
  forwardFft(grid.x, buffer, ELEMENT);
}

function restoreLines(task: Transform, unit: i32, scratch: usize): void {
  const grid = task.grid;
  const buffer = scratch + BUFFER;
  inverseFft(grid.x, buffer, ELEMENT);
  if (grid.folding) storeFolded(task.output, unit, buffer);
  else storeLines(scratch, task.output.width, buffer, grid.xSamples);
}

/** The response expects spectra that are doubled. */
function multiplyLines(task: Transform, buffer: usize): void {
  const response = task.response;
  const places = task.grid.xPlaces;
  const two = f32x4.splat(2);
  const signedTwo = f32x4.splat(task.conjugate ? -2 : 2);
  for (let f = 0, last = task.grid.x.length >> 1; f <= last; f++) {
    const gain = response.data + (f >> 2) * response.stripStep + bytes(f & 3);
    const real = mul(two, v128.load32_splat(gain));
    const imaginary = mul(signedTwo, v128.load32_splat(gain, 16));
    const entry = 8 * (f >> 2) + (f & 3);
    const own = place(places, entry, buffer);
    const mirrored = place(places, entry + 4, buffer);
    multiplyElement(own, real, imaginary);
    if (mirrored !== own) multiplyElement(mirrored, real, f32x4.neg(imaginary));
  }
}

/** Lists the four real parts and then the four imaginary parts. A spare slot repeats the line before it. */
function locateLines(task: Transform, window: Window, rows: usize, unit: i32, table: usize): void {
  const lines = window.height * window.depth;
  const planeStep = task.grid.planeStep;
  let item = (unit * LINES) / window.slots;
  let slot = unit * LINES - item * window.slots;
  let z = slot / window.height;
  let listed = slot - z * window.height;
  let line: usize = 0;
  let spectrum: usize = 0;
  for (let i = 0; i < LINES; i++) {
    if (slot < lines && item < task.work.items) {
      const y = load<i32>(rows + bytes(listed));
      line = window.data + bytes((item * lines + z * window.height + y) * window.width);
      spectrum = place(task.grid.ySamples, y, task.work.data + (item * task.grid.z.length + z) * planeStep);
    }
    const entry = table + laneOf(i);
    store<usize>(entry, line);
    store<usize>(entry, spectrum, SPECTRA);
    if (++listed === window.height) {
      listed = 0;
      z++;
    }
    if (++slot === window.slots) {
      slot = listed = z = 0;
      item++;
    }
  }
}

function loadLines(lines: usize, width: i32, buffer: usize, places: usize): void {
  let at: usize = 0;
  for (const whole = bytes(width & ~3); at < whole; at += 16) {
    scatter(row(lines, 0, at), row(lines, 1, at), row(lines, 2, at), row(lines, 3, at), places + at, buffer);
    scatter(
      row(lines, 4, at),
      row(lines, 5, at),
      row(lines, 6, at),
      row(lines, 7, at),
      places + at,
      buffer + 16,
    );
  }
  for (let x = width & ~3; x < width; x++) {
    for (let i = 0; i < LINES; i++)
      store<f32>(place(places, x, buffer + bytes(i)), load<f32>(place(lines, i, bytes(x))));
  }
}

function storeLines(lines: usize, width: i32, buffer: usize, places: usize): void {
  let at: usize = 0;
  for (const whole = bytes(width & ~3); at < whole; at += 16) {
    const own = places + at;
    scatter(row(own, 0, buffer), row(own, 1, buffer), row(own, 2, buffer), row(own, 3, buffer), lines, at);
    const parts = buffer + 16;
    scatter(row(own, 0, parts), row(own, 1, parts), row(own, 2, parts), row(own, 3, parts), lines + 16, at);
  }
  for (let x = width & ~3; x < width; x++) {
    for (let i = 0; i < LINES; i++)
      store<f32>(place(lines, i, bytes(x)), load<f32>(place(places, x, buffer + bytes(i))));
  }
}

// @inline
function row(table: usize, i: i32, offset: usize): v128 {
  return v128.load(place(table, i, offset));
}

/**
 * Takes u from the first four addresses of `from` and v from the four after them. Stores u + v, transposed, at
 * the four addresses of `sums`, and u - v (or v - u) at those of `differences`.
 */
// prettier-ignore
// @inline
function exchange(
  from: usize, uOffset: usize, vOffset: usize,
  sums: usize, sumOffset: usize,
  differences: usize, differenceOffset: usize, reversed: bool,
): void {
  const u0 = row(from, 0, uOffset), u1 = row(from, 1, uOffset), u2 = row(from, 2, uOffset), u3 = row(from, 3, uOffset);
  const v0 = row(from, 4, vOffset), v1 = row(from, 5, vOffset), v2 = row(from, 6, vOffset), v3 = row(from, 7, vOffset);
  scatter(add(u0, v0), add(u1, v1), add(u2, v2), add(u3, v3), sums, sumOffset);
  if (reversed) scatter(sub(v0, u0), sub(v1, u1), sub(v2, u2), sub(v3, u3), differences, differenceOffset);
  else scatter(sub(u0, v0), sub(u1, v1), sub(u2, v2), sub(u3, v3), differences, differenceOffset);
}

// @inline
function scatter(a: v128, b: v128, c: v128, d: v128, table: usize, offset: usize): void {
  // prettier-ignore
  storeTransposed(a, b, c, d, place(table, 0, offset), place(table, 1, offset), place(table, 2, offset), place(table, 3, offset));
}

/** For each strip, `places` lists where its four frequencies f lie in the buffer, and then the four -f. */
function separate(buffer: usize, places: usize, spectra: usize, strips: i32, stripStep: usize): void {
  for (let strip: usize = 0; strips > 0; strips--, strip += stripStep, places += 32) {
    exchange(places, buffer, buffer, spectra, strip, spectra + 16, strip + 16, true); // Re A and Im B
    exchange(places, buffer + 16, buffer + 16, spectra + 16, strip, spectra, strip + 16, false); // Re B and Im A
  }
}

/** Z(f) = A + i B and Z(-f) = conj A + i conj B */
function combine(buffer: usize, places: usize, spectra: usize, strips: i32, stripStep: usize): void {
  for (let strip: usize = 0; strips > 0; strips--, strip += stripStep, places += 32) {
    exchange(spectra, strip, strip + 16, places + 16, buffer, places, buffer, false); // real parts
    exchange(spectra, strip + 16, strip, places, buffer + 16, places + 16, buffer + 16, true); // imaginary parts
  }
}
