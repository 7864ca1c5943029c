// A zip archive of .npy files, from `numpy.savez` or `scipy.sparse.save_npz`.
import type { CsrMatrix } from '../../common/arrays.js';
import { latin1 } from '../binary/bytes.js';
import type { Samples } from '../binary/samples.js';
import { listZip } from '../binary/zip.js';
import type { StoredImage } from '../image.js';
import { badFile, checkDeclaredSparse, damaged } from '../limits.js';
import { decodeNpy, splitNpy } from '../npy.js';
import { notRead } from '../unread.js';
import { expandStarts, tripletsToCsr, type Triplets } from './sparse.js';
import { chooseVariable } from './variables.js';

type Member = (name: string) => Promise<Pick<StoredImage, 'data' | 'shape'>>;

export async function decodeNpz(
  bytes: Uint8Array,
  variable: string | undefined,
): Promise<StoredImage | CsrMatrix> {
  const files = [...listZip(bytes)];
  if (files.some(([name]) => /^(xl\/|content\.xml)/.test(name))) {
    throw badFile('Spreadsheet workbooks are not read. Save the sheet as CSV.');
  }
  if (files.length > 0 && !files.some(([name]) => name.endsWith('.npy')))
    throw notRead('a zip archive', 'Unpack it first.');
  const arrays = new Map(
    files.filter(([name]) => name.endsWith('.npy')).map(([name, read]) => [name.slice(0, -4), read]),
  );
  const unpack = (name: string | undefined): Promise<Uint8Array> => chooseVariable(arrays, name)();
  if (!['format', 'shape', 'data'].every((name) => arrays.has(name)))
    return decodeNpy(await unpack(variable));

  const member: Member = async (name) => {
    const npy = await unpack(name);
    const { shape } = splitNpy(npy);
    return shape.includes(0) ? { data: new Float64Array(), shape } : decodeNpy(npy);
  };
  const format = latin1(splitNpy(await unpack('format')).body.subarray(0, 16)).replaceAll('\0', '');
  const [rows, columns] = (await member('shape')).data;
  checkDeclaredSparse(rows, columns);
  return tripletsToCsr(rows, columns, await readTriplets(format, member, rows, columns));
}

async function readTriplets(
  format: string,
  member: Member,
  rows: number,
  columns: number,
): Promise<Triplets> {
  const list = async (name: string): Promise<Samples> => (await member(name)).data;
  const { data: values, shape } = await member('data');
  switch (format) {
    case 'coo':
      return { rowIndices: await list('row'), columnIndices: await list('col'), values };
    case 'csr':
      return {
        rowIndices: expandStarts(await list('indptr'), rows, values.length),
        columnIndices: await list('indices'),
        values,
      };
    case 'csc':
      return {
        rowIndices: await list('indices'),
        columnIndices: expandStarts(await list('indptr'), columns, values.length),
        values,
      };
    case 'bsr': {
      const [blocks, height, width] = shape;
      const blockRows = expandStarts(await list('indptr'), rows / height, blocks);
      const blockColumns = await list('indices');
      const place = (index: (block: number, within: number) => number): Float64Array =>
        Float64Array.from(values, (_, i) => index(Math.floor(i / (height * width)), i % (height * width)));
      return {
        rowIndices: place((block, within) => blockRows[block] * height + Math.floor(within / width)),
        columnIndices: place((block, within) => blockColumns[block] * width + (within % width)),
        values,
      };
    }
    case 'dia':
      return diagonalTriplets(values, await list('offsets'), rows, columns);
    default:
      throw damaged(`it names the unknown sparse format ${JSON.stringify(format)}`);
  }
}

/** Entry j of a stored diagonal is in column j. What falls outside the matrix is padding. */
function diagonalTriplets(diagonals: Samples, offsets: Samples, rows: number, columns: number): Triplets {
  const length = diagonals.length / offsets.length;
  const rowOf = (i: number): number => (i % length) - offsets[Math.floor(i / length)];
  const kept = Uint32Array.from(diagonals.keys()).filter(
    (i) => i % length < columns && rowOf(i) >= 0 && rowOf(i) < rows,
  );
  return {
    rowIndices: kept.map(rowOf),
    columnIndices: kept.map((i) => i % length),
    values: Float64Array.from(kept, (i) => diagonals[i]),
  };
}
