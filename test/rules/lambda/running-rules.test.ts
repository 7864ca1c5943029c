// Li (2025), doi 10.1016/j.amc.2025.129608.
import { expect, it } from 'vitest';
import { denseOperator, solve } from 'wellposed';
import { lsqrErrors, noisy, overSeeds, wasm } from '../../solvers/support.js';
import { median, relativeError } from '../../support/numbers.js';
import { simpson } from '../../support/simpson.js';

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
