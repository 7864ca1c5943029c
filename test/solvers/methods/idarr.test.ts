// Li, Feng and Lu, "Scalable iterative data-adaptive RKHS regularization".
import { Matrix, solve as solveDense } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { compose, denseOperator, scale, solve, weightedSvd } from 'wellposed';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { tabulate } from '../../../src/problems/integral-equations.js';
import { asMatrix, times } from '../../support/dense.js';
import { expectClose, expectWithin, median, relativeError } from '../../support/numbers.js';
import { overSeeds, reference, wasm, withNoise } from '../support.js';

async function example(kernel: (t: number, s: number) => number) {
  const { A } = tabulate(
    500,
    100,
    (j, i) => kernel((j + 1) / 100, 1 + (i + 1) / 25) / 25,
    () => 0,
  );
  const matrix = asMatrix(A);
  const sums = matrix.clone().abs().sum('column');
  const rho = sums.map((sum) => sum / sums.reduce((a, b) => a + b));
  const { singularValues, right } = await weightedSvd(A, { ...reference, weights: rho, count: 3 });
  const inD = (x) => x.map((value, i) => value * Math.sqrt(rho[i]));
  const [operator, exact] = [denseOperator(A), times(matrix, right[1])];
  const runs = (nsr: number, seeds: number, options, knowsNoise = false) =>
    overSeeds(seeds, async (seed) => {
      const b = withNoise(exact, nsr * euclideanNorm(exact) * 0.1, seed);
      const noise = knowsNoise
        ? euclideanNorm(b.map((value, i) => value - exact[i])) / Math.sqrt(500)
        : undefined;
      const result = await solve(operator, b, {
        ...wasm,
        maxIterations: 30,
        noise,
        safety: 1.01,
        ...options,
      });
      return { ...result, error: relativeError(inD(result.x), inD(right[1])) };
    });
  return { A, matrix, rho, exact, runs, eigenvalues: singularValues.map((sigma) => sigma ** 2) };
}

const a = await example((t, s) => Math.exp(-s * t) / s ** 2);
const b = await example((t, s) => Math.abs(Math.sin(s * t + 1)) / s);
const medianError = (results) => median(results.map(({ error }) => error));

it('has the spectra of the two kernels', () => {
  expectClose(a.eigenvalues, [16.903577, 0.71093621, 0.027669342], 1e-7);
  expectClose(b.eigenvalues, [549.538, 16.681794, 14.210358], 1e-7);
});

describe.each([0.0625, 0.125, 0.25, 0.5, 1])('at a noise-to-signal ratio of %f', (nsr) => {
  it('the L-curve stops at step 2 on the exponential kernel', async () => {
    const results = await a.runs(nsr, 100, { method: 'idarr' });
    expect(results.filter(({ iterations }) => iterations === 2).length).toBeGreaterThanOrEqual(95);
    expectWithin(medianError(results), 0.04 * nsr, 0.09 * nsr);
    expect(medianError(await a.runs(nsr, 15, { method: 'lsqr', stop: 'l-curve' }))).toBeGreaterThan(
      10 * medianError(results),
    );
  });

  it('the discrepancy principle beats both companions on the polynomial kernel', async () => {
    const error = medianError(await b.runs(nsr, 40, { method: 'idarr' }, true));
    expectWithin(error, 0.11 * nsr, 0.19 * nsr);
    for (const options of [{ method: 'lsqr' }, { method: 'wlsqr', weights: b.rho }]) {
      expect(error).toBeLessThan(medianError(await b.runs(nsr, 40, options, true)));
    }
  });
});

describe('identities', () => {
  const data = withNoise(b.exact, 0.01, 0);
  const scaledTranspose = b.matrix.transpose().divColumnVector(b.rho);
  const threeSteps = { ...reference, stop: 'tolerance', maxIterations: 3 };

  it("idarr is LSQR on A D^-1 A', on any scale and from products alone", async () => {
    const factor = scaledTranspose.to2DArray();
    const expected = times(
      scaledTranspose,
      (await solve(compose(b.A, factor), data, { ...threeSteps, method: 'lsqr' })).x,
    );
    expectClose((await solve(b.A, data, { ...threeSteps, method: 'idarr' })).x, expected, 1e-9);
    const { x } = await solve(scale(1e-8, b.A), data, { ...threeSteps, ...wasm, method: 'idarr' });
    expectClose(
      x.map((value) => value * 1e-8),
      expected,
      1e-4,
    );
  });

  it('dartr is a direct solve', async () => {
    const G = scaledTranspose.mmul(scaledTranspose.transpose());
    const normal = G.mmul(b.matrix.transpose()).mmul(b.matrix).add(Matrix.eye(100).mul(0.1));
    const expected = solveDense(normal, G.mmul(b.matrix.transpose()).mmul(Matrix.columnVector([...data])));
    const { x } = await solve(b.A, data, { ...reference, method: 'dartr', lambda: Math.sqrt(0.1) });
    expectClose(x, expected.to1DArray(), 4e-10);
  });

  it('an operator with negative entries must bring its measure', async () => {
    const A = scale(-1, b.A);
    await expect(solve(A, data, { method: 'idarr' })).rejects.toThrow(/option measure/);
    const given = await solve(A, data, { ...threeSteps, method: 'idarr', measure: b.rho });
    expectClose(
      given.x.map((value) => -value),
      (await solve(b.A, data, { ...threeSteps, method: 'idarr' })).x,
      1e-9,
    );
  });
});
