// Levin and Meltzer, "Stopping criterion for iterative regularization of large-scale ill-posed problems using the
// Picard parameter".
import { describe, expect, it } from 'vitest';
import { solve } from 'wellposed';
import { deriv2, gravity, heat, phillips, shaw } from 'wellposed/problems';
import { largestMagnitude } from '../../../src/common/arrays.js';
import { blurredPhantom, lsqrErrors, noisy, wasm, withNoise } from '../../solvers/support.js';
import { expectWithin, median, relativeError } from '../../support/numbers.js';

describe('on a blurred phantom', async () => {
  const { A, x, b: exact } = await blurredPhantom(256, 4);

  it.each([
    [1e-2, 20],
    [1e-4, 70],
    [1e-6, 400],
  ])('stops near the best iterate at variance %f', async (alpha, steps) => {
    const noise = Math.sqrt(alpha) * largestMagnitude(exact);
    const b = withNoise(exact, noise, 0);
    const best = Math.min(...(await lsqrErrors(A, b, x, steps)));
    const excess = (result) => (relativeError(result.x, x) / best) ** 2;
    for (const order of ['shifted', 'hyperbolic']) {
      const result = await solve(A, b, { ...wasm, method: 'lsqr', stop: 'picard', order });
      expect(excess(result)).toBeLessThan(1.04);
      expectWithin((result.noise / noise) ** 2, 0.95, 1.1);
    }
    expect(excess(await solve(A, b, { ...wasm, method: 'lsqr', stop: 'periodogram' }))).toBeLessThan(1.13);
  });
});

it('warns about a small picture', async () => {
  const problem = await blurredPhantom(48, 1);
  const { warnings } = await solve(problem.A, noisy(problem, 0.05).b, {
    ...wasm,
    method: 'lsmr',
    stop: 'picard',
  });
  expect(warnings.join()).toMatch(/128 x 128/);
});

it.each(['picard', 'periodogram', 'gcv'])('the stop %s is safe in one dimension', async (stop) => {
  const ratios: number[] = [];
  for (const problem of [shaw, heat, gravity, deriv2, phillips].map((make) => make(203))) {
    for (const level of [1e-3, 1e-2, 1e-1]) {
      const { b } = noisy(problem, level, ratios.length);
      const { x } = await solve(problem.A, b, { ...wasm, method: 'lsqr', stop });
      ratios.push(relativeError(x, problem.x) / Math.min(...(await lsqrErrors(problem.A, b, problem.x, 30))));
    }
  }
  expect(median(ratios)).toBeLessThan(1.5);
  expect(Math.max(...ratios)).toBeLessThan(10);
});
