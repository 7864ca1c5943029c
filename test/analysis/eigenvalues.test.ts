import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { diagonalOperator, eigenvaluesNearZero, scale } from 'wellposed';
import { expectEigenpairs } from '../support/eigenpairs.js';
import { expectClose, range } from '../support/numbers.js';
import { ones, thesis } from '../support/sequence-problems.js';

describe.each([
  ['reference', 1e-9],
  ['wasm', 1e-5],
])('eigenvaluesNearZero on %s', (backend, accuracy) => {
  // Rotations by 2 x 2 blocks: the eigenvalues are j (1 ± i / 2).
  const rotations = range(60).map((i) =>
    range(60).map((j) => (i >> 1 === j >> 1 ? ((i >> 1) + 1) * (i === j ? 1 : (j - i) / 2) : 0)),
  );

  it.each([1, 1e-15, -1e15])('keeps a conjugate pair whole, at the scale %s', async (factor) => {
    const result = await eigenvaluesNearZero(scale(factor, rotations), 3, { backend });
    expect(result.stopReason).toBe('converged');
    const parts = result.values.flatMap(({ real, imaginary }) => [
      real / factor,
      imaginary / Math.abs(factor),
    ]);
    expectClose(parts, [1, 0.5, 1, -0.5, 2, 1, 2, -1], 10 * accuracy);
    expectEigenpairs(new Matrix(rotations).mul(factor), result.values, result.vectors, accuracy);
  });

  it('goes on past an eigenvalue that settles long before the others', async () => {
    const A = diagonalOperator([1e-3, ...range(199).map((i) => 50 + i)]);
    const { values } = await eigenvaluesNearZero(A, 3, { backend });
    expectClose(
      values.map(({ real }) => real),
      [1e-3, 50, 51],
      accuracy,
    );
  });

  it('takes a matrix smaller than its restart length', async () => {
    const { values, stopReason } = await eigenvaluesNearZero(thesis.bidiagonal(), 3, { backend });
    expect(stopReason).toBe('converged');
    expectClose(
      values.map(({ real }) => real),
      [1, 2, 3],
      accuracy,
    );
  });

  it('says when it falls short', async () => {
    expect(await eigenvaluesNearZero(diagonalOperator(ones(30)), 3, { backend })).toMatchObject({
      stopReason: 'breakdown',
      values: { length: 1 },
    });
    expect(
      (await eigenvaluesNearZero(rotations, 2, { backend, restart: 5, maxIterations: 2 })).stopReason,
    ).toBe('max-iterations');
    expect((await eigenvaluesNearZero(rotations, 2, { backend, tolerance: accuracy ** 2 })).stopReason).toBe(
      'stalled',
    );
  });
});
