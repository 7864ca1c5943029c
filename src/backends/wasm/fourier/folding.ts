// The FFT works on eight lines at once, so a lone signal is folded into many: Bailey's four-step method, "FFTs in
// External or Hierarchical Memory". Sample (x height + y) goes to row y and column x. After the FFT along x, a
// twiddle and the FFT along y, frequency (x + width y) lies in row y and column x.

import type { Shape } from '../../../common/arrays.js';
import { CONSTANTS } from '../records.js';
import type { Tables } from '../tables.js';

const { ELEMENT, LINES } = CONSTANTS;

const SHORTEST_FOLDED = 512;

/** The height and width to fold to, if that pays. Rows are the shorter way, as their samples lie far apart. */
export function foldedShape(shape: Shape, batch: number): Shape | undefined {
  const [length] = shape;
  if (shape.length > 1 || batch >= LINES || length < SHORTEST_FOLDED || length % LINES !== 0)
    return undefined;
  let width = Math.max(32, Math.ceil(Math.sqrt(length) / 4));
  while ((length / LINES) % width !== 0) width++;
  return [length / width, width];
}

/** Writes exp(-2 pi i x y / length) as `Spectra` of one item. */
export function writeFoldingTwiddles(tables: Tables, [height, width]: Shape, strips: number): number {
  const stripStep = height * ELEMENT;
  const data = tables.allocate(strips * stripStep);
  const twiddles = tables.machine.heap.floatsAt(data, (strips * stripStep) / 4);
  for (let strip = 0, at = 0; strip < strips; strip++) {
    for (let y = 0; y < height; y++, at += 8) {
      for (let lane = 0; lane < 4; lane++) {
        const angle = (-2 * Math.PI * (4 * strip + lane) * y) / (height * width);
        twiddles[at + lane] = Math.cos(angle);
        twiddles[at + lane + 4] = Math.sin(angle);
      }
    }
  }
  return tables.records('Spectra', [{ data, items: 1, stripStep }]);
}
