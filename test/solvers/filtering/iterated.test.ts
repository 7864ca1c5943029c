// Bianchi, Donatelli, Furchi and Reichel, "The Iterated Golub-Kahan-Tikhonov Method".
import { describe, expect, it } from 'vitest';
import { applyOperator, blurOperator, solve, tomographyOperator } from 'wellposed';
import { addNoise, deriv2, sheppLogan } from 'wellposed/problems';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times } from '../../support/dense.js';
import { expectClose, expectWithin, range, relativeError } from '../../support/numbers.js';
import { expectNear, noisy, reference, wasm } from '../support.js';

describe('Table 6', async () => {
  const [A, x] = [tomographyOperator([256, 256], { angles: range(180) }), sheppLogan(256).data];
  const { b, noise } = addNoise(await applyOperator(A, x, wasm), 0.01);

  it.each([
    [3, 1, 636, 0.565],
    [3, 25, 3.89e4, 0.553],
    [6, 1, 234, 0.334],
    [6, 25, 1.13e4, 0.312],
    [12, 1, 147, 0.222],
    [12, 25, 5.76e3, 0.196],
  ])('%i steps, %i sweeps', async (subspace, sweeps, alpha, error) => {
    const result = await solve(A, b, {
      ...wasm,
      method: 'iterated-tikhonov',
      noise,
      safety: 1,
      subspace,
      sweeps,
    });
    expectNear(result.lambda ** 2, alpha, 0.01);
    expectWithin(relativeError(result.x, x), error - 0.002, error + 0.002);
  });
});

it.each(['iterated-tikhonov', 'iterated-arnoldi'])(
  '%s in the whole space is the recurrence',
  async (method) => {
    const [A, b] = [randomMatrix(12, 12), range(12).map(Math.cos)];
    let expected = range(12).fill(0);
    for (let sweep = 0; sweep < 4; sweep++) {
      const residual = times(asMatrix(A), expected).map((value, i) => b[i] - value);
      expected = denseTikhonovSolution(asMatrix(A), residual, 2).map((value, i) => value + expected[i]);
    }
    expectClose(
      (await solve(A, b, { ...reference, method, lambda: 2, sweeps: 4, subspace: 12 })).x,
      expected,
      1e-12,
    );
  },
);

it('does not overflow with many sweeps, and levels off', async () => {
  const problem = deriv2(60);
  const { b, noise } = noisy(problem, 1e-2);
  const run = (sweeps) =>
    solve(problem.A, b, { ...wasm, method: 'iterated-tikhonov', noise, sweeps, subspace: 12 });
  expectClose((await run(2000)).x, (await run(50)).x, 5e-3);
});

it('gains from sweeps on a one-sided motion blur', async () => {
  const psf = { data: range(64).map((i) => +(i % 9 === 0)), shape: [8, 8], centre: [0, 0] };
  const [A, x] = [blurOperator([64, 64], psf, { boundary: 'zero' }), sheppLogan(64).data];
  const { b, noise } = addNoise(await applyOperator(A, x, wasm), 0.02);
  const errorOf = async (sweeps) =>
    relativeError(
      (await solve(A, b, { ...wasm, method: 'iterated-tikhonov', sweeps, noise, subspace: 20 })).x,
      x,
    );
  expect(await errorOf(50)).toBeLessThan(0.95 * (await errorOf(1)));
});

describe('the error-bound rule', () => {
  const problem = deriv2(60);
  const { b, noise } = noisy(problem, 1e-2);
  const options = {
    ...reference,
    method: 'iterated-tikhonov',
    noise,
    rule: 'error-bound',
    subspace: 6,
    sweeps: 1,
  };

  it('regularizes more, the larger the solution is said to be', async () => {
    const lambdas = await Promise.all(
      [{ rule: 'discrepancy' }, {}, { solutionNorm: 2 * euclideanNorm(problem.x) }].map(
        async (more) => (await solve(problem.A, b, { ...options, ...more })).lambda,
      ),
    );
    expect(lambdas[1]).toBeGreaterThan(1.1 * lambdas[0]);
    expect(lambdas[2]).toBeGreaterThan(1.1 * lambdas[1]);
  });

  it('says when it has no root', async () => {
    await expect(solve(problem.A, b, { ...options, solutionNorm: 100 })).rejects.toThrow(/no root/);
  });
});
