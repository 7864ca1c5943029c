// Li (2025), doi 10.1016/j.amc.2025.129608.
import { describe, expect, it } from 'vitest';
import { diagonalOperator, solve, weightedSvd } from 'wellposed';
import { dotProduct } from '../../src/common/arrays.js';
import { reference, wasm } from '../solvers/support.js';
import { asMatrix, times } from '../support/dense.js';
import { expectClose } from '../support/numbers.js';
import { simpson } from '../support/simpson.js';

describe('the weighted SVD', () => {
  const { A, weights, b } = simpson(1, 60, 41);
  const matrix = asMatrix(A);

  it.each([{}, { count: 4 }])('has its defining relations, given %o', async (options) => {
    const { singularValues, left, right } = await weightedSvd(A, { ...reference, weights, ...options });
    expect(singularValues.length).toBe(options.count ?? 41);
    for (const i of [0, 1, 2, 3]) {
      const weighted = right[i].map((value, j) => value * weights[j]);
      expectClose(
        times(matrix, right[i]),
        left[i].map((value) => value * singularValues[i]),
        1e-11,
      );
      expectClose(
        times(matrix.transpose(), left[i]),
        weighted.map((value) => value * singularValues[i]),
        1e-11,
      );
      expectClose(
        right.slice(0, 4).map((v) => dotProduct(v, weighted)),
        [0, 1, 2, 3].map((j) => +(i === j)),
        1e-11,
      );
    }
  });

  it('has the same leading values from products as from the matrix', async () => {
    const dense = (await weightedSvd(A, { weights })).singularValues.slice(0, 4);
    const prior = diagonalOperator(weights.map((weight) => 1 / weight));
    expectClose((await weightedSvd(A, { ...reference, prior, count: 4 })).singularValues, dense, 1e-12);
    expectClose((await weightedSvd(A, { ...wasm, weights, count: 4 })).singularValues, dense, 1e-5);
  });

  it('gives the Tikhonov solution in the weighted norm', async () => {
    const { singularValues, left, right } = await weightedSvd(A, { weights });
    const z = singularValues.map((sigma, i) => (sigma * dotProduct(left[i], b)) / (sigma ** 2 + 0.1 ** 2));
    const expected = weights.map((_, j) =>
      dotProduct(
        z,
        right.map((v) => v[j]),
      ),
    );
    expectClose((await solve(A, b, { ...reference, weights, lambda: 0.1 })).x, expected, 1e-9);
  });
});
