// Loads, stores and spectra of a signal that is folded as ../fourier/folding.ts describes.

import { ELEMENT, Exchange, LINES, Window } from './records';
import { bytes } from './simd';

/** Where line i of eight lies in an element: even lines are real parts, and odd ones imaginary parts. */
// @inline
export function laneOf(i: i32): usize {
  return bytes((i & 1) * 4 + (i >> 1));
}

/** A unit's eight lines are eight neighbouring samples, every `height`. */
export function loadFolded(window: Window, unit: i32, to: usize): void {
  const signal = window.data + bytes(((unit * LINES) / window.height) * window.size);
  for (
    let x = 0, n = (unit * LINES) % window.height;
    x < window.width;
    x++, n += window.height, to += ELEMENT
  ) {
    const from = signal + bytes(n);
    if (n + LINES <= window.size) {
      v128.store(to, v128.shuffle<f32>(v128.load(from), v128.load(from, 16), 0, 2, 4, 6));
      v128.store(to, v128.shuffle<f32>(v128.load(from), v128.load(from, 16), 1, 3, 5, 7), 16);
    } else {
      for (let i = 0; i < LINES; i++)
        store<f32>(to + laneOf(i), n + i < window.size ? load<f32>(from + bytes(i)) : 0);
    }
  }
}

export function storeFolded(window: Window, unit: i32, from: usize): void {
  const signal = window.data + bytes(((unit * LINES) / window.height) * window.size);
  for (let n = (unit * LINES) % window.height; n < window.size; n += window.height, from += ELEMENT) {
    const to = signal + bytes(n);
    if (n + LINES <= window.size) {
      v128.store(to, v128.shuffle<f32>(v128.load(from), v128.load(from, 16), 0, 4, 1, 5));
      v128.store(to, v128.shuffle<f32>(v128.load(from), v128.load(from, 16), 2, 6, 3, 7), 16);
    } else {
      for (let i = 0; n + i < window.size; i++) store<f32>(to + bytes(i), load<f32>(from + laneOf(i)));
    }
  }
}

/**
 * Copies one part of a row to or from NumPy's half spectrum. A frequency past the middle is found at its negative,
 * which changes the sign of an imaginary part.
 */
export function exchangeFolded(
  task: Exchange,
  row: i32,
  strips: usize,
  step: usize,
  part: usize,
  mirrorSign: f32,
  exporting: bool,
): void {
  const width = task.grid.x.length;
  const height = task.grid.y.length;
  const length = width * height;
  const spectrum = part + bytes((row / height) * (length / 2 + 1));
  const first = (row % height) * width;
  for (let x = 0; x < 4 * task.grid.strips; x++) {
    const own = strips + (x >> 2) * step + bytes(x & 3);
    const mirrored = first + x > length / 2;
    const place = spectrum + bytes(mirrored ? length - first - x : first + x);
    const scale = mirrored ? mirrorSign * task.scale : task.scale;
    if (!exporting) store<f32>(own, 2 * x <= width ? scale * load<f32>(place) : 0);
    // The first and the middle column hold their own negatives, which another row writes.
    else if (mirrored ? x > 0 && 2 * x < width : 2 * x <= width) store<f32>(place, scale * load<f32>(own));
  }
}
