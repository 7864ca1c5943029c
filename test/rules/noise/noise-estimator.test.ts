import { describe, expect, it } from 'vitest';
import { diagonalOperator, estimateNoise, solve } from 'wellposed';
import { baart, deriv2, foxgood, gravity, heat, phillips, shaw } from 'wellposed/problems';
import { analyse } from '../../../src/analysis/analyse.js';
import { sumOf } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { bidiagonalize } from '../../../src/job/bidiagonalize.js';
import { tabulate } from '../../../src/problems/integral-equations.js';
import { NoiseEstimator } from '../../../src/rules/noise/noise-estimator.js';
import { expectNear, noisy, reference, wasm } from '../../solvers/support.js';
import { expectWithin, range } from '../../support/numbers.js';

const LEVELS = [1e-4, 1e-3, 1e-2, 1e-1];
const problems = [shaw, heat, gravity, deriv2, phillips, baart, foxgood].map((make) => make(80));

describe('the noise level', () => {
  it('is estimated within 15 % from 80 samples', async () => {
    for (const problem of problems) {
      for (const level of LEVELS) {
        const { b, noise } = noisy(problem, level);
        expectWithin((await estimateNoise(problem.A, b, wasm)).noise / noise, 0.85, 1.15);
      }
    }
  });

  it('of a tall system is what least squares leaves', async () => {
    const random = new Random(3);
    const problem = tabulate(
      200,
      10,
      () => random.normal(),
      () => 1,
    );
    const { b, noise } = noisy(problem, 0.01);
    expectNear((await estimateNoise(problem.A, b, wasm)).noise, noise, 0.05);
  });

  it('cannot be had from a well-posed square system, and methods that need it say so', async () => {
    const [A, b] = [
      [
        [2, 1],
        [1, 3],
      ],
      [1, 2],
    ];
    expect((await estimateNoise(A, b)).noise).toBeUndefined();
    await expect(solve(A, b, { method: 'pnt' })).rejects.toThrow(/no estimate was possible.*option noise/);
  });
});

describe('the spectral density, after 8 steps,', () => {
  const densityOf = (sigmas) =>
    analyse(diagonalOperator(sigmas), sigmas, reference, async (problem, job) => {
      const { process } = await bidiagonalize({ ...problem, maxIterations: 8 }, {}, job);
      while (await process.step());
      return (await new NoiseEstimator(problem, {}, job).examine(process)).density;
    });

  it('counts each Ritz value once if the singular values lie far apart', async () => {
    const { coefficients, floorSquared } = await densityOf(range(60).map((i) => 0.4 ** i));
    expect([...coefficients, floorSquared]).toEqual([...range(8).fill(1), 52]);
  });

  it('counts all that a Ritz value stands for if they are crowded', async () => {
    const sigmas = range(2000).map((i) => Math.exp(-i / 100));
    const kept = (sigma) => sigma ** 2 / (sigma ** 2 + 0.5 ** 2);
    const { singularValues, coefficients } = await densityOf(sigmas);
    expectNear(
      sumOf(singularValues.map((sigma, i) => kept(sigma) * coefficients[i] ** 2)),
      sumOf(sigmas.map(kept)),
      0.01,
    );
  });
});
