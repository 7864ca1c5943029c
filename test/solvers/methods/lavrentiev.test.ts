import { EigenvalueDecomposition } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { solve, weightedSvd } from 'wellposed';
import { addNoise, baart, gravity } from 'wellposed/problems';
import { dotProduct, euclideanNorm, scaled } from '../../../src/common/arrays.js';
import { findRootInLog } from '../../../src/dense/search.js';
import { tabulate } from '../../../src/problems/integral-equations.js';
import { asMatrix } from '../../support/dense.js';
import { expectWithin, relativeError } from '../../support/numbers.js';
import { expectNear, overSeeds, reference, wasm } from '../support.js';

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
