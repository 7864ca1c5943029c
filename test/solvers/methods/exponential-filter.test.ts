import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { denseOperator, solve } from 'wellposed';
import { addNoise } from 'wellposed/problems';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { times } from '../../support/dense.js';
import { expectClose, expectWithin, range, relativeError } from '../../support/numbers.js';
import { expectNear, overSeeds, reference, wasm } from '../support.js';

// Calvetti and Reichel, "Lanczos-based exponential filtering for discrete ill-posed problems" (2002). Their
// eigenvectors are decided by rounding, so cosines stand in for them.
describe('exponential-filter', () => {
  const method = 'exponential-filter';
  const U = new Matrix(
    range(300).map((i) =>
      range(300).map((j) => Math.sqrt((j ? 2 : 1) / 300) * Math.cos(((i + 0.5) * j * Math.PI) / 300)),
    ),
  );
  const t = range(300).map((j) => (j + 1) ** -3);
  const matrix = U.clone().mulRowVector(t).mmul(U.transpose());
  const A = denseOperator(matrix.to2DArray());
  const x = range(300).map((i) => (i >= 145 && i < 155 ? 250 / Math.sqrt(10) : 0));
  const exact = times(matrix, x);
  const draw = (seed: number) => addNoise(exact, 1e-3 / euclideanNorm(exact), seed);
  const sweep = range(100).map((j) => (100 * 1.25 ** j) ** -0.5);
  const indexOf = (lambda: number) => 1 + Math.log(lambda ** -2 / 100) / Math.log(1.25);
  const errorOf = (result) => 250 * relativeError(result.x, x);

  it.each([wasm, reference])(
    'has the best error and the corner of Example 5.1, on $backend',
    async (backend) => {
      await overSeeds(3, async (seed) => {
        const options = { ...backend, method, subspace: 60, rule: 'l-curve', safeguard: false, sweep };
        const result = await solve(A, draw(seed).b, options);
        expectWithin(Math.min(...result.details.sweep.map(errorOf)), 75, 86);
        expectWithin(indexOf(result.lambda), 87, 93);
        expect(errorOf(result)).toBeLessThan(97);
        expect(result.products).toBe(60);
      });
    },
  );

  it('is the dense filter', async () => {
    const [{ b }, lambda] = [draw(0), sweep[84]];
    const expected = times(
      U,
      times(U.transpose(), b).map((c, j) => (-Math.expm1(-((t[j] / lambda) ** 2)) * c) / t[j]),
    );
    expectClose((await solve(A, b, { ...reference, method, subspace: 60, lambda })).x, expected, 1e-8);
    expectClose((await solve(A, b, { ...wasm, method, subspace: 60, lambda })).x, expected, 3e-3);
  });

  it.each([false, true])(
    'knows its residuals and picks by them, with rangeRestricted %s',
    async (rangeRestricted) => {
      const { b, noise } = draw(0);
      const { details, lambda } = await solve(A, b, {
        ...reference,
        method,
        subspace: 60,
        noise,
        safety: 1.01,
        sweep,
        rangeRestricted,
      });
      for (const entry of details.sweep) {
        expectNear(
          entry.residualNorm,
          euclideanNorm(times(matrix, entry.x).map((value, i) => value - b[i])),
          1e-9,
        );
      }
      expectWithin(Math.min(...details.sweep.map(errorOf)), 75, 86);
      expectWithin(Math.ceil(indexOf(lambda)), 79, 80);
    },
  );

  it('leaves the range-restricted variant to float64', async () => {
    const options = { method, subspace: 5, lambda: 1e-3, rangeRestricted: true };
    await expect(solve(A, exact, { ...wasm, ...options })).rejects.toMatchObject({
      code: 'needs-float64',
      message: expect.stringContaining('reference'),
    });
    expect((await solve(A, exact, options)).backend).toBe('reference');
  });
});
