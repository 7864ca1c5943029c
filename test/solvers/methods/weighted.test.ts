// Li (2025), doi 10.1016/j.amc.2025.129608.
import { describe, expect, it } from 'vitest';
import { denseOperator, diagonalOperator, solve, weightedSvd } from 'wellposed';
import { dotProduct } from '../../../src/common/arrays.js';
import { PHILLIPS, SHAW, tabulate } from '../../../src/problems/integral-equations.js';
import { asMatrix, times } from '../../support/dense.js';
import { expectClose, expectWithin, median, relativeError } from '../../support/numbers.js';
import { expectNear, lsqrErrors, noisy, overSeeds, reference, wasm } from '../support.js';

const EXAMPLES = [
  SHAW,
  PHILLIPS,
  { interval: [0, 1], kernel: (s, t) => Math.exp(s * t), solution: (t) => Math.exp(t) * Math.cos(t) },
  {
    interval: [0, 1],
    kernel: (s, t) => Math.min(s, t) * (1 - Math.max(s, t)),
    solution: (t) => t * (1 - t) ** 2,
  },
];

function simpson(example: number, m: number, n: number) {
  const {
    interval: [from, to],
    kernel,
    solution,
  } = EXAMPLES[example - 1];
  const node = (i: number, count: number) => from + (i * (to - from)) / (count - 1);
  const weights = Float64Array.from(
    { length: n },
    (_, j) => ((j % (n - 1) === 0 ? 1 : j % 2 ? 4 : 2) * (to - from)) / (3 * (n - 1)),
  );
  return {
    weights,
    ...tabulate(
      m,
      n,
      (i, j) => kernel(node(i, m), node(j, n)) * weights[j],
      (j) => solution(node(j, n)),
    ),
  };
}

it.each([
  [1, 2500, 2001, 0.055, 0.0474, 7],
  [2, 3000, 2501, 0.01, 0.0089, 8],
  [3, 3500, 3001, 0.015, undefined, undefined],
  [4, 4000, 3501, 0.006, 0.0066, 5],
])('wlsqr has Table 6.2 for Example %i', async (example, m, n, best, error, step) => {
  const { weights, ...problem } = simpson(example, m, n);
  const A = denseOperator(problem.A);
  const { b } = noisy(problem, 1e-3);
  expect(Math.min(...(await lsqrErrors(A, b, problem.x, 12, { weights })))).toBeLessThan(best);
  expectWithin(Math.min(...(await lsqrErrors(A, b, problem.x, 12))), 0.315, 0.325);
  if (!error) return;
  const results = await overSeeds(5, (seed) => {
    const { b: data, noise } = noisy(problem, 1e-3, seed);
    return solve(A, data, { ...wasm, method: 'wlsqr', weights, noise, safety: 1.01 });
  });
  expectNear(median(results.map(({ x }) => relativeError(x, problem.x))), error, 0.15);
  expectWithin(median(results.map(({ iterations }) => iterations)), step - 1, step + 1);
});

it.each([1, 2, 3, 4])('both hybrids level off near the best iterate on Example %i', async (example) => {
  const { weights, ...problem } = simpson(example, 500, 401);
  const A = denseOperator(problem.A);
  const errors = await overSeeds(10, async (seed) => {
    const { b, noise } = noisy(problem, 1e-2, seed);
    const options = { ...wasm, weights, maxIterations: 30, safeguard: false };
    const secant = await solve(A, b, { ...options, rule: 'secant', noise, safety: 1.001 });
    const adaptive = await solve(A, b, { ...options, rule: 'adaptive-gcv' });
    const best = Math.min(...(await lsqrErrors(A, b, problem.x, 10, { weights })));
    return [best, ...[secant, adaptive].map(({ x }) => relativeError(x, problem.x))];
  });
  const [best, ...hybrids] = [0, 1, 2].map((column) => median(errors.map((row) => row[column])));
  for (const error of hybrids) expect(error).toBeLessThan(2.5 * best);
});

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
