import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import {
  adjoint,
  applyOperator,
  blurOperator,
  checkAdjoint,
  derivativeOperator,
  tProductOperator,
  tubeBlurOperator,
} from 'wellposed';
import { ReferenceBackend } from '../../src/backends/reference/backend.js';
import { forEachIndex, wrap } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { expectClose, range } from '../support/numbers.js';

const REFERENCE = { backend: 'reference' };
const PRECISIONS = [
  ['reference', 1e-13],
  ['wasm', 1e-5],
];

/** The block-circulant product, straight from its definition. */
function blockCirculant(entry, [l, m, n], x) {
  const slices = x.length / (m * n);
  const y = new Float64Array(slices * l * n);
  forEachIndex([slices, l, n, m, n], ([slice, i, j, k, t]) => {
    y[(slice * l + i) * n + j] += entry(i, k, wrap(j - t, n)) * x[(slice * m + k) * n + t];
  });
  return y;
}

async function expectTensor(A, entry, [l, m, n], random) {
  const [x, y] = [A.columns, A.rows].map((length) => random.normals(length));
  const product = blockCirculant(entry, [l, m, n], x);
  // The transpose of a tensor transposes each frontal slice and reverses the order of all but the first.
  const transposed = blockCirculant((i, k, j) => entry(k, i, wrap(-j, n)), [m, l, n], y);
  for (const [backend, tolerance] of PRECISIONS) {
    expectClose(await applyOperator(A, x, { backend }), product, tolerance);
    expectClose(await applyOperator(adjoint(A), y, { backend }), transposed, tolerance);
  }
}

describe('the t-product equals the block-circulant product', () => {
  it.each([1, 2, 3, 7, 8, 9, 14, 15, 30, 31, 97, 154])('for tubes of length %i', async (n) => {
    const random = new Random(n);
    const [l, m] = [4, 3];
    const data = random.normals(l * m * n);
    const dense = tProductOperator([2, m, n], { data, shape: [l, m, n] });
    expect(dense.outputShape).toEqual([2, l, n]);
    await expectTensor(dense, (i, k, j) => data[(i * m + k) * n + j], [l, m, n], random);

    const [tube, M] = [random.normals(n), random.normals(l * m)];
    const structured = tProductOperator([2, m, n], { tube, matrix: { data: M, shape: [l, m] } });
    await expectTensor(structured, (i, k, j) => tube[j] * M[i * m + k], [l, m, n], random);
  });

  // The last differs from a Toeplitz matrix in its last entry alone.
  it.each([
    { l: 128, m: 128, band: [-Infinity, Infinity], plans: 1 },
    { l: 190, m: 117, band: [-Infinity, Infinity], plans: 1 },
    { l: 120, m: 151, band: [-40, 9], plans: 1 },
    { l: 144, m: 144, band: [2, 5], plans: 1 },
    { l: 144, m: 140, band: [-139, -139], plans: 1 },
    { l: 128, m: 128, band: [-Infinity, Infinity], plans: 0 },
  ])('for a $l x $m matrix with equal entries on the diagonals $band', async ({ l, m, band, plans }) => {
    const [random, n] = [new Random(l), 6];
    const [tube, diagonals] = [random.normals(n), random.normals(l + m)];
    const M = new Float64Array(l * m).map((_, at) => {
      const below = Math.floor(at / m) - (at % m);
      return below >= band[0] && below <= band[1] ? diagonals[below + m] : 0;
    });
    if (plans === 0) M[l * m - 1] += 1;
    const A = tProductOperator([2, m, n], { tube, matrix: { data: M, shape: [l, m] } });
    const planned = vi.spyOn(ReferenceBackend.prototype, 'planConvolution');
    await expectTensor(A, (i, k, j) => tube[j] * M[i * m + k], [l, m, n], random);
    expect(planned).toHaveBeenCalledTimes(2 * plans);
    planned.mockRestore();
  });

  it('for any small shape', async () => {
    const size = fc.integer({ min: 1, max: 9 });
    const property = fc.asyncProperty(size, size, size, async (l, m, n) => {
      const random = new Random(1);
      const data = random.normals(l * m * n);
      const A = tProductOperator([m, n], { data, shape: [l, m, n] });
      await expectTensor(A, (i, k, j) => data[(i * m + k) * n + j], [l, m, n], random);
    });
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it('for a long tube of prime length', async () => {
    const n = 20_011;
    const tube = new Float64Array(n);
    tube[5] = 1;
    const x = new Random(1).normals(2 * n);
    const A = tProductOperator([2, n], { tube, matrix: derivativeOperator([2]) });
    const expected = range(n).map((j) => x[n + wrap(j - 5, n)] - x[wrap(j - 5, n)]);
    expectClose(await applyOperator(A, x, { backend: 'wasm' }), expected, 1e-5);
  });
});

describe('blur as a t-product', () => {
  const skewed = { data: new Random(2).normals(20).map(Math.abs), shape: [4, 5], centre: [1, 3] };
  const mirrored = { data: [1, 2, 1, 0, 5, 0], shape: [2, 3] };

  it.each([
    [skewed, 12],
    [skewed, 13],
    [skewed, 3],
    [mirrored, 11],
  ])('is periodic convolution (%#)', async (psf, width) => {
    const [shape, options] = [[2, 7, width], { boundary: 'periodic' }];
    const x = new Random(1).normals(14 * width);
    const expected = await applyOperator(blurOperator(shape, psf, options), x, REFERENCE);
    for (const [backend, tolerance] of PRECISIONS) {
      expectClose(
        await applyOperator(tubeBlurOperator(shape, psf, options), x, { backend }),
        expected,
        tolerance,
      );
    }
  });

  it.each(['zero', 'reflect', 'unknown'])('takes the boundary %s above and below', async (boundary) => {
    const upright = { data: [1, 2, 3, 4], shape: [4, 1] };
    const A = tubeBlurOperator([6, 7], upright, { boundary });
    const x = new Random(1).normals(A.columns);
    const expected = await applyOperator(blurOperator([6, 7], upright, { boundary }), x, REFERENCE);
    expectClose(await applyOperator(A, x, REFERENCE), expected, 1e-13);
    expect((await checkAdjoint(tubeBlurOperator([2, 6, 7], skewed, { boundary }), REFERENCE)).passed).toBe(
      true,
    );
  });
});

it('refuses shapes that do not fit', () => {
  expect(() => tProductOperator([3, 4], { data: range(24), shape: [3, 2, 4] })).toThrow(/last two axes/);
  expect(() => tProductOperator([3, 4], { data: range(12), shape: [3, 4] })).toThrow(/three axes/);
  expect(() => tProductOperator([4], { tube: [1], matrix: [[1]] })).toThrow(/lateral slices/);
  expect(() => tProductOperator([1, 1], { tube: [NaN], matrix: [[1]] })).toThrow(/NaN/);
  expect(() => tubeBlurOperator([4, 4], { data: [1, 1], shape: [2] })).toThrow(/two axes/);
});
