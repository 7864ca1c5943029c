import fc from 'fast-check';
import { Matrix, solve as solveDense } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { add, applyOperator, customOperator, diagonalOperator, laplacianOperator, solve } from 'wellposed';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { expectClose, expectWithin, range } from '../../support/numbers.js';

const METHODS = ['gmres', 'minres', 'symmlq'] as const;

async function poisson(n, shift = 0) {
  const ones = new Float64Array(n ** 3).fill(1);
  const A = add(laplacianOperator([n, n, n]), diagonalOperator(ones.map(() => shift)));
  return { A, ones, b: await applyOperator(A, ones, { backend: 'reference' }) };
}

describe.each([
  ['reference', 1e-6],
  ['wasm', 1e-5],
])('the Poisson problem of Huang, Xie and Ma, Table 2, on %s', (backend, residualLimit) => {
  it.each([
    [10, 5, 21],
    [15, 8, 33],
    [20, 13, 42],
  ])('takes the published counts for n = %i', async (n, cycles, steps) => {
    const { A, b, ones } = await poisson(n);
    for (const method of METHODS) {
      const options = { method, backend, tolerance: 1e-6, ...(method === 'gmres' && { restart: 10 }) };
      const result = await solve(A, b, options);
      if (method === 'gmres') expectWithin(result.details.cycles, cycles - 1, cycles + 1);
      else {
        const firstHit = result.history.find((step) => step.residualNorm <= 1e-6 * euclideanNorm(b));
        expectWithin(firstHit.iteration, steps - 1, steps + 1);
      }
      expect(result.stopReason).toBe('converged');
      expect(result.residualNorm).toBeLessThanOrEqual(residualLimit * euclideanNorm(b));
      expectClose(result.x, ones, 1e-5);
    }
  });
});

describe.each(METHODS)('%s', (method) => {
  it('solves random indefinite systems like a dense solve', async () => {
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 12 }), fc.nat(), async (n, seed) => {
      const random = new Random(seed);
      const M = Matrix.from1DArray(n, n, random.normals(n * n));
      const A = method === 'gmres' ? M : Matrix.add(M, M.transpose());
      const b = random.normals(n);
      const { x } = await solve(A.to2DArray(), b, { method, backend: 'reference' });
      expectClose(x, solveDense(A, Matrix.columnVector(b)).to1DArray(), 1e-7);
    });
    await fc.assert(property, { seed: 1, numRuns: 20 });
  });

  it('takes 26 steps on the indefinite Poisson problem', async () => {
    const { A, b } = await poisson(10, -1);
    const { iterations } = await solve(A, b, { method, backend: 'reference', tolerance: 1e-6 });
    expectWithin(iterations, 25, 27);
  });

  it('reports the true residual norm of the iterate at the step limit', async () => {
    const { A, b } = await poisson(6, -1);
    const result = await solve(A, b, { method, backend: 'reference', maxIterations: 5 });
    expect(result.stopReason).toBe('max-iterations');
    expectClose([result.history[4].residualNorm], [result.residualNorm], 1e-10);
  });

  it('passes a step whose tridiagonal matrix is singular', async () => {
    const { x, stopReason } = await solve(diagonalOperator([1, -1]), [1, 1], { method, backend: 'wasm' });
    expect(stopReason).toBe('converged');
    expectClose(x, [1, -1], 1e-6);
  });

  it('stalls in float32 below the rounding floor, and never claims convergence there', async () => {
    const { A, ones } = await poisson(12);
    const result = await solve(A, ones, { method, backend: 'wasm', tolerance: 1e-9 });
    expect(result.stopReason).toBe('stalled');
    expect(result.warnings.join()).toMatch(/stopped falling/);
    expect(result.iterations).toBeLessThan(1000);
    expect(result.residualNorm).toBeLessThan(1e-5 * euclideanNorm(ones));
  });

  it('stalls on an inconsistent singular system', async () => {
    const result = await solve(diagonalOperator([2, 1, 0]), [2, 1, 1], { method, backend: 'wasm' });
    expect(result.stopReason).toBe('stalled');
    if (method !== 'symmlq') expectClose([result.residualNorm], [1], 1e-5);
  });
});

it.each(['gmres', 'minres'])(
  '%s stops at the discrepancy when given the noise, and needs no transpose',
  async (method) => {
    const apply = (x) => x.map((value, i) => value * (i + 1));
    const A = customOperator({ inputShape: [40], outputShape: [40], apply });
    const b = range(40).map(() => 1);
    const result = await solve(A, b, { method, backend: 'wasm', noise: 0.01, safety: 1 });
    expect(result.stopReason).toBe('discrepancy');
    expectWithin(result.residualNorm / Math.sqrt(40), 0.003, 0.01);
  },
);

it('symmlq refuses a noise level, which its residual need not reach', async () => {
  const run = (options) => solve(diagonalOperator([1, 2]), [1, 1], { method: 'symmlq', ...options });
  await expect(run({ noise: 0.01 })).rejects.toThrow(/Use minres/);
  await expect(run({ safety: 1 })).rejects.toThrow(/safety/);
});

it.each(['minres', 'symmlq'])('%s refuses an operator that is not symmetric', async (method) => {
  const A = [Float64Array.of(1, 2), Float64Array.of(0, 1)];
  await expect(solve(A, [1, 1], { method })).rejects.toMatchObject({ code: 'unsuitable-operator' });
});
