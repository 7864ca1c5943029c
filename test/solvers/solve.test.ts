import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { solve } from 'wellposed';
import { addNoise, deriv2, shaw } from 'wellposed/problems';
import { withBackend } from '../../src/backends/choice.js';
import { euclideanNorm, scaled } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times } from '../support/dense.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

const { A, b: exact } = deriv2(60);
const { b, noise } = addNoise(exact, 1e-2);

describe.each(['reference', 'wasm', 'webgpu'])('solve on %s', (backend) => {
  const test = it.skipIf(backend === 'webgpu' && !gpuAvailable);

  test.each(['lsqr', 'hybrid'])(
    '%s with a fixed lambda is a dense Tikhonov solve, from any guess',
    async (method) => {
      const side = fc.integer({ min: 1, max: 25 });
      const agrees = async (rows, columns, lambda, reorthogonalize, guessed, seed) => {
        const [matrix, random] = [randomMatrix(rows, columns, seed), new Random(seed + 1)];
        const [data, x0] = [random.normals(rows), random.normals(columns).map((value) => value * +guessed)];
        const rest = times(asMatrix(matrix), x0).map((value, i) => data[i] - value);
        const expected = denseTikhonovSolution(asMatrix(matrix), rest, lambda).map(
          (value, i) => value + x0[i],
        );
        const result = await solve(matrix, data, {
          method,
          lambda,
          reorthogonalize,
          backend,
          x0: guessed ? x0 : undefined,
        });
        expectClose(result.x, expected, backend === 'reference' ? 1e-9 : 1e-4);
        expect(result.stopReason).toMatch(/converged|breakdown/);
      };
      const cases = fc.asyncProperty(
        side,
        side,
        fc.constantFrom(1, 4),
        fc.boolean(),
        fc.boolean(),
        fc.nat(),
        agrees,
      );
      await fc.assert(cases, { seed: 3, numRuns: backend === 'webgpu' ? 3 : 25 });
    },
  );

  test.each(['hybrid', 'pnt'])(
    '%s gives the Tikhonov solution whose residual is the noise',
    async (method) => {
      const result = await solve(A, b, { method, noise, safety: 1.01, tolerance: 1e-4, backend });
      expect(result).toMatchObject({ stopReason: 'converged', backend, noise });
      expectClose([result.residualNorm], [1.01 * noise * Math.sqrt(60)], 1e-4);
      expectClose(result.x, denseTikhonovSolution(asMatrix(A), b, result.lambda), 2e-4);
    },
  );

  test('runs two solves at once', async () => {
    const jobs = ['lsqr', 'pnt'].map((method) => () => solve(A, b, { method, noise, backend }));
    const together = await Promise.all(jobs.map((job) => job()));
    for (const [i, job] of jobs.entries()) expect(together[i].x).toEqual((await job()).x);
  });

  test('holds no memory after 200 solves and 200 cancels', () =>
    withBackend({ backend }, async (shared) => {
      const small = shaw(12);
      for (const round of range(200)) {
        const options = { method: ['lsqr', 'hybrid'][round % 2], lambda: 0.1, maxIterations: 2, backend };
        await solve(small.A, small.b, options);
        const controller = new AbortController();
        const cancelled = solve(small.A, small.b, {
          ...options,
          signal: controller.signal,
          onProgress: () => controller.abort(),
        });
        await expect(cancelled).rejects.toMatchObject({ code: 'cancelled' });
      }
      expect(shared.bytesInUse).toBe(0);
    }));
});

describe.each(['lsqr', 'hybrid', 'pnt'])('solve with %s', (method) => {
  it('reports each step, in the units of the data', async () => {
    const seen = [];
    const result = await solve(A, b, { method, noise, onProgress: (progress) => seen.push(progress) });
    expect(seen.map((progress) => progress.iteration)).toEqual(range(result.iterations).map((i) => i + 1));
    expect(seen).toMatchObject(result.history);
    expectClose([seen.at(-1).residualNorm], [result.residualNorm], 1e-3);
    expectClose([seen.at(-1).solutionNorm], [euclideanNorm(result.x)], 1e-3);
  });

  it.each([1e-20, 1e20])('gives the scaled result for data scaled by %f', async (factor) => {
    const plain = await solve(A, b, { method, noise, backend: 'wasm' });
    const result = await solve(A, scaled(b, factor), { method, noise: noise * factor, backend: 'wasm' });
    expectClose(result.x, scaled(plain.x, factor), 1e-4);
  });

  it('gives zero for zero data, and for data that A cannot produce', async () => {
    expect(await solve(A, new Float64Array(60), { method, noise })).toMatchObject({
      x: new Float64Array(60),
      stopReason: 'zero-data',
    });
    expect((await solve([[1], [0]], [0, 1], { method, noise: 0.01 })).x).toEqual(new Float64Array(1));
  });

  it('stops at the step limit with a warning, and leaves its inputs alone', async () => {
    const [matrix, data] = [structuredClone(A), b.slice()];
    const result = await solve(matrix, data, { method, noise, maxIterations: 2 });
    expect(result.iterations).toBe(2);
    expect(result.stopReason).toMatch(/max-iterations|target-not-reached/);
    expect(result.warnings.join()).toMatch(/step limit/);
    expect([matrix, data]).toEqual([A, b]);
  });
});

describe('solve', () => {
  it.each(['lsqr', 'lsmr'])('warns when %s, left unregularized, has amplified the noise', async (method) => {
    const problem = shaw(60);
    const warnings = async (data, options = {}) =>
      (await solve(problem.A, data, { method, ...options })).warnings.join();
    const noisy = addNoise(problem.b, 0.01).b;
    expect(await warnings(noisy)).toMatch(/not regularized/);
    expect(await warnings(noisy, { stop: 'tolerance' })).toBe('');
    expect(await warnings(problem.b)).toBe('');
  });

  it('can be cancelled from a timer', async () => {
    const signal = AbortSignal.timeout(10);
    const endless = { method: 'lsqr', tolerance: 0, reorthogonalize: false, maxIterations: 1e5, signal };
    await expect(solve(deriv2(400).A, new Random(0).normals(400), endless)).rejects.toMatchObject({
      code: 'cancelled',
    });
  });

  it.each([1e-25, 1e25])(
    'moves to float64 for a matrix scaled by %f, unless float32 was asked for',
    async (factor) => {
      const tiny = { ...A, data: scaled(A.data, factor) };
      const result = await solve(tiny, b, { lambda: 1e-3 * factor });
      expect(result.backend).toBe('reference');
      expectClose(scaled(result.x, factor), denseTikhonovSolution(asMatrix(A), b, 1e-3), 1e-8);
      await expect(solve(tiny, b, { backend: 'wasm' })).rejects.toMatchObject({ code: 'needs-float64' });
    },
  );

  it.each([
    [b.subarray(1), {}, /b has 59 values, but it needs 60/],
    [b.with(7, NaN), {}, /NaN at index 7 of b/],
    [b, { method: 'magic' }, /one of .*lsqr/],
    [b, { lamda: 1 }, /no option "lamda"/],
    [b, { lambda: -1 }, /lambda cannot be -1/],
    [b, { noise: [1, 2] }, /one for each sample/],
    [b, { x0: [1] }, /x0 has 1 values/],
    [b, { method: 'hybrid', prior: [[1]] }, /must be 60 x 60/],
    [b, { backend: 'cuda' }, /one of auto/],
  ])('refuses bad input %#', (data, options, message) =>
    expect(solve(A, data, options)).rejects.toThrow(message),
  );
});
