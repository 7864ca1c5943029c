import { describe, expect, it } from 'vitest';
import {
  applyOperator,
  derivativeOperator,
  modeOperator,
  scale,
  solve,
  tProductOperator,
  tubeBlurOperator,
} from 'wellposed';
import { phillips } from 'wellposed/problems';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { asMatrix, denseTikhonovSolution, toDense } from '../../support/dense.js';
import { expectClose } from '../../support/numbers.js';
import { gaussianTube, noisyProblem, shapesProblem, tabulated, toeplitz } from './problems.js';

const VARIANTS = ['tube', 'global'].flatMap((variant) =>
  ['separate', 'joint', 'nested'].map((slices) => ({ variant, slices })),
);

function randomProblem(l, m, n, slices = 2) {
  const random = new Random(l + m + n);
  const A = tProductOperator([slices, m, n], { data: random.normals(l * m * n), shape: [l, m, n] });
  return { A, b: random.normals(A.rows) };
}

/** Three unlike slices, so that each needs a basis and a lambda of its own. */
function colourProblem() {
  const n = 32;
  const x = tabulated(3 * n * n, (at) => {
    const [slice, i, j] = [Math.floor(at / n / n), Math.floor(at / n) % n, at % n];
    return (slice + 1) * (Math.hypot(i - 10 - 6 * slice, j - 20 + 4 * slice) < 8);
  });
  const tube = gaussianTube(n, 1.5, 5);
  return noisyProblem(tube, toeplitz(tube), x, 0.02);
}

describe.each(['tgkt', 'tensor-arnoldi'])('%s', (method) => {
  const rows = method === 'tgkt' ? 7 : 5;

  it.each(VARIANTS)('finds the dense minimizer for a fixed lambda, $variant and $slices', async (variant) => {
    const { A, b } = randomProblem(rows, 5, 7);
    const L = scale(1 / 4, derivativeOperator(A.inputShape, { order: 2, axis: 1 }));
    const options = { method, ...variant, penalty: 'L1', lambda: 3, tolerance: 0, backend: 'reference' };
    expectClose(
      (await solve(A, b, options)).x,
      denseTikhonovSolution(await toDense(A), b, 3, await toDense(L)),
      1e-7,
    );
  });

  it('takes a matrix or a t-product as the penalty', async () => {
    const { A, b } = randomProblem(rows, 5, 6);
    const [matrix, tensor] = [[[1, 0, 2, 0, -1]], randomProblem(3, 5, 6).A];
    for (const [penalty, L] of [
      [matrix, modeOperator(A.inputShape, matrix, 1)],
      [tensor, tensor],
    ]) {
      const { x } = await solve(A, b, { method, penalty, lambda: 2, backend: 'wasm' });
      expectClose(x, denseTikhonovSolution(await toDense(A), b, 2, await toDense(L)), 1e-4);
    }
    await expect(solve(A, b, { method, penalty: [[1, 2]], lambda: 1 })).rejects.toThrow(/across 5 tubes/);
  });

  it.each(VARIANTS)('meets the true discrepancy, $variant and $slices', async (variant) => {
    const { A, b, x, sliceNoise } = await colourProblem();
    const result = await solve(A, b, { method, ...variant, sliceNoise, safety: 1.05, backend: 'wasm' });
    expect(result.stopReason).toBe('discrepancy');
    expectClose([result.residualNorm], [1.05 * 32 * euclideanNorm(sliceNoise)], 1e-3);
    expectClose(result.x, x, 0.3);
  });

  it('gives each separate slice what it would get alone', async () => {
    const { A, b, sliceNoise } = await colourProblem();
    const tube = gaussianTube(32, 1.5, 5);
    const together = await solve(A, b, { method, sliceNoise, backend: 'wasm' });
    const single = tProductOperator([32, 32], { tube, matrix: toeplitz(tube) });
    const alone = await solve(single, b.subarray(2048), { method, noise: sliceNoise[2], backend: 'wasm' });
    expectClose(together.x.subarray(2048), alone.x, 1e-4);
    expect(together.details.slices[2].iterations).toBe(alone.iterations);
  });

  it.each(['separate', 'nested'])('passes over singular faces and an empty slice, %s', async (slices) => {
    const A = tubeBlurOperator([2, 16, 16], { data: [1, 1, 1, 1], shape: [1, 4] });
    const x = new Random(1).normals(512).fill(0, 0, 256);
    const b = await applyOperator(A, x);
    const result = await solve(A, b, { method, slices, noise: 0.01, safety: 1, backend: 'wasm' });
    expect(result.details.slices.map((slice) => slice.stopReason)).toEqual([
      'noise-dominates',
      'discrepancy',
    ]);
    expectClose([result.residualNorm], [0.16], 1e-3);
    expect(euclideanNorm(result.x)).toBeLessThan(euclideanNorm(x));
  });

  it('estimates the noise when it is not given', async () => {
    const { A, b, x, sliceNoise } = await shapesProblem(1e-2, 1);
    const result = await solve(A, b, { method, backend: 'wasm' });
    expectClose([result.noise], sliceNoise, 0.03);
    expectClose(result.x, x, 0.2);
  });

  it('says so when the memory budget or the step limit ends the run', async () => {
    const { A, b, x, sliceNoise } = await shapesProblem(1e-2, 1);
    for (const limit of [{ memoryBudget: 2e5 }, { maxIterations: 2 }]) {
      const result = await solve(A, b, { method, sliceNoise, backend: 'wasm', ...limit });
      expect(result.stopReason).toBe('target-not-reached');
      expectClose(result.x, x, 0.5);
    }
  });

  it.each([1e-25, 1e25])('hands a tensor of size %s to float64', async (size) => {
    const matrix = toeplitz(tabulated(6, (k) => 0.5 ** k));
    const [A, plain] = [size, 1].map((s) => tProductOperator([6, 4], { tube: [3 * s, s, 0, 0], matrix }));
    const b = new Random(1).normals(24);
    for (const [operator, noise] of [
      [A, 0.1],
      [A, undefined],
      [scale(size, plain), 0.1],
    ]) {
      await expect(solve(operator, b, { method, noise, backend: 'wasm' })).rejects.toMatchObject({
        code: 'needs-float64',
      });
    }
    const { x, backend } = await solve(A, b, { method, noise: 0.1 });
    expect(backend).toBe('reference');
    expectClose(
      x.map((value) => value * size),
      (await solve(plain, b, { method, noise: 0.1, backend: 'reference' })).x,
      1e-8,
    );
  });

  it('returns zeros for a tensor of zeros', async () => {
    const A = tProductOperator([1, 2], { tube: [0, 0], matrix: [[1]] });
    expect(await solve(A, [1, 2], { method, noise: 0.1 })).toMatchObject({
      lambda: 0,
      x: new Float64Array(2),
    });
  });

  it('takes a plain matrix as one face', async () => {
    const { A, b } = phillips(32);
    const result = await solve(A, b, { method, lambda: 0.1, tolerance: 0, backend: 'reference' });
    expect(result.warnings.join()).toMatch(/no t-product/);
    expectClose(result.x, denseTikhonovSolution(asMatrix(A), b, 0.1), 1e-8);
  });
});

it.each(['tube', 'global'])('tensor-gmres solves a well-posed system, as the %s variant', async (variant) => {
  const tube = [3, 1, 0, 0, 0, 0, -1];
  const A = tProductOperator([2, 20, 7], { tube, matrix: toeplitz(tabulated(20, (k) => 0.5 ** k)) });
  const x = new Random(1).normals(A.columns);
  const b = await applyOperator(A, x, { backend: 'reference' });
  const result = await solve(A, b, { method: 'tensor-gmres', variant, restart: 5, backend: 'reference' });
  expect(result.stopReason).toBe('converged');
  expectClose(result.x, x, 1e-8);
});
