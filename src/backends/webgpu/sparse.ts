import { sizeOf, type CsrMatrix } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import type { Scope } from '../scope.js';
import type { Stage } from './chain.js';
import type { Gpu } from './gpu.js';
import { LANES } from './kernel.js';
import { SPARSE } from './kernels.js';
import { bitsAsFloats, padAxes, swept, teamFor, turnsFor } from './sizes.js';

type Factor = CsrMatrix | number;

const IDENTITY = 0xffff_ffff;
/** The most terms that one lane adds up. */
const LONGEST_SUM = 4096;
/** A further pass over memory costs about as much as this many terms for each output. */
const TERMS_PER_PASS = 8;

/** One stage where the rows are short. Otherwise one for each factor, and more for very long rows. */
export function sparseStages(gpu: Gpu, scope: Scope, factors: readonly Factor[]): Stage[] {
  const matrices = factors.filter((factor) => typeof factor !== 'number');
  const means = matrices.map(meanRow);
  const fusing = sizeOf(means) <= means.reduce((sum, mean) => sum + mean + TERMS_PER_PASS, 1);
  if (fusing && sizeOf(matrices.map(longestRow)) <= LONGEST_SUM) return [stageOf(gpu, scope, factors)];
  return factors.flatMap((factor, axis) => {
    if (typeof factor === 'number') return [];
    const outer = sizeOf(factors.slice(0, axis).map(rowsOf));
    const inner = sizeOf(factors.slice(axis + 1).map(columnsOf));
    const parts = withShortRows(factor, LONGEST_SUM * (inner === 1 ? teamOf(factor) : 1));
    return parts.map((part) => stageOf(gpu, scope, inner === 1 ? [outer, part] : [outer, part, inner]));
  });
}

function stageOf(gpu: Gpu, scope: Scope, givenFactors: readonly Factor[]): Stage {
  const factors = padAxes(givenFactors, 1);
  const [rows, columns] = [factors.map(rowsOf), factors.map(columnsOf)];
  const { tables, rowStarts, columnIndices, weights } = concatenate(factors);
  const arrays = {
    rowStarts: scope.upload(bitsAsFloats(rowStarts)),
    columnIndices: scope.upload(bitsAsFloats(columnIndices)),
    weights: scope.upload(weights),
  };
  const team = teamOf(factors[3]);
  const [inputLength, outputLength] = [sizeOf(columns), sizeOf(rows)];
  const terms = outputLength * sizeOf(factors.map(meanRow));
  const groups = (outputLength * team) / LANES;
  const longest = sizeOf(factors.map(longestRow));
  const turns = clamp(Math.floor((LONGEST_SUM * team) / longest), 1, turnsFor(groups));
  // A matrix is gone through for each row of the factors before it.
  const tableTraffic = factors.reduce<number>(
    (sum, factor, axis) => sum + swept(tableLength(factor), sizeOf(rows.slice(0, axis))),
    0,
  );
  return {
    inputLength,
    outputLength,
    record: (x, y) =>
      gpu.launch(SPARSE, {
        arrays: { ...arrays, x, y },
        constants: { IDENTITY },
        parameters: { rows, columns, tables, team, turns },
        groups: groups / turns,
        traffic: tableTraffic + Math.min(inputLength, terms) + outputLength,
        operations: 100 * outputLength + 20 * terms,
      }),
  };
}

interface Tables {
  readonly tables: number[];
  readonly rowStarts: Uint32Array;
  readonly columnIndices: Uint32Array;
  readonly weights: Float32Array;
}

/** Puts all the matrices in one set of arrays. */
function concatenate(factors: readonly Factor[]): Tables {
  const matrices = factors.filter((factor) => typeof factor !== 'number');
  const rowStarts = new Uint32Array(matrices.reduce((sum, matrix) => sum + matrix.rowStarts.length, 0));
  const columnIndices = new Uint32Array(matrices.reduce((sum, matrix) => sum + matrix.values.length, 0));
  const weights = new Float32Array(columnIndices.length);
  let [rows, entries] = [0, 0];
  const tables = factors.map((factor) => {
    if (typeof factor === 'number') return IDENTITY;
    const table = rows;
    for (const start of factor.rowStarts) rowStarts[rows++] = entries + start;
    columnIndices.set(factor.columnIndices, entries);
    weights.set(factor.values, entries);
    entries += factor.values.length;
    return table;
  });
  return { tables, rowStarts, columnIndices, weights };
}

/** Matrices to apply in turn: the first has long rows cut into pieces, and the next adds the pieces up. */
function withShortRows(matrix: CsrMatrix, limit: number): CsrMatrix[] {
  if (longestRow(matrix) <= limit) return [matrix];
  const { rows, rowStarts } = matrix;
  const pieceStarts: number[] = [];
  const firstPieces = new Uint32Array(rows + 1);
  for (let row = 0; row < rows; row++) {
    for (let start = rowStarts[row]; start < rowStarts[row + 1]; start += limit) pieceStarts.push(start);
    firstPieces[row + 1] = pieceStarts.length;
  }
  const pieces = pieceStarts.length;
  const cut = { ...matrix, rows: pieces, rowStarts: Uint32Array.from([...pieceStarts, rowStarts[rows]]) };
  const sums = {
    rows,
    columns: pieces,
    rowStarts: firstPieces,
    columnIndices: new Uint32Array(pieces).map((_, piece) => piece),
    values: new Float32Array(pieces).fill(1),
  };
  return [cut, ...withShortRows(sums, LONGEST_SUM)];
}

function rowsOf(factor: Factor): number {
  return typeof factor === 'number' ? factor : factor.rows;
}

function columnsOf(factor: Factor): number {
  return typeof factor === 'number' ? factor : factor.columns;
}

function tableLength(factor: Factor): number {
  return typeof factor === 'number' ? 0 : factor.rowStarts.length + 2 * factor.values.length;
}

function meanRow(factor: Factor): number {
  return typeof factor === 'number' ? 1 : factor.values.length / factor.rows;
}

function longestRow(factor: Factor): number {
  if (typeof factor === 'number') return 1;
  const { rows, rowStarts } = factor;
  let longest = 0;
  for (let row = 0; row < rows; row++) longest = Math.max(longest, rowStarts[row + 1] - rowStarts[row]);
  return longest;
}

function teamOf(factor: Factor): number {
  return teamFor(2 * meanRow(factor));
}
