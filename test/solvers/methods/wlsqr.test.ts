// Li (2025), doi 10.1016/j.amc.2025.129608.
import { expect, it } from 'vitest';
import { denseOperator, solve } from 'wellposed';
import { expectQuoted, expectWithin, median, relativeError } from '../../support/numbers.js';
import { simpson } from '../../support/simpson.js';
import { expectNear, lsqrErrors, noisy, overSeeds, wasm } from '../support.js';

it.each([
  [1, 2500, 2001, 0.055, 0.0474, 7, '0.0475'],
  [2, 3000, 2501, 0.01, 0.0089, 8, '0.0086'],
  [3, 3500, 3001, 0.015, undefined, undefined],
  [4, 4000, 3501, 0.006, 0.0066, 5, '0.0062'],
])('wlsqr has Table 6.2 for Example %i', async (example, m, n, best, error, step, ours) => {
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
  const typical = median(results.map(({ x }) => relativeError(x, problem.x)));
  expectNear(typical, error, 0.15);
  expectQuoted(typical, ours);
  expectWithin(median(results.map(({ iterations }) => iterations)), step - 1, step + 1);
});
