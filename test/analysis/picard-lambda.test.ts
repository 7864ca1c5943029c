// Levin and Meltzer, "Stopping criterion for iterative regularization of large-scale ill-posed problems using the
// Picard parameter".
import { describe, expect, it } from 'vitest';
import { diagonalOperator, picardLambda } from 'wellposed';
import { gravity, phillips, shaw } from 'wellposed/problems';
import { logGrid } from '../../src/dense/search.js';
import { expectNear, noisy, overSeeds, reference } from '../solvers/support.js';
import { median, range } from '../support/numbers.js';
import { SvdOracle } from '../support/tikhonov.js';

describe('picardLambda', () => {
  it.each([
    ['shaw', shaw(64)],
    ['phillips', phillips(64)],
    ['a tall gravity', gravity(40, { rows: 100 })],
  ])('is near the best lambda on %s', async (_, problem) => {
    const oracle = new SvdOracle(problem);
    const runs = await overSeeds(5, async (seed) => {
      const { b, noise } = noisy(problem, 1e-2, seed);
      const found = await picardLambda(problem.A, b, reference);
      expectNear(found.noise, noise, 0.2);
      return oracle.errorRatio(b, oracle.tikhonov(b, found.lambda));
    });
    expect(median(runs)).toBeLessThan(2);
  });

  it('cuts where the signal ends, and comes nearest to what is left', async () => {
    const sigmas = range(40).map((i) => 0.5 ** i);
    const b = sigmas.map((sigma, i) => (i < 6 ? sigma : 1e-3 * (-1) ** i));
    const { lambda, rank, noise } = await picardLambda(diagonalOperator(sigmas), b, reference);
    expect(rank).toBe(6);
    expectNear(noise, 1e-3, 1e-10);
    const distance = (value) =>
      Math.hypot(...sigmas.map((s, i) => (s * s * b[i]) / (s * s + value * value) - (i < 6 ? b[i] : 0)));
    expect(distance(lambda)).toBeLessThanOrEqual(Math.min(...logGrid(1e-6, 1, 100).map(distance)));
  });

  it('refuses data with no floor of noise', async () => {
    const sigmas = range(20).map((i) => 0.5 ** i);
    await expect(picardLambda(diagonalOperator(sigmas), sigmas, reference)).rejects.toThrow(/floor of noise/);
  });
});
