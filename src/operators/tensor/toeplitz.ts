/** A blur's matrix is constant along its diagonals. Its product is then a convolution, which takes n log n for n^2. */
import type { Taps } from '../../backends/contract.js';
import { fastLength } from '../../backends/fourier-grid.js';
import type { Scope } from '../../backends/scope.js';
import { DenseOperator } from '../dense.js';
import { planProducts, type Operator, type Products } from '../operator.js';

/** A sample of an FFT's period takes about as long as this many entries of a dense product. */
const ENTRIES_PER_SAMPLE = 64;

/** The products with each of `lines` consecutive vectors, if A is a Toeplitz matrix that is large enough to gain. */
export function bindToeplitz(scope: Scope, lines: number, A: Operator): Products | undefined {
  const { rows, columns } = A;
  const gains = rows * columns >= ENTRIES_PER_SAMPLE * (rows + columns);
  if (!gains || !(A instanceof DenseOperator) || !isToeplitz(A)) return undefined;
  const taps = bandOf(A);
  const [above, below] = [taps.origin[0], taps.values.length - 1 - taps.origin[0]];
  const period = [fastLength(Math.max(columns + below, rows + above))];
  const grid = { batch: lines, period, inputShape: [columns], outputShape: [rows] };
  return planProducts(scope.own(scope.backend.planConvolution(grid, taps)));
}

function isToeplitz({ entries, columns }: DenseOperator): boolean {
  for (let row = columns; row < entries.length; row += columns) {
    for (let at = row + 1; at < row + columns; at++)
      if (entries[at] !== entries[at - columns - 1]) return false;
  }
  return true;
}

/** The diagonals from the highest that is not zero to the lowest, the main one among them. */
function bandOf({ entries, rows, columns }: DenseOperator): Taps {
  let [above, below] = [columns - 1, rows - 1];
  while (above > 0 && entries[above] === 0) above--;
  while (below > 0 && entries[below * columns] === 0) below--;
  const values = new Float64Array(above + 1 + below).map(
    (_, k) => entries[k < above ? above - k : (k - above) * columns],
  );
  return { values, shape: [values.length], origin: [above] };
}
