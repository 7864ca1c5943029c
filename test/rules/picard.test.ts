// Levin and Meltzer, "Stopping criterion for iterative regularization of large-scale ill-posed problems using the
// Picard parameter".
import { describe, expect, it } from 'vitest';
import { diagonalOperator, picardLambda, picardNoise, solve } from 'wellposed';
import { deriv2, gravity, heat, phillips, shaw } from 'wellposed/problems';
import { fft } from '../../src/backends/reference/fft.js';
import { largestMagnitude } from '../../src/common/arrays.js';
import { logGrid } from '../../src/dense/search.js';
import { periodicSpectrum } from '../../src/rules/noise/picard-filter.js';
import { expectClose, expectWithin, median, range, relativeError } from '../support/numbers.js';
import { SvdOracle } from '../support/tikhonov.js';
import {
  blurredPhantom,
  expectNear,
  lsqrErrors,
  noisy,
  overSeeds,
  reference,
  wasm,
  withNoise,
} from '../solvers/support.js';

it('splits a ramp as Moisan does', () => {
  const rows = Float64Array.from(range(32), (i) => i >> 2);
  const periodic = fft(periodicSpectrum(rows, 8, 4), [8, 4], 1).real.map((value) => value / 32);
  expectClose(
    periodic,
    rows.map((j) => j - (7 / 8) * (j - 3.5)),
    1e-14,
  );
});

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
      expect(excess(result)).toBeLessThan(1.1);
      expectWithin((result.noise / noise) ** 2, 0.95, 1.1);
    }
    expect(excess(await solve(A, b, { ...wasm, method: 'lsqr', stop: 'periodogram' }))).toBeLessThan(1.15);
  });
});

it('estimates the noise of several planes of an awkward size', () => {
  const shape = [2, 131, 149];
  const smooth = range(2 * 131 * 149).map(
    (i) => 100 * Math.sin((i % 149) / 20) + (Math.floor(i / 149) % 131),
  );
  expectNear(picardNoise({ data: withNoise(smooth, 3, 0), shape }), 3, 0.03);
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
