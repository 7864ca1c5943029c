import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import {
  add,
  adjoint,
  applyOperator,
  checkAdjoint,
  compose,
  covarianceOperator,
  customOperator,
  denseOperator,
  diagonalOperator,
  scale,
  sparseOperator,
  stack,
} from 'wellposed';
import { ReferenceBackend } from '../../src/backends/reference/backend.js';
import { withScope } from '../../src/backends/scope.js';
import { Random } from '../../src/common/random.js';
import { asMatrix, randomMatrix, times, toDense } from '../support/dense.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

const [P, Q, R] = [randomMatrix(6, 4, 1), randomMatrix(4, 5, 2), randomMatrix(5, 6, 3)];
const SPARSE = {
  rows: 3,
  columns: 5,
  rowStarts: [0, 2, 2, 5],
  columnIndices: [4, 0, 1, 3, 1],
  values: [1, 2, 3, 4, 5],
};
const SPARSE_ROWS = [
  [2, 0, 0, 0, 1],
  [0, 0, 0, 0, 0],
  [0, 8, 0, 4, 0],
];

const onHost = (matrix, transpose = matrix.transpose()) =>
  customOperator({
    inputShape: [matrix.columns],
    outputShape: [matrix.rows],
    apply: (x) => times(matrix, x),
    adjoint: async (y) => times(transpose, y),
  });

describe('operator algebra', () => {
  it.for(['reference', 'wasm', 'webgpu'])(
    'equals the same algebra on dense matrices, on %s',
    async (backend, { skip }) => {
      skip(backend === 'webgpu' && !gpuAvailable);
      const weights = [1, -2, 3, 0, 5];
      const A = stack(
        add(compose(P, Q, diagonalOperator(weights)), scale(-2, adjoint(onHost(asMatrix(R))))),
        SPARSE,
      );
      const top = asMatrix(P).mmul(asMatrix(Q)).mulRowVector(weights).sub(asMatrix(R).transpose().mul(2));
      const expected = new Matrix([...top.to2DArray(), ...SPARSE_ROWS]);
      const [x, y] = [5, 9].map((length) => new Random(length).normals(length));
      const tolerance = backend === 'reference' ? 1e-14 : 1e-6;
      expectClose(await applyOperator(A, x, { backend }), times(expected, x), tolerance);
      expectClose(await applyOperator(adjoint(A), y, { backend }), times(expected.transpose(), y), tolerance);
      expect((await checkAdjoint(A, { backend })).passed).toBe(true);
    },
  );

  it('splits a dense matrix that outgrows one allocation', () =>
    withScope(Object.assign(new ReferenceBackend(), { maxLength: 17 }), async (scope) => {
      const A = denseOperator(P).bind(scope);
      const [x, y] = [scope.upload([1, 2, 3, 4]), scope.vector(6)];
      await A.apply(x, y);
      await A.adjoint(y, x);
      expectClose(
        await scope.backend.read(x),
        times(asMatrix(P).transpose(), times(asMatrix(P), [1, 2, 3, 4])),
        1e-14,
      );
    }));

  it.each(['reference', 'wasm'])(
    'catches an adjoint with one entry a little wrong, on %s',
    async (backend) => {
      const matrix = asMatrix(randomMatrix(30, 20));
      const wrong = matrix.transpose().set(3, 4, matrix.get(4, 3) + 0.1);
      expect((await checkAdjoint(onHost(matrix, wrong), { backend })).passed).toBe(false);
    },
  );

  it.each([
    [() => compose(P, R), /Cannot compose/],
    [() => add(P, Q), /Cannot add/],
    [() => stack(P, Q), /Cannot stack/],
    [() => denseOperator([[1, 2], [3]]), /Row 1/],
    [() => denseOperator([[1, Infinity]]), /Infinity at index 1/],
    [() => sparseOperator({ ...SPARSE, columnIndices: [5, 0, 1, 3, 1] }), /column 5/],
    [() => sparseOperator({ ...SPARSE, rowStarts: [0, 3, 2, 5] }), /never fall/],
    [() => adjoint(() => 0), /customOperator/],
  ])('refuses misuse %#', (make, message) => expect(make).toThrow(message));

  it.each([
    [() => [1], /has 1 values, but it needs 2/],
    [() => [1, NaN], /returned NaN/],
  ])("reports a fault in the user's own product %#", async (apply, message) => {
    await expect(
      applyOperator(customOperator({ inputShape: [2], outputShape: [2], apply }), [1, 1]),
    ).rejects.toThrow(message);
  });
});

describe('covariances', () => {
  it.each([
    ['gaussian', undefined, (z) => Math.exp((-z * z) / 2)],
    ['exponential', undefined, (z) => Math.exp(-z)],
    ['exponential', 1.5, (z) => Math.exp(-(z ** 1.5))],
    ['matern', 0.5, (z) => Math.exp(-z)],
    ['matern', undefined, (z) => (1 + 3 ** 0.5 * z) * Math.exp(-(3 ** 0.5) * z)],
    ['matern', 2.5, (z) => (1 + 5 ** 0.5 * z + (5 * z * z) / 3) * Math.exp(-(5 ** 0.5) * z)],
  ])('%s with nu = %s has the closed form', async (kernel, nu, correlation) => {
    const matrix = await toDense(covarianceOperator([3, 7], { kernel, nu, length: 1.3, spacing: [1, 0.5] }));
    const distance = (i, j) => Math.hypot(Math.floor(i / 7) - Math.floor(j / 7), 0.5 * ((i % 7) - (j % 7)));
    expectClose(
      matrix.to1DArray(),
      range(21).flatMap((i) => range(21).map((j) => correlation(distance(i, j) / 1.3))),
      1e-12,
    );
  });

  it('has the Matern value z K_1(z) at nu = 1', async () => {
    const [, value] = await applyOperator(
      covarianceOperator([2], { kernel: 'matern', nu: 1, length: Math.SQRT2 }),
      [1, 0],
      { backend: 'reference' },
    );
    // Abramowitz and Stegun, Table 9.8.
    expect(value).toBeCloseTo(0.6019072302, 9);
  });
});
