import { sizeOf, stridesOf, type CsrMatrix } from '../../common/arrays.js';
import { buildCsr } from '../../common/csr.js';
import type { SparsePlan } from '../contract.js';
import type { Machine } from './machine.js';
import { sizeOfRecord, type Fields } from './records.js';
import { makePlan, type Tables } from './tables.js';

type Factor = CsrMatrix | number;

/** A segment is a unit of work: small enough to share out, and for a band's part of y to stay in L1. */
const SEGMENT_ROWS = 2048;
const SEGMENT_ENTRIES = 16_384;
/** Fewer rows than this are quicker one by one than as a band. */
const SHORTEST_BAND = 8;
/** A band's diagonals are added in float32, one after another. */
const WIDEST_BAND = 256;
const SHORT_LINE = 32;
const MOST_ABSORBED_ENTRIES = 2 ** 20;

const rowsOf = (factor: Factor): number => (typeof factor === 'number' ? factor : factor.rows);
const columnsOf = (factor: Factor): number => (typeof factor === 'number' ? factor : factor.columns);
const entriesOf = (factor: Factor): number => (typeof factor === 'number' ? factor : factor.values.length);

export function planSparse(machine: Machine, factors: readonly Factor[]): SparsePlan {
  return makePlan(machine, (tables) => ({ apply: sparseProduct(tables, factors) }));
}

export function sparseProduct(tables: Tables, given: readonly Factor[]): SparsePlan['apply'] {
  const { machine } = tables;
  const factors = absorbShortIdentity(mergeIdentities(given));
  const [inputs, outputs, entries] = [columnsOf, rowsOf, entriesOf].map((count) =>
    sizeOf(factors.map(count)),
  );
  const strides = stridesOf(factors.map(columnsOf));
  const lastFactor = factors[factors.length - 1];
  const segmentList = segmentsOf(lastFactor);
  const count = segmentList.length;
  const units = (outputs / rowsOf(lastFactor)) * count;
  const first = tables.records(
    'Factor',
    factors.map((factor, axis) => ({
      rows: rowsOf(factor),
      columnStep: 4 * strides[axis],
      rowStarts: typeof factor === 'number' ? 0 : tables.words(factor.rowStarts),
      columns: typeof factor === 'number' ? 0 : tables.words(factor.columnIndices),
      values: typeof factor === 'number' ? 0 : tables.floats(factor.values),
    })),
  );
  const last = first + (factors.length - 1) * sizeOfRecord('Factor');
  const segments = tables.records('Segment', segmentList);
  return (input, output) => {
    const [x, y] = [machine.addressOf(input, inputs), machine.addressOf(output, outputs)];
    const task = machine.record('Kronecker', { x, y, first, last, segments, count });
    machine.launch('multiplySparse', { task, units, cost: outputs + 3 * entries });
  };
}

/** Makes the lines as long as they can be. */
function mergeIdentities(factors: readonly Factor[]): Factor[] {
  const merged: Factor[] = [];
  for (const factor of factors) {
    const previous = merged.at(-1);
    if (typeof factor === 'number' && typeof previous === 'number')
      merged[merged.length - 1] = previous * factor;
    else if (factor !== 1) merged.push(factor);
  }
  return merged.length > 0 ? merged : [1];
}

/** A last axis of a few channels would make a line of each pixel. F ⊗ I, written out, keeps the bands of F. */
function absorbShortIdentity(factors: Factor[]): Factor[] {
  const [matrix, size] = factors.slice(-2);
  if (typeof matrix !== 'object' || typeof size !== 'number') return factors;
  if (size >= SHORT_LINE || size * (matrix.rows + matrix.values.length) > MOST_ABSORBED_ENTRIES)
    return factors;
  const product = buildCsr(matrix.rows * size, matrix.columns * size, (row, add) => {
    const own = Math.floor(row / size);
    for (let entry = matrix.rowStarts[own]; entry < matrix.rowStarts[own + 1]; entry++) {
      add(matrix.columnIndices[entry] * size + (row % size), matrix.values[entry]);
    }
  });
  return [...factors.slice(0, -2), product];
}

/** Padding, cropping and differences are bands nearly everywhere, and a band runs on whole vectors. */
function segmentsOf(factor: Factor): Fields<'Segment'>[] {
  const segments: Fields<'Segment'>[] = [];
  const rows = rowsOf(factor);
  for (let begin = 0, end = 0; begin < rows; begin = end) {
    const limit = Math.min(rows, begin + SEGMENT_ROWS);
    end = typeof factor === 'number' ? limit : bandEnd(factor, begin, limit);
    const isBand = typeof factor === 'number' || end - begin >= SHORTEST_BAND;
    if (!isBand) end = scatteredEnd(factor, begin, limit);
    segments.push({ begin, end, isBand: Number(isBand) });
  }
  return segments;
}

function scatteredEnd(matrix: CsrMatrix, begin: number, limit: number): number {
  const lastEntry = matrix.rowStarts[begin] + SEGMENT_ENTRIES;
  let end = begin + 1;
  while (end < limit && matrix.rowStarts[end] < lastEntry) {
    if (bandEnd(matrix, end, Math.min(matrix.rows, end + SHORTEST_BAND)) === end + SHORTEST_BAND) break;
    end++;
  }
  return end;
}

function bandEnd({ rowStarts, columnIndices, values }: CsrMatrix, begin: number, limit: number): number {
  const width = rowStarts[begin + 1] - rowStarts[begin];
  for (let row = begin + 1; row < limit; row++) {
    if (width > WIDEST_BAND || rowStarts[row + 1] - rowStarts[row] !== width) return row;
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++) {
      if (
        columnIndices[entry] !== columnIndices[entry - width] + 1 ||
        values[entry] !== values[entry - width]
      )
        return row;
    }
  }
  return limit;
}
