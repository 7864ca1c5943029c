// Renaut, Vatankhah and Ardestani, "Hybrid and Iteratively Reweighted Regularization by Unbiased Predictive Risk and
// Weighted GCV for Projected Systems" (2017).
import { describe, expect, it } from 'vitest';
import { denseOperator, solve } from 'wellposed';
import { gravity, phillips } from 'wellposed/problems';
import { euclideanNorm } from '../../../src/common/arrays.js';
import {
  blurredPhantom,
  expectNear,
  noisy,
  overSeeds,
  reference,
  wasm,
  withNoise,
} from '../../solvers/support.js';
import { expectQuoted, expectWithin, mean, median, relativeError } from '../../support/numbers.js';

const problems = {
  phillips: phillips(304, { rows: 152 }),
  gravity: gravity(304, { rows: 152, depth: 0.75 }),
};

function runs(name: string, options, seeds = 50) {
  const { A, b, x } = problems[name];
  const [operator, noise] = [denseOperator(A), 0.005 * euclideanNorm(b)];
  return overSeeds(seeds, async (seed) => {
    const result = await solve(operator, withNoise(b, noise, seed), { ...wasm, noise, ...options });
    return { ...result, error: relativeError(result.x, x) };
  });
}

const errors = (results) => results.map(({ error }) => error);

describe('Table 1', () => {
  it.each([
    ['phillips', 'upre', 7, 0.065, 0.085, '0.075'],
    ['phillips', 'weighted-gcv', 7, 0.065, 0.085],
    ['phillips', 'projected-discrepancy', 7, 0.065, 0.085],
    ['phillips', 'projected-gcv', 24, 0.05, 0.07, '0.063'],
    ['gravity', 'upre', 4, 0.18, 0.29, '0.26'],
    ['gravity', 'weighted-gcv', 4, 0.18, 0.29],
  ])('%s by %s after %i steps', async (name, rule, subspace, low, high, ours) => {
    const error = mean(errors(await runs(name, { rule, subspace, safeguard: false })));
    expectWithin(error, low, high);
    if (typeof ours === 'string') expectQuoted(error, ours);
  });
});

describe('the size of the subspace', () => {
  it.each(['phillips', 'gravity'])('is 5 by the first peak on %s', async (name) => {
    const results = await runs(name, { rule: 'upre', subspace: 'first-peak' });
    expect(new Set(results.map(({ iterations }) => iterations))).toEqual(new Set([5]));
  });

  it('is about 7 by truncated GCV on phillips', async () => {
    const results = await runs('phillips', { rule: 'upre', subspace: 'truncated-gcv', maxIterations: 74 }, 9);
    expectWithin(median(results.map(({ details }) => details.subspace)), 6, 8);
  });

  it('is two past the least amplification', async () => {
    const { A, b } = { ...problems.phillips, ...noisy(problems.phillips, 0.05) };
    const options = { ...reference, maxIterations: 20 };
    const { details } = await solve(A, b, { ...options, subspace: 'least-amplification' });
    const craig = await solve(A, b, { ...options, method: 'craig', stop: 'tolerance' });
    const rho = craig.details.amplifications.map(Math.abs);
    expect(details.subspace).toBe(Math.min(rho.indexOf(Math.min(...rho.slice(3))) + 2, 20));
  });

  it('ruins UPRE when it is too large, unless the safeguard is on', async () => {
    const options = { rule: 'upre', subspace: 20 };
    expect(mean(errors(await runs('phillips', { ...options, safeguard: false }, 10)))).toBeGreaterThan(1);
    const guarded = await runs('phillips', options, 10);
    expect(mean(errors(guarded))).toBeLessThan(0.15);
    expect(guarded[0].details.isAtBound).toBe(true);
    expect(guarded[0].warnings.join()).toMatch(/end of the range/);
  });
});

describe('on a blurred phantom', async () => {
  const problem = await blurredPhantom(128, 2);
  const { b, noise } = noisy(problem, 0.05);
  const errorOf = async (options) =>
    relativeError((await solve(problem.A, b, { ...wasm, noise, ...options })).x, problem.x);

  it('the rules hold at 100 steps', async () => {
    expectNear(await errorOf({ subspace: 100, safety: 1 }), 0.413, 0.02);
    expectNear(await errorOf({ subspace: 100, rule: 'projected-gcv', safeguard: false }), 0.459, 0.02);
    const windowed = { rule: 'upre', subspace: 24, window: true, maxIterations: 100, safeguard: false };
    expectNear(await errorOf(windowed), 0.418, 0.02);
  });

  it('each reweighting sharpens', async () => {
    const first = { rule: 'upre', subspace: 10, window: true, maxIterations: 10, safeguard: false };
    expectNear(await errorOf(first), 0.426, 0.01);
    for (const [restarts, expected] of [
      [1, 0.403],
      [2, 0.398],
      [3, 0.396],
    ]) {
      expectNear(await errorOf({ ...first, method: 'reweighted-hybrid', restarts }), expected, 0.01);
    }
  });

  it('reweighting can keep x from being negative', async () => {
    const { x } = await solve(problem.A, b, {
      ...wasm,
      noise,
      method: 'reweighted-hybrid',
      nonNegative: true,
    });
    expect(x.every((value) => value >= 0)).toBe(true);
    expect(relativeError(x, problem.x)).toBeLessThan(await errorOf({}));
  });
});
