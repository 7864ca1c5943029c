import { describe, expect, it } from 'vitest';
import { estimateNoise, solve } from 'wellposed';
import { baart, deriv2, foxgood, gravity, heat, phillips, shaw } from 'wellposed/problems';
import { Random } from '../../../src/common/random.js';
import { tabulate } from '../../../src/problems/integral-equations.js';
import { expectNear, noisy, wasm } from '../../solvers/support.js';
import { expectWithin } from '../../support/numbers.js';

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
