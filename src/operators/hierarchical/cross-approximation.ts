/**
 * Adaptive cross approximation with partial pivoting: a low-rank form of a block from a few of its rows and columns.
 *
 * M. Bebendorf, "Approximation of boundary element matrices", Numer. Math. 86 (2000), 565-589.
 */
import { dotProduct } from '../../common/arrays.js';

/** The sum of the outer products of columns[k] and rows[k]. */
export interface LowRank {
  readonly columns: Float64Array[];
  readonly rows: Float64Array[];
}

/** The pivots can keep to one kind of row, so this many others must be explained too before the end. */
const WITNESSES = 4;
/** The last rows that were looked at understate the error of the rest, by up to about this factor. */
const SAFETY = 4;

/** Gives nothing if the factors would take more room than the block. `tolerance` is relative, in the Frobenius norm. */
export function crossApproximation(
  height: number,
  width: number,
  entry: (i: number, j: number) => number,
  tolerance: number,
  firstRow: number,
): LowRank | undefined {
  const [columns, rows]: Float64Array[][] = [[], []];
  // How much of each row the crosses have touched. The least touched is the least known, and the most has most at stake.
  const touched = new Float64Array(height);
  let [i, normSquared, witnesses] = [firstRow, 0, 0];
  while (witnesses < WITNESSES && touched[i] < Infinity) {
    touched[i] = Infinity;
    const row = new Float64Array(width);
    for (let j = 0; j < width; j++) row[j] = entry(i, j);
    subtractCrosses(row, rows, columns, i);
    const rowSquared = dotProduct(row, row);
    if (height * rowSquared <= (tolerance / SAFETY) ** 2 * normSquared) {
      const sign = witnesses++ % 2 ? 1 : -1;
      i = indexOfLargest(height, (k) => (touched[k] < Infinity ? sign * touched[k] : -Infinity));
      continue;
    }
    if ((rows.length + 1) * (height + width) > height * width) return undefined;

    const pivot = indexOfLargest(width, (j) => Math.abs(row[j]));
    const column = new Float64Array(height);
    for (let k = 0; k < height; k++) column[k] = entry(k, pivot);
    subtractCrosses(column, columns, rows, pivot);
    // The row gets entries of at most 1, and the column keeps the kernel's units.
    const size = row[pivot];
    for (let j = 0; j < width; j++) row[j] /= size;
    for (let k = 0; k < height; k++) touched[k] += Math.abs(column[k] / size);
    // Crosses are far from parallel, and the first is much the largest, so their squares simply add.
    normSquared += (dotProduct(column, column) * rowSquared) / size ** 2;
    columns.push(column);
    rows.push(row);
    i = indexOfLargest(height, (k) => (touched[k] < Infinity ? Math.abs(column[k]) : -1));
    witnesses = 0;
  }
  return { columns, rows };
}

/** Takes from a row or column of the block, the one at `index`, what the crosses so far give for it. */
function subtractCrosses(
  line: Float64Array,
  along: Float64Array[],
  across: Float64Array[],
  index: number,
): void {
  for (let k = 0; k < along.length; k++) {
    const [factor, other] = [across[k][index], along[k]];
    for (let j = 0; j < line.length; j++) line[j] -= factor * other[j];
  }
}

function indexOfLargest(count: number, valueAt: (index: number) => number): number {
  let [best, largest] = [0, -Infinity];
  for (let index = 0; index < count; index++) {
    const value = valueAt(index);
    if (value > largest) [best, largest] = [index, value];
  }
  return best;
}
