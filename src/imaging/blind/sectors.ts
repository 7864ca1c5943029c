/** A spectrum's frequencies, grouped by direction. Each is shared between the two nearest sectors. */
import type { SparsePlan } from '../../backends/contract.js';
import { spectrumShape } from '../../backends/fourier-grid.js';
import type { Scope } from '../../backends/scope.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import { transposeCsr } from '../../common/csr.js';

export const SECTORS = 36;

export interface Sectors {
  /** From frequencies to the sum in each sector. */
  readonly gather: SparsePlan;
  /** From a value for each sector to one for each frequency. */
  readonly spread: SparsePlan;
}

export function planSectors(scope: Scope, period: Shape): Sectors {
  const [height, width] = spectrumShape(period);
  const rows = sizeOf([height, width]);
  const [columnIndices, values] = [new Uint32Array(2 * rows), new Float32Array(2 * rows)];
  for (let row = 0, entry = 0; row < height; row++) {
    const down = (2 * row > height ? row - height : row) / period[0];
    for (let column = 0; column < width; column++, entry += 2) {
      const place = SECTORS * (1 + Math.atan2(down, column / period[1]) / Math.PI);
      const first = Math.floor(place);
      columnIndices[entry] = first % SECTORS;
      columnIndices[entry + 1] = (first + 1) % SECTORS;
      values[entry] = first + 1 - place;
      values[entry + 1] = place - first;
    }
  }
  const rowStarts = new Uint32Array(rows + 1).map((_, row) => 2 * row);
  const shares = { rows, columns: SECTORS, rowStarts, columnIndices, values };
  const [spread, gather] = [shares, transposeCsr(shares)].map((matrix) =>
    scope.own(scope.backend.planSparse([matrix])),
  );
  return { gather, spread };
}
