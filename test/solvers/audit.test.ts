import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import {
  applyOperator,
  compose,
  customOperator,
  diagonalOperator,
  laplacianOperator,
  solve,
  tomographyOperator,
} from 'wellposed';
import { addNoise, gravity } from 'wellposed/problems';
import { Random } from '../../src/common/random.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times, toDense } from '../support/dense.js';
import { expectClose, range, relativeError } from '../support/numbers.js';
import { reference, wasm } from './support.js';

const auto = { threads: 1 };
const matrixOf = (n, entry) => range(n).map((i) => range(n).map((j) => entry(i, j)));

describe('columns in unequal units', () => {
  const A = range(40).map((i) => [3, 2, 1, 0].map((power) => (5 * i) ** power));
  const x = [2e-6, -3e-4, 0.05, 1];
  const b = times(new Matrix(A), x);

  it.each([{}, { method: 'lsqr', lambda: 0 }, { method: 'lsmr' }, { noise: 0 }])(
    'go to float64 under %o',
    async (options) => {
      const result = await solve(A, b, { ...auto, ...options });
      expectClose(result.x, x, 1e-6);
      expect(result.backend).toBe('reference');
    },
  );

  it('are found in an operator that stores no matrix', async () => {
    const hidden = compose(A, diagonalOperator([1, 1, 1, 1]));
    expectClose((await solve(hidden, b, auto)).x, x, 1e-6);
  });

  it('do not mislead a fit within bounds', async () => {
    const positive = x.map(Math.abs);
    expectClose(
      (await solve(A, times(new Matrix(A), positive), { ...auto, nonNegative: true })).x,
      positive,
      1e-2,
    );
  });

  it('get a warning where float32 was asked for', async () => {
    expect((await solve(A, b, wasm)).warnings.join()).toMatch(/reference back end/);
  });
});

it('is near a dense float64 answer or warns, for any shape, rank, column scales and noise', async () => {
  const random = new Random(11);
  const pick = (choices) => choices[Math.floor(random.uniform() * choices.length)];
  const [runs, faults] = [120, []];
  let warned = 0;
  for (const seed of range(runs)) {
    const columns = pick([3, 6, 12, 20]);
    const rows = pick([columns, 2 * columns, 5 * columns, Math.ceil(0.7 * columns)]);
    const rank = pick([columns, columns, Math.ceil(columns / 2)]);
    const [decades, level] = [pick([0, 0, 3, 6, 8]), pick([0, 0, 1e-4, 1e-2])];
    const scales = range(columns).map(() => 10 ** (decades * random.uniform()));
    let A = asMatrix(randomMatrix(rows, rank, seed));
    if (rank < columns) A = A.mmul(asMatrix(randomMatrix(rank, columns, seed + runs)));
    A.mulRowVector(scales);
    const truth = scales.map((scale) => random.normal() / scale);
    const { b } = addNoise(times(A, truth), level, seed);

    const { x, warnings } = await solve(A.to2DArray(), b, auto);
    const dense = times(pseudoInverse(A, 1e-14), b);
    // With noise, an answer that is as near to the truth as the dense one will do.
    const isRight =
      relativeError(x, dense) < 0.1 || relativeError(x, truth) < 1.5 * relativeError(dense, truth);
    if (warnings.length > 0) warned++;
    else if (!isRight) faults.push({ rows, columns, rank, decades, level, error: relativeError(x, dense) });
  }
  expect(faults).toEqual([]);
  expect(warned).toBeLessThan(runs / 4);
});

describe('noise in a square system of modest condition', () => {
  const n = 80;
  const x = range(n).map((i) => Math.sin((3 * i) / n) + 0.2);
  const random = new Random(3);

  it.each([
    ['a fractional integral', matrixOf(n, (i, j) => (i >= j ? (i - j + 0.5) ** -0.4 : 0))],
    ['a positive mixing matrix', matrixOf(n, () => random.uniform())],
  ])('is found in %s, and exact data is left alone', async (_, A) => {
    const exact = times(new Matrix(A), x);
    const { b, noise } = addNoise(exact, 0.03, 2);
    const [found, told] = [await solve(A, b, wasm), await solve(A, b, { ...wasm, noise })];
    expect(relativeError(found.x, x)).toBeLessThan(1.3 * relativeError(told.x, x));
    expectClose((await solve(A, exact, reference)).x, x, 1e-6);
    expect((await solve(A, range(n).fill(1), reference)).lambda).toBe(0);
  });

  it('is called a close call where it is one, and noise: 0 settles it', async () => {
    const wilson = [
      [10, 7, 8, 7],
      [7, 5, 6, 5],
      [8, 6, 10, 9],
      [7, 5, 9, 10],
    ];
    expect((await solve(wilson, [32, 23, 33, 31], auto)).warnings.join()).toMatch(/cannot tell noise/);
    const { x: ones, warnings } = await solve(wilson, [32, 23, 33, 31], { ...auto, noise: 0 });
    expectClose(ones, [1, 1, 1, 1], 1e-9);
    expect(warnings).toEqual([]);
  });
});

it.each(['hybrid', 'lsqr', 'gks', 'irls'])('%s names a wrong adjoint', async (method) => {
  const sums = (v) => v.map((_, i) => (v[i] += v[i - 1] ?? 0));
  const A = customOperator({ inputShape: [30], outputShape: [30], apply: sums, adjoint: sums });
  const b = range(30).map((i) => Math.sin(i / 5));
  await expect(solve(A, b, { ...wasm, method })).rejects.toThrow(/adjoint is not its transpose/);
});

it.each([[[30]], [[9, 7]]])(
  'minres gives the shortest least-squares solution of a singular system on %j',
  async (shape) => {
    const A = laplacianOperator(shape, { boundary: 'reflect' });
    const b = range(A.rows).map((i) => Math.cos(i) + 0.4);
    const { x, stopReason } = await solve(A, b, { ...wasm, method: 'minres' });
    expect(stopReason).toBe('stalled');
    expectClose(x, times(pseudoInverse(await toDense(A), 1e-12), b), 1e-2);
  },
);

it('takes a noise level below the reach of float32 to float64', async () => {
  const { A, b: exact } = gravity(40);
  const { b, noise } = addNoise(exact, 1e-7);
  const { x, lambda, backend, warnings } = await solve(A, b, { ...auto, noise });
  expect([backend, warnings]).toEqual(['reference', []]);
  expectClose(x, denseTikhonovSolution(asMatrix(A), b, lambda), 1e-2);
});

describe('arrays', () => {
  const A = tomographyOperator([4, 5], { angles: [0, 30, 80], rays: 7 });

  it('may be flat, shaped or sparse', async () => {
    const sparse = {
      rows: 4,
      columns: 5,
      rowStarts: Uint32Array.of(0, 0, 1, 1, 1),
      columnIndices: Uint32Array.of(2),
      values: Float64Array.of(3),
    };
    const data = range(20).map((i) => (i === 7 ? 3 : 0));
    const b = await applyOperator(A, data, reference);
    for (const x0 of [{ data, shape: [4, 5] }, sparse]) {
      expect(await applyOperator(A, x0, reference)).toEqual(b);
      expect(await solve(A, { data: b, shape: [3, 7] }, { ...reference, x0 })).toMatchObject({
        stopReason: 'zero-data',
        warnings: [],
      });
    }
  });

  it('get a warning if their axes are swapped', async () => {
    const { warnings } = await solve(A, { data: range(21), shape: [7, 3] }, { ...wasm, lambda: 1 });
    expect(warnings.join()).toMatch(/b is 7 x 3.*swapped/);
  });
});
