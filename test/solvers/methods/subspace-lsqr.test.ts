// Jacobsen, Hansen and Saunders, "Subspace preconditioned LSQR for discrete ill-posed problems" (2003).
import { describe, expect, it } from 'vitest';
import { denseOperator, derivativeOperator, solve } from 'wellposed';
import { heat, shaw } from 'wellposed/problems';
import { asMatrix, denseTikhonovSolution, randomMatrix, times, toDense } from '../../support/dense.js';
import { expectClose, relativeError } from '../../support/numbers.js';
import { noisy, overSeeds, reference, wasm } from '../support.js';

const method = 'subspace-lsqr';

describe('on heat(1024)', async () => {
  const { A: matrix, b } = heat(1024);
  const A = denseOperator(matrix);
  // A dense solve of this size is slow, so a dense gradient vouches for x: ||x - x_lambda|| <= ||gradient|| / lambda^2.
  const exactFor = async (lambda: number) => {
    const { x } = await solve(A, b, { ...reference, method, lambda, subspace: 64 });
    const residual = times(asMatrix(matrix), x).map((value, i) => b[i] - value);
    const pull = times(asMatrix(matrix).transpose(), residual).map((value) => value / lambda ** 2);
    expectClose(pull, x, 1e-5);
    return x;
  };
  const exact = await exactFor(1e-5);

  it('has Table 5.1 with 32 cosines', async () => {
    const options = { ...reference, lambda: 1e-5, reorthogonalize: false };
    const errorOf = async (more) => relativeError((await solve(A, b, { ...options, ...more })).x, exact);
    expect(await errorOf({ method, subspace: 32, maxIterations: 40 })).toBeLessThan(1e-3);
    expect(await errorOf({ method: 'lsqr', maxIterations: 330 })).toBeGreaterThan(1e-3);
    expect(await errorOf({ method: 'lsqr', maxIterations: 450 })).toBeLessThan(1e-3);
  });

  it('converges in float32, and stays converged', async () => {
    const options = { ...wasm, method, reorthogonalize: false };
    for (const [lambda, subspace, expected, error] of [
      [1e-3, 16, await exactFor(1e-3), 3.7e-6],
      [1e-5, 32, exact, 3.1e-4],
    ]) {
      const result = await solve(A, b, { ...options, lambda, subspace });
      expect(result.stopReason).toBe('converged');
      expectClose(result.x, expected, 5 * error);
      expectClose(
        (await solve(A, b, { ...options, lambda, subspace, tolerance: 0, maxIterations: 400 })).x,
        expected,
        5 * error,
      );
    }
  });
});

it('semiconverges within 15 steps, as in Figure 5.5', async () => {
  const problem = heat(512);
  await overSeeds(5, async (seed) => {
    const { b, noise } = noisy(problem, 1e-4, seed);
    const errors = await overSeeds(3, async (i) =>
      relativeError(
        (await solve(problem.A, b, { ...wasm, method, lambda: 0, subspace: 20, maxIterations: 7 + 2 * i })).x,
        problem.x,
      ),
    );
    expect(Math.min(...errors)).toBeLessThan(0.02);
    const stopped = await solve(problem.A, b, { ...wasm, method, noise, subspace: 20 });
    expect(stopped.stopReason).toBe('discrepancy');
    expectClose(stopped.x, problem.x, 0.03);
  });
});

it.each([
  { basis: 'dct' },
  { basis: 'wavelet' },
  { basis: 'random' },
  { vectors: randomMatrix(50, 5) },
  { subspace: 50 },
])('is a dense Tikhonov solve with a penalty and basis %#', async (basis) => {
  const [{ A, b }, penalty] = [heat(50), derivativeOperator([50])];
  const { x, stopReason } = await solve(A, b, {
    ...reference,
    method,
    lambda: 1e-3,
    penalty,
    subspace: 8,
    ...basis,
  });
  expect(stopReason).toBe('converged');
  expectClose(x, denseTikhonovSolution(asMatrix(A), b, 1e-3, await toDense(penalty)), 1e-6);
});

it('saves steps with wavelets too', async () => {
  const { A, b } = heat(256);
  const steps = async (basis) =>
    (await solve(A, b, { ...wasm, method, lambda: 1e-3, basis, reorthogonalize: false })).iterations;
  expect(await steps('wavelet')).toBeLessThan((await steps('random')) / 2);
});

it('cuts a basis that would fit noise', async () => {
  const problem = shaw(200);
  const { x, details } = await solve(problem.A, noisy(problem, 1e-2).b, { ...wasm, method });
  expect(details.subspace).toBeLessThan(10);
  expectClose(x, problem.x, 0.3);
});

it('refuses dependent vectors', async () => {
  const vectors = [
    [1, 2],
    [1, 2],
    [1, 2],
  ];
  await expect(solve(randomMatrix(3, 3), [1, 2, 3], { method, vectors, lambda: 1 })).rejects.toThrow(
    /Column 1 .* depends/,
  );
});
