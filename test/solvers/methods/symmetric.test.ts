import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { denseOperator, solve, weightedSvd } from 'wellposed';
import { addNoise, baart, gravity } from 'wellposed/problems';
import { dotProduct, euclideanNorm, scaled } from '../../../src/common/arrays.js';
import { findRootInLog } from '../../../src/dense/search.js';
import { tabulate } from '../../../src/problems/integral-equations.js';
import { asMatrix, times } from '../../support/dense.js';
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

// Morigi, Reichel and Sgallari, "An iterative Lavrentiev regularization method" (2006).
describe('lavrentiev', () => {
  const method = 'lavrentiev';

  /** Phillips' problem by Galerkin's method. */
  function phillips(n: number) {
    const [h, w] = [12 / n, (4 * Math.PI) / n];
    const row = (k) =>
      k < n / 4
        ? h + (18 * Math.cos(k * w) * (1 - Math.cos(w))) / (h * Math.PI ** 2)
        : k === n / 4
          ? h / 2 + (9 * (Math.cos(w) - 1)) / (h * Math.PI ** 2)
          : 0;
    const G = (j) => {
      const u = Math.min(Math.max(j * h - 6, -3), 3);
      return u + (3 / Math.PI) * Math.sin((Math.PI * u) / 3);
    };
    return tabulate(
      n,
      n,
      (i, j) => row(Math.abs(i - j)),
      (j) => (G(j + 1) - G(j)) / Math.sqrt(h),
    );
  }

  function runs({ A, x, b: exact }, options) {
    return overSeeds(10, async (seed) => {
      const { b, noise } = addNoise(exact, 1e-3, seed);
      const result = await solve(A, b, { method, noise, ...options });
      return { ...result, error: relativeError(result.x, x) };
    });
  }

  it.each([
    ['galerkin', 0.8, 4, 0.0303],
    ['range-restricted', 0.8, 5, 0.0245],
    ['galerkin', 0.5, 3, 0.0662],
    ['range-restricted', 0.5, 4, 0.0917],
  ])('has Tables 5.1 and 5.2 for %s with exponent %f', async (variant, exponent, steps, expected) => {
    for (const backend of [wasm, reference]) {
      for (const { iterations, error, lambda } of await runs(phillips(200), {
        ...backend,
        variant,
        exponent,
      })) {
        expect(iterations).toBe(steps);
        expectNear(error, expected, 0.12);
        if (variant === 'galerkin' && exponent === 0.8) expectNear(1 / lambda, 49.1, 0.01);
      }
    }
  });

  it('warns that phillips is indefinite', async () => {
    const [{ warnings, details }] = await runs(phillips(200), wasm);
    expect(warnings.join()).toMatch(/negative eigenvalue/);
    expect(details.lambdaBounds).toBeUndefined();
  });

  it('has Table 5.4 on the symmetrized baart', async () => {
    const { A: original, x } = baart(200);
    const { singularValues, left } = await weightedSvd(original, { ...reference, count: 20 });
    const entry = (i, j) =>
      singularValues.reduce((sum, sigma, k) => sum + sigma * left[k][i] * left[k][j], 0);
    for (const { iterations, error } of await runs(
      tabulate(200, 200, entry, (j) => x[j]),
      { ...reference, exponent: 0.9 },
    )) {
      expect(iterations).toBe(4);
      expect(error).toBeLessThan(0.06);
    }
  });

  it('encloses the exact parameter between its bounds', async () => {
    const { A, b: exact } = gravity(60);
    const { b, noise } = addNoise(exact, 1e-2);
    const { details } = await solve(A, scaled(b, 1e3), { ...reference, method, noise: 1e3 * noise });
    const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(asMatrix(A), {
      assumeSymmetric: true,
    });
    const residual = (lambda) =>
      euclideanNorm(
        realEigenvalues.map(
          (t, j) => (dotProduct(eigenvectorMatrix.getColumn(j), b) * lambda) / (t + lambda),
        ),
      );
    const tau = euclideanNorm(b) ** 0.2 * (noise * Math.sqrt(60)) ** 0.8;
    const [lower, upper] = details.lambdaBounds;
    expectWithin(
      findRootInLog((lambda) => residual(lambda) - tau, 1e-6, 1e3),
      lower,
      upper,
    );
    expect(upper).toBeLessThan(1.5 * lower);
  });
});
