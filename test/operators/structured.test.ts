import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import {
  adjoint,
  applyOperator,
  checkAdjoint,
  derivativeOperator,
  einsteinOperator,
  kronecker,
  laplacianOperator,
  maskOperator,
  modeOperator,
  scale,
  tomographyOperator,
} from 'wellposed';
import { sheppLogan } from 'wellposed/problems';
import { euclideanNorm } from '../../src/common/arrays.js';
import { buildCsr } from '../../src/common/csr.js';
import { Random } from '../../src/common/random.js';
import { expectClose, range } from '../support/numbers.js';

const REFERENCE = { backend: 'reference' };

async function expectMatrix(A, expected: Matrix) {
  const random = new Random(3);
  const [x, y] = [expected.columns, expected.rows].map((length) => random.normals(length));
  for (const [backend, tolerance] of [
    ['reference', 1e-13],
    ['wasm', 1e-5],
  ]) {
    const forward = expected.mmul(Matrix.columnVector(x)).to1DArray();
    const backward = Matrix.rowVector(y).mmul(expected).to1DArray();
    expectClose(await applyOperator(A, x, { backend }), forward, tolerance);
    expectClose(await applyOperator(adjoint(A), y, { backend }), backward, tolerance);
  }
}

const FORMS = {
  dense: (M) => M.to2DArray(),
  sparse: (M) => buildCsr(M.rows, M.columns, (i, put) => M.getRow(i).forEach((value, j) => put(j, value))),
  opaque: (M) => scale(1, M.to2DArray()),
};

describe('Kronecker, mode and Einstein products', () => {
  it('equal the Kronecker matrix, for factors of any kind', async () => {
    const size = fc.integer({ min: 1, max: 5 });
    const factor = fc.tuple(size, size, fc.constantFrom(...Object.values(FORMS)));
    const property = fc.asyncProperty(fc.array(factor, { minLength: 1, maxLength: 3 }), async (factors) => {
      const random = new Random(1);
      const matrices = factors.map(([m, n]) => Matrix.from1DArray(m, n, random.normals(m * n)));
      const A = kronecker(...matrices.map((M, i) => factors[i][2](M)));
      expect(A.inputShape).toEqual(matrices.map((M) => M.columns));
      await expectMatrix(
        A,
        matrices.reduce((a, b) => a.kroneckerProduct(b)),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  it('sums the right axes in an Einstein product', async () => {
    const data = new Random(1).normals(2 * 3 * 4 * 2);
    const A = einsteinOperator([4, 2, 5], { data, shape: [2, 3, 4, 2] });
    expect(A.outputShape).toEqual([2, 3, 5]);
    await expectMatrix(A, Matrix.from1DArray(6, 8, data).kroneckerProduct(Matrix.eye(5)));
  });

  it('refuse shapes that do not fit', () => {
    expect(() => modeOperator([3, 4], [[1, 2, 3]], 1)).toThrow(/axis 1 of 3 x 4/);
    expect(() => modeOperator([3, 4], [[1, 2, 3]], 2)).toThrow(/from 0 to 1/);
    expect(() => einsteinOperator([2, 2], { data: range(8), shape: [2, 2, 2] })).toThrow(/second half/);
  });
});

describe('differences', () => {
  it.each([
    [1, 'unknown', [3, 5, 7]],
    [1, 'periodic', [3, 5, 7, -15]],
    [1, 'reflect', [3, 5, 7, 0]],
    [1, 'zero', [1, 3, 5, 7, -16]],
    [2, 'unknown', [2, 2]],
    [2, 'reflect', [3, 2, 2, -7]],
    [3, 'unknown', [0]],
  ])('of order %i with the boundary %s', async (order, boundary, expected) => {
    const D = derivativeOperator([4], { order, boundary });
    expectClose(await applyOperator(D, [1, 4, 9, 16], REFERENCE), expected, 1e-15);
    expect((await checkAdjoint(D)).passed).toBe(true);
  });

  it('stack into the gradient, leaving out axes that are too short', async () => {
    const D = derivativeOperator([1, 2, 3]);
    expectClose(await applyOperator(D, [1, 2, 4, 8, 16, 32], REFERENCE), [7, 14, 28, 1, 2, 8, 16], 0);
    expect(() => derivativeOperator([2], { order: 2 })).toThrow(/too short/);
  });

  it.each(['zero', 'reflect', 'periodic'])("give the Laplacian as D'D under %s", async (boundary) => {
    const x = new Random(1).normals(60);
    const D = derivativeOperator([3, 4, 5], { boundary });
    const expected = await applyOperator(adjoint(D), await applyOperator(D, x, REFERENCE), REFERENCE);
    expectClose(await applyOperator(laplacianOperator([3, 4, 5], { boundary }), x), expected, 1e-6);
  });
});

it('a mask lists the elements it keeps', async () => {
  await expectMatrix(maskOperator([true, 0, 0, 255], [2, 2]), Matrix.eye(4).subMatrixRow([0, 3]));
  expect(() => maskOperator([0, 0])).toThrow(/keeps nothing/);
});

describe('tomography', () => {
  it('sums columns at 0 degrees, rows at 90, and crosses a pixel diagonally at 45', async () => {
    const A = tomographyOperator([2, 2], { angles: [0, 90], rays: 2 });
    expectClose(await applyOperator(A, [1, 2, 4, 8], REFERENCE), [5, 10, 12, 3], 1e-12);
    const diagonal = tomographyOperator([1, 1], { angles: [45] });
    expectClose(await applyOperator(diagonal, [1], REFERENCE), [Math.SQRT2], 1e-12);
  });

  it('has an exact adjoint', async () => {
    const A = tomographyOperator([13, 20], { angles: [0, 17, 45, 90, 123.4], spacing: 0.7 });
    for (const backend of ['reference', 'wasm'])
      expect((await checkAdjoint(A, { backend })).passed).toBe(true);
  });

  it("gives the norms of IR Tools' PRtomo problem", async () => {
    const { data, shape } = sheppLogan(256);
    const A = tomographyOperator(shape, { angles: range(180) });
    expect(A.outputShape).toEqual([180, 362]);
    expectClose([euclideanNorm(data)], [63.04], 1e-5);
    expectClose([euclideanNorm(await applyOperator(A, data, { backend: 'wasm' }))], [7664.6], 1e-5);
  });
});
