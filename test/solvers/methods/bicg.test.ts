import fc from 'fast-check';
import { Matrix, solve as solveDense } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { customOperator, scale, solve } from 'wellposed';
import { ReferenceBackend } from '../../../src/backends/reference/backend.js';
import { withScope } from '../../../src/backends/scope.js';
import { euclideanNorm, scaled } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { RecycleSpaceBuilder } from '../../../src/solvers/recycling/space-builder.js';
import { asMatrix, randomMatrix, times } from '../../support/dense.js';
import { convectionDiffusion } from '../../support/five-point.js';
import { expectClose, expectWithin, range } from '../../support/numbers.js';
import { ones } from '../../support/sequence-problems.js';

const METHODS = ['bicg', 'cgs', 'bicgstab'] as const;
const exact = (A, b) => solveDense(A, Matrix.columnVector(Array.from(b))).to1DArray();
const wellConditioned = (n, seed) =>
  asMatrix(randomMatrix(n, n, seed)).add(Matrix.eye(n).mul(3 * Math.sqrt(n) + 2));

describe.each([
  ['reference', 1e-8, {}, [200, 143, 143]],
  ['wasm', 1e-5, { recycleSize: 10, recycleInterval: 40 }, [128, 115, 94]],
])("Ahuja's experiment on %s", (backend, tolerance, sizes, plainCounts) => {
  it('needs a quarter fewer steps with a recycled space', async () => {
    const { A, b } = convectionDiffusion(63);
    const run = async (options) => {
      const result = await solve(A, b, { backend, tolerance, ...options });
      expect(result).toMatchObject({ stopReason: 'converged', warnings: [] });
      expect(result.residualNorm).toBeLessThanOrEqual(tolerance * euclideanNorm(b));
      return result;
    };
    const first = await run({ method: 'bicg', dual: b, recycle: true, ...sizes });
    const second = await run({ method: 'bicg', dual: b, recycle: first.details.recycle, ...sizes });
    expectWithin(first.iterations / plainCounts[0], 0.85, 1.15);
    expect(second.iterations).toBeLessThanOrEqual(0.75 * first.iterations);
    for (const [i, method] of ['cgs', 'bicgstab'].entries()) {
      const [plain, recycled] = [
        await run({ method }),
        await run({ method, recycle: second.details.recycle }),
      ];
      expectWithin(plain.iterations / plainCounts[i + 1], 0.85, 1.15);
      // Only the float64 counts are steady enough for the thesis's margin.
      expect(recycled.iterations).toBeLessThanOrEqual(
        (backend === 'reference' ? 0.75 : 0.9) * plain.iterations,
      );
    }
  });
});

describe('a recycle space', () => {
  const { A, b } = convectionDiffusion(24);
  const learn = async (backend) =>
    (await solve(A, b, { method: 'bicg', backend, recycle: true, recycleSize: 8 })).details.recycle;

  it('follows a changing matrix', async () => {
    let recycle = true;
    for (const sigma of [0, 5, 10, 15, 20]) {
      const system = convectionDiffusion(63, { sigma });
      const options = { method: 'bicg', backend: 'wasm', tolerance: 1e-4 };
      const result = await solve(system.A, system.b, {
        ...options,
        recycle,
        recycleSize: 10,
        recycleInterval: 40,
      });
      const plain = await solve(system.A, system.b, options);
      expect(result.stopReason).toBe('converged');
      if (sigma > 0) expect(result.iterations).toBeLessThanOrEqual(0.75 * plain.iterations);
      recycle = result.details.recycle;
    }
  });

  it('is plain data that is never changed, and serves any back end and any scale', async () => {
    const recycle = await learn('reference');
    const copy = structuredClone(recycle);
    const options = { method: 'bicgstab', backend: 'wasm' };
    const plain = await solve(A, b, options);
    for (const factor of [1, 1e-9, 1e9]) {
      const result = await solve(scale(factor, A), scaled(b, 1e-25), { ...options, recycle });
      expect(result).toMatchObject({ stopReason: 'converged', details: { recycled: recycle.right.length } });
      expect(result.iterations).toBeLessThan(plain.iterations);
      expectClose(scaled(result.x, factor * 1e25), plain.x, 1e-3);
    }
    expect(recycle).toEqual(copy);
  });

  it.each(METHODS)('is dropped by %s, with a warning, when it does harm', async (method) => {
    const good = await learn('reference');
    const random = new Random(3);
    const noise = () => good.right.map(() => random.normals(b.length));
    const spaces = [
      { right: noise(), left: noise(), baseline: { ...good.baseline, steps: good.baseline.steps / 3 } },
      { ...good, right: good.right.map((vector) => vector.map(() => 0)) },
    ];
    for (const recycle of spaces) {
      const result = await solve(A, b, { method, backend: 'reference', recycle });
      expect(result).toMatchObject({ stopReason: 'converged', details: { recycled: 0 } });
      expect(result.warnings.join()).toMatch(/dropped/);
    }
  });

  it('costs at most 2.5 plain solves on a matrix that is far from normal', async () => {
    const system = convectionDiffusion(31, { a: 1 });
    const options = { method: 'bicg', backend: 'reference', tolerance: 1e-8 };
    const first = await solve(system.A, system.b, { ...options, recycle: true });
    const second = await solve(system.A, system.b, { ...options, recycle: first.details.recycle });
    expect(second.stopReason).toBe('converged');
    expect(second.iterations).toBeLessThanOrEqual(2.5 * first.iterations);
  });

  it('shrinks to fit the memory budget', async () => {
    const result = await solve(A, b, {
      method: 'bicg',
      backend: 'wasm',
      recycle: true,
      memoryBudget: 100 * 4 * b.length,
    });
    expect(result.details.recycle.right.length).toBeLessThanOrEqual(5);
    expect(result.warnings.join()).toMatch(/memoryBudget/);
  });

  it('is refused if it is damaged or of another size', async () => {
    const recycle = await learn('wasm');
    const other = convectionDiffusion(5);
    await expect(solve(other.A, other.b, { method: 'cgs', recycle })).rejects.toMatchObject({
      code: 'shape-mismatch',
    });
    for (const bad of [
      {},
      true,
      { ...recycle, left: [] },
      { ...recycle, left: recycle.left.map((v) => v.map(() => NaN)) },
    ]) {
      await expect(solve(A, b, { method: 'cgs', recycle: bad })).rejects.toMatchObject({
        code: 'invalid-input',
      });
    }
  });

  it('holds the left and right eigenvectors once the directions span everything', async () => {
    // Being triangular, this has the eigenvalues 1 to 9. Reductions on the way must keep each image with its vector.
    const M = new Matrix(range(9).map((i) => range(9).map((j) => (j === i ? i + 1 : j > i ? 0.3 : 0))));
    const random = new Random(5);
    const { right, left } = await withScope(new ReferenceBackend(), async (scope) => {
      const builder = new RecycleSpaceBuilder(scope, 9, 2, 7);
      for (let step = 0; step < 14; step++) {
        [M, M.transpose()].forEach((matrix, side) => {
          const p = random.normals(9);
          builder.store(side, 0, scope.upload(p), scope.upload(times(matrix, p)));
        });
        await builder.accept(1);
      }
      return builder.read();
    });
    for (const j of [0, 1]) {
      expectClose(times(M, right[j]), scaled(right[j], j + 1), 1e-10);
      expectClose(times(M.transpose(), left[j]), scaled(left[j], j + 1), 1e-10);
    }
  });
});

describe.each([
  ['reference', 1e-8],
  ['wasm', 1e-4],
])('the BiCG family on %s', (backend, accuracy) => {
  it('agrees with a dense solve, with and without a space', async () => {
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 24 }), fc.nat(), async (n, seed) => {
      const A = wellConditioned(n, seed);
      const [b, dual] = [1, 2].map((i) => new Random(seed + i).normals(n));
      const first = await solve(A.to2DArray(), b, { method: 'bicg', backend, dual, recycle: true });
      expectClose(first.details.dual, exact(A.transpose(), dual), accuracy);
      for (const method of METHODS) {
        for (const recycle of [undefined, first.details.recycle]) {
          const result = await solve(A.to2DArray(), b, { method, backend, recycle });
          expect(result.stopReason).toBe('converged');
          expectClose(result.x, exact(A, b), accuracy);
        }
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 15 });
  });

  it.each([
    ['at right angles to b', [0, 1e20, 0, 0]],
    ['zero', [0, 0, 0, 0]],
  ])('solves a dual system whose right-hand side is %s', async (_, dual) => {
    const A = wellConditioned(4, 1);
    const result = await solve(A.to2DArray(), [1, 0, 0, 0], { method: 'bicg', backend, dual });
    expect(result.stopReason).toBe('converged');
    expectClose(result.x, exact(A, [1, 0, 0, 0]), accuracy);
    expectClose(result.details.dual, exact(A.transpose(), dual), accuracy);
  });

  it.each(['bicg', 'cgs'])('%s recovers from a breakdown at its first step', async (method) => {
    const result = await solve(
      [
        [0, 1],
        [-1, 0],
      ],
      [1, 0],
      { method, backend },
    );
    expect(result.stopReason).toBe('converged');
    expectClose(result.x, [0, 1], accuracy);
  });

  it.each(METHODS)('%s says so when there is no solution, and is no worse than zero', async (method) => {
    const result = await solve(
      [
        [1, 0],
        [0, 0],
      ],
      [1, 1],
      { method, backend, maxIterations: 200 },
    );
    expect(['stalled', 'max-iterations']).toContain(result.stopReason);
    expect(result.residualNorm).toBeLessThanOrEqual(Math.SQRT2 + 1e-6);
  });
});

it.each(METHODS)('%s in float32 reports a tolerance that it cannot reach', async (method) => {
  const { A, b } = convectionDiffusion(24);
  const result = await solve(A, b, { method, backend: 'wasm', tolerance: 1e-10 });
  expect(result.stopReason).toBe('stalled');
  expect(result.residualNorm).toBeLessThan(1e-5 * euclideanNorm(b));
});

it('survives the dual right-hand side that makes the plain recurrence diverge in float32', async () => {
  const { A, b } = convectionDiffusion(63);
  for (const dual of [ones(b.length), new Random(1).normals(b.length)]) {
    const result = await solve(A, b, { method: 'bicg', backend: 'wasm', dual, tolerance: 1e-3 });
    expect(result.stopReason).toBe('converged');
  }
});

it.each(['cgs', 'bicgstab'])('%s needs no transpose', async (method) => {
  const A = wellConditioned(6, 2);
  const operator = customOperator({ inputShape: [6], outputShape: [6], apply: (x) => times(A, x) });
  expectClose((await solve(operator, ones(6), { method, backend: 'reference' })).x, exact(A, ones(6)), 1e-8);
});
