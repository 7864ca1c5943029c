import { describe, expect, it } from 'vitest';
import { solve } from 'wellposed';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { expectClose, expectWithin, relativeError } from '../../support/numbers.js';
import { foxgoodTube, gravityTube, onesProblem, shapesProblem } from './problems.js';

const G = { variant: 'global' };
const GG = { variant: 'global', slices: 'joint' };
const NESTED = { slices: 'nested' };

async function run({ A, b, x, sliceNoise }, options) {
  const result = await solve(A, b, { backend: 'wasm', sliceNoise, ...options });
  const delta = euclideanNorm(sliceNoise) * Math.sqrt(b.length / sliceNoise.length);
  const figures = {
    k: result.iterations,
    mu: 1 / result.lambda ** 2,
    error: relativeError(result.x, x),
    warnings: result.warnings.join(),
    discrepancy: result.residualNorm / delta,
  };
  return figures;
}

describe('tgkt in float32 reproduces Tables 2 and 3 of its paper', () => {
  it.each([
    ['tGKT', 1, {}, 1e-3, 4, 2.15e-3, 3.8e-2],
    ['tGKT', 1, {}, 1e-2, 2, 9.97e-3, 7.19e-2],
    ['G-tGKT', 1, G, 1e-3, 4, 2.32e-3, 3.92e-2],
    ['G-tGKT', 1, G, 1e-2, 2, 1e-2, 7.11e-2],
    ['tGKT_p', 3, {}, 1e-3, 4, 2.15e-3],
    ['tGKT_p', 3, {}, 1e-2, 2, 9.91e-3],
    ['nested_tGKT_p', 3, NESTED, 1e-3, 4, 2.3e-3],
    ['nested_tGKT_p', 3, NESTED, 1e-2, 2, 1.28e-2],
    ['G-tGKT_p', 3, G, 1e-3, 4, 2.33e-3],
    ['G-tGKT_p', 3, G, 1e-2, 2, 9.97e-3],
    ['GG-tGKT', 3, GG, 1e-3, 4, 2.33e-3, 3.91e-2],
    ['GG-tGKT', 3, GG, 1e-2, 2, 9.97e-3, 7.1e-2],
  ])('%s, %i slices, %j, noise %f', async (_, slices, variant, level, k, error, mu) => {
    const problem = await onesProblem(foxgoodTube(256), slices, level);
    const found = await run(problem, {
      method: 'tgkt',
      penalty: 'L2',
      safety: 1.1,
      stop: 'paper',
      ...variant,
    });
    expect(found.k).toBe(k);
    expectClose([found.error], [error], 0.03);
    if (mu) expectClose([found.mu], [mu], 0.03);
    if (variant !== NESTED) expectClose([found.discrepancy], [1.1], 1e-3);
  });
});

describe('tensor-arnoldi and tensor-gmres in float32 reproduce their paper', () => {
  const AT = { method: 'tensor-arnoldi', stop: 'paper' };
  const GMRES = { method: 'tensor-gmres' };
  const L2 = { ...AT, penalty: 'L2' };

  it.each([
    ['tAT_p', L2, [2.09e-3, 7.9e-3], 0.05],
    ['nested_tAT_p', { ...L2, ...NESTED }, [2.23e-3, 1.13e-2], 0.05],
    ['tGMRES_p', GMRES, [0.894, 4.71], 0.1],
    ['G-tAT_p', { ...L2, ...G }, [6.2e-3, 1.18e-2], 0.05],
    ['GG-tAT', { ...L2, ...GG }, [6.2e-3, 1.18e-2], 0.05, [7.13e-2, 3.09e-2]],
    ['G-tGMRES_p', { ...GMRES, ...G }, [7.57e-3, 2.37e-2], 0.05],
    ['GG-tGMRES', { ...GMRES, ...GG }, [7.57e-3, 2.37e-2], 0.05],
  ])('Table 1, %s', async (_, options, errors, tolerance, mus) => {
    for (const [i, level] of [1e-3, 1e-2].entries()) {
      const found = await run(await onesProblem(gravityTube(256, 0.8), 3, level), {
        ...options,
        safety: 1.15,
      });
      expect(found.k).toBe([3, 2][i]);
      expectClose([found.error], [errors[i]], tolerance);
      if (mus) expectClose([found.mu], [mus[i]], 0.05);
    }
  });

  it.each([
    ['tAT', AT, 1e-3, 8.4e-3, 0.05],
    ['tAT', AT, 1e-2, 4.37e-2, 0.05],
    ['G-tAT', { ...AT, ...G }, 1e-3, 5.96e-3, 0.05],
    ['G-tAT', { ...AT, ...G }, 1e-2, 2.46e-2, 0.05],
    ['tGMRES', GMRES, 1e-3, 2.8e-2, 0.1],
  ])('Table 3, %s, %j, noise %f', async (_, options, level, error, tolerance) => {
    const found = await run(await onesProblem(gravityTube(256, 0.025), 1, level), {
      ...options,
      safety: 1.1,
    });
    expectClose([found.error], [error], tolerance);
  });
});

describe.each([
  ['tgkt', 12],
  ['tensor-arnoldi', 6],
])('%s under a centred Gaussian', (method, steps) => {
  it("is ruined by the papers' stop", async () => {
    const found = await run(await shapesProblem(1e-2, 1), { method, safety: 1.1, stop: 'paper' });
    expect(found.error).toBeGreaterThan(10);
    expect(found.warnings).toMatch(/amplified noise/);
  });

  it.each([1, 2, 3])('comes out right by default, seed %i', async (seed) => {
    const problem = await shapesProblem(1e-2, seed);
    const found = await run(problem, { method, safety: 1.1 });
    expectWithin(found.k, steps - 1, steps + 1);
    expect(found.error).toBeLessThan(0.2);
    expect(found.warnings).toBe('');
    expectClose([found.discrepancy], [1.1], 1e-3);
    expect((await run(problem, { method })).error).toBeLessThan(0.2);
  });
});
