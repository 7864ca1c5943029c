import { describe, expect, it } from 'vitest';
import { solve } from 'wellposed';
import { gravity, phillips } from 'wellposed/problems';
import { expectNear, noisy, reference, wasm } from '../../solvers/support.js';
import { asMatrix } from '../../support/dense.js';
import { gridMinimizer, KrylovOracle } from '../../support/krylov-oracle.js';
import { expectClose, range } from '../../support/numbers.js';

it.each(['hybrid', 'lsqr', 'pnt', 'gks', 'arnoldi-tikhonov', 'exponential-filter', 'subspace-lsqr'])(
  '%s does not fit the noise when its level is understated, and says so',
  async (method) => {
    const problem = gravity(60);
    const { b, noise } = noisy(problem, 1e-2);
    const result = await solve(problem.A, b, {
      ...wasm,
      method,
      noise: noise / 100,
      ...(method === 'subspace-lsqr' && { subspace: 3 }),
    });
    expect(result.stopReason).toBe('target-not-reached');
    expect(result.warnings.join()).toMatch(/GCV regularized x/);
    expectClose(result.x, problem.x, 0.15);
  },
);

describe('on a tall system', () => {
  const problem = phillips(12, { rows: 40 });
  const { b, noise } = noisy(problem, 3e-2);
  const spaces = range(12).map((k) => new KrylovOracle(asMatrix(problem.A), b, k + 1));
  const whole = spaces[11];
  const lambda = gridMinimizer((value) => whole.at(value).R / (13 - whole.trace(value)) ** 2, 1e-3, 10);
  const run = (options) => solve(problem.A, b, { ...reference, noise: noise / 100, ...options });

  it.each([{ method: 'hybrid' }, { rule: 'upre' }, { method: 'pnt' }, { method: 'gks' }])(
    '%o takes the lambda of projected GCV',
    async (options) => expectNear((await run(options)).lambda, lambda, 5e-3),
  );

  it('lsqr goes back to the first iterate that fits as well as that lambda does', async () => {
    const { R } = whole.at(lambda);
    expect((await run({ method: 'lsqr' })).iterations).toBe(spaces.find((space) => space.at(0).R <= R).k);
  });

  it("lsqr stays at a user's own step limit", async () => {
    expect((await run({ method: 'lsqr', maxIterations: 10 })).iterations).toBe(10);
  });
});
