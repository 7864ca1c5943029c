import { describe, expect, it } from 'vitest';
import { decodeMatrix } from 'wellposed/io';
import { failure, fixture, MATRIX, utf8 } from './support.js';

function rowsOf(matrix) {
  if (matrix.data) {
    const [rows, columns] = matrix.shape;
    return Array.from({ length: rows }, (_, i) =>
      Array.from(matrix.data.slice(i * columns, (i + 1) * columns), (value) => value + 0),
    );
  }
  return Array.from({ length: matrix.rows }, (_, i) => {
    const row = Array(matrix.columns).fill(0);
    for (let k = matrix.rowStarts[i]; k < matrix.rowStarts[i + 1]; k++)
      row[matrix.columnIndices[k]] += matrix.values[k];
    return row;
  });
}

describe('files written by SciPy, Octave and h5py', () => {
  it.each([
    ...['csr', 'csc', 'coo', 'dia', 'bsr'].map((layout) => [`${layout}.npz`, undefined, true]),
    ['arrays.npz', 'A', false],
    ['dense.mat', undefined, false],
    ['problem.mat', 'Problem.A', true],
    ['problem.mat', 'A', true],
    ['array.mtx', undefined, false],
    ['coordinate.mtx', undefined, true],
    ['coordinate.mtx.gz', undefined, true],
    ['two-members.mtx.gz', undefined, true],
    ...['level4.mat', 'hdf5.mat', 'octave.txt', 'octave6.mat', 'octave7.mat'].flatMap((name) => [
      [name, 'A', false],
      [name, 'S', true],
    ]),
  ])('%s (%s)', async (name, variable, isSparse) => {
    const matrix = await decodeMatrix(fixture(name), { variable });
    expect(rowsOf(matrix)).toEqual(MATRIX);
    expect('rowStarts' in matrix).toBe(isSparse);
  });

  it.each(['octave.txt', 'octave7.mat'])(
    '%s holds an array of three axes, a range and a permutation',
    async (name) => {
      const read = (variable) => decodeMatrix(fixture(name), { variable });
      expect(await read('N')).toEqual({
        shape: [2, 3, 2],
        data: Float64Array.of(1, 7, 3, 9, 5, 11, 2, 8, 4, 10, 6, 12),
      });
      expect(rowsOf(await read('r'))).toEqual([[0, 0.1, 0.2, expect.closeTo(0.3, 15)]]);
      expect(rowsOf(await read('P')).flat()).toEqual([0, 0, 1, 1, 0, 0, 0, 1, 0]);
    },
  );

  it('lists the variables when the choice is unclear', async () => {
    await expect(decodeMatrix(fixture('arrays.npz'))).rejects.toMatchObject(
      failure('bad-file', /several.*"A", "b"/),
    );
    await expect(decodeMatrix(fixture('problem.mat'), { variable: 'x' })).rejects.toMatchObject(
      failure('bad-file', /"x".*"Problem.A", "Problem.b"/),
    );
  });
});

describe('Matrix Market', () => {
  const read = (text) => decodeMatrix(utf8(`%%MatrixMarket matrix ${text}`));

  it.each([
    [
      'coordinate real symmetric\n% note\n\n2 2 2\n1 1 3\n2 1 4D0',
      [
        [3, 4],
        [4, 0],
      ],
    ],
    [
      'coordinate integer skew-symmetric\r\n2 2 1\r\n2 1 4\r\n',
      [
        [0, -4],
        [4, 0],
      ],
    ],
    [
      'COORDINATE PATTERN GENERAL\n2 2 3\n2 1\n1 2\n2 1\n',
      [
        [0, 1],
        [2, 0],
      ],
    ],
    ['coordinate real general\n1 2 0\n', [[0, 0]]],
    [
      'array real symmetric\n2 2\n1\n2\n3\n',
      [
        [1, 2],
        [2, 3],
      ],
    ],
    [
      'array real skew-symmetric\n2 2\n5\n',
      [
        [0, -5],
        [5, 0],
      ],
    ],
  ])('reads %j', async (text, rows) => {
    expect(rowsOf(await read(text))).toEqual(rows);
  });

  it.each([
    ['coordinate real general\n2 2 1\n0 1 3\n', /Line 3.*count from 1/],
    ['coordinate real general\n2 2 1\n1 1 3,5\n', /Line 3.*decimal points/],
    ['coordinate real general\n2 2 2\n1 1 3\n', /truncated/],
    ['coordinate real general\n2 2 1\n1 1 3\n2 2 4\n', /Line 4.*more than/],
    ['coordinate real symmetric\n2 3 1\n1 1 3\n', /not square/],
    ['coordinate complex general\n1 1 1\n1 1 3 4\n', /complex/],
  ])('refuses %j', async (text, cause) => {
    await expect(read(text)).rejects.toMatchObject(failure('bad-file', cause));
  });
});
