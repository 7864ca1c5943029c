import fc from 'fast-check';
import { Matrix, solve as solveDense } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import {
  applyOperator,
  derivativeOperator,
  diagonalOperator,
  laplacianOperator,
  scale,
  solveEdgePreserving,
  solveShifted,
  sweepLambda,
} from 'wellposed';
import { addNoise } from 'wellposed/problems';
import { euclideanNorm, scaled } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { logGrid } from '../../../src/dense/search.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times, toDense } from '../../support/dense.js';
import { expectClose, range, relativeError } from '../../support/numbers.js';
import { ones, shapes, twoGaussians } from '../../support/sequence-problems.js';

async function firstExample(n) {
  const [A, x] = [twoGaussians(n), shapes(n)];
  const { b } = addNoise(await applyOperator(A, x, { backend: 'reference' }), 0.005, 1);
  return {
    A,
    x,
    b,
    lambdas: logGrid(1e-4, 10 ** 2.5, 20),
    penalty: scale(1 / Math.sqrt(8), derivativeOperator([n, n])),
  };
}

describe("Kilmer and de Sturler's first example", () => {
  it('halves the products of a sweep in float32, and sharpens the edges in three rounds', async () => {
    const { A, x, b, lambdas, penalty } = await firstExample(64);
    const options = { backend: 'wasm', penalty };
    const [sweep, separate] = [
      await sweepLambda(A, b, lambdas, options),
      await sweepLambda(A, b, lambdas, { ...options, recycle: false }),
    ];
    expect(sweep.products).toBeLessThanOrEqual(0.5 * separate.products);
    // The normal equations have a condition number near 1e4 there, and each side is solved to 1e-6.
    expectClose(sweep.solutions[sweep.corner].x, separate.solutions[separate.corner].x, 1e-2);
    // Rounding in the largest penalties is far above the tolerance, and the result must say so.
    expect(sweep.solutions.slice(0, 14).map(({ stopReason }) => stopReason)).toEqual(
      range(14).fill('converged'),
    );
    expect(sweep.solutions[19].relativeResidual).toBeGreaterThan(1e-5);
    expect([sweep.stopReason, ...sweep.warnings]).toEqual([
      'stalled',
      expect.stringMatching(/316, the residual stopped/),
    ]);

    const edges = await solveEdgePreserving(A, b, lambdas, options);
    const fresh = await solveEdgePreserving(A, b, lambdas, { ...options, recycle: false });
    expect([edges.stopReason, edges.rounds.length, fresh.rounds.length]).toEqual(['rule', 3, 3]);
    expect(edges.products).toBeLessThanOrEqual(0.3 * fresh.products);
    expect(relativeError(edges.x, x)).toBeLessThanOrEqual(
      0.85 * relativeError(sweep.solutions[sweep.corner].x, x),
    );
  });

  it('meets the tolerance for every lambda in float64', async () => {
    const { A, b, lambdas, penalty } = await firstExample(16);
    const [C, L] = await Promise.all([A, penalty].map(toDense));
    const [Ct, Lt] = [C.transpose(), L.transpose()];
    const sweep = await sweepLambda(A, b, lambdas, { backend: 'reference', penalty });
    expect(sweep).toMatchObject({ stopReason: 'converged', warnings: [], shape: [16, 16] });
    for (const { x, lambda, residualNorm, solutionNorm } of sweep.solutions) {
      const [Cx, Lx] = [times(C, x), times(L, x)];
      const rough = times(Lt, Lx);
      expectClose(
        times(Ct, Cx).map((value, i) => value + lambda ** 2 * rough[i]),
        times(Ct, b),
        1.01e-6,
      );
      expectClose([residualNorm], [euclideanNorm(Cx.map((value, i) => value - b[i]))], 1e-9);
      expectClose([solutionNorm], [euclideanNorm(Lx)], 1e-9);
    }
  });
});

describe.each([
  ['reference', 1e-10, 1e-7],
  ['wasm', 1e-5, 1e-3],
])('sweeps on %s', (backend, tolerance, accuracy) => {
  it('solveShifted agrees with dense solves, for shifts in any order and repeated', async () => {
    const shiftList = fc.array(fc.constantFrom(0, 1e-3, 0.1, 0.5, 2, 10), { minLength: 1, maxLength: 12 });
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 50 }),
      fc.nat(),
      shiftList,
      async (n, seed, shifts) => {
        const [F, G] = [randomMatrix(2 * n + 2, n, seed), randomMatrix(1 + (n >> 2), n, seed + 1)].map(
          asMatrix,
        );
        const [A, E] = [F, G].map((factor) => factor.transpose().mmul(factor));
        const b = new Random(seed + 2).normals(n);
        const result = await solveShifted(A.to2DArray(), E.to2DArray(), b, shifts, { backend, tolerance });
        expect(result).toMatchObject({ stopReason: 'converged', warnings: [] });
        expect(result.solutions.map(({ shift }) => shift)).toEqual(shifts);
        for (const { x, shift } of result.solutions) {
          expectClose(
            x,
            solveDense(Matrix.mul(E, shift).add(A), Matrix.columnVector(b)).to1DArray(),
            accuracy,
          );
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 15 });
  });

  it('takes pencils whose Krylov spaces end at once', async () => {
    const [I, shifts] = [diagonalOperator(ones(200)), logGrid(0.1, 10, 12)];
    const twoLevels = diagonalOperator(range(200).map((i) => 1 + (i % 2)));
    for (const [A, E] of [
      [I, I],
      [twoLevels, I],
      [twoLevels, scale(0, I)],
    ]) {
      for (const b of [ones(200), range(200).map((i) => Number(i < 2))]) {
        expect(await solveShifted(A, E, b, shifts, { backend, tolerance })).toMatchObject({
          stopReason: 'converged',
          warnings: [],
        });
      }
    }
    expect((await solveShifted(I, I, new Float64Array(200), shifts, { backend })).stopReason).toBe(
      'zero-data',
    );
  });

  it('sweepLambda agrees with dense Tikhonov solutions in any units', async () => {
    const [A, L] = [asMatrix(randomMatrix(60, 40)), await toDense(derivativeOperator([40]))];
    const [b, lambdas] = [new Random(1).normals(60), [3, 0.1, 10, 1]];
    const expected = lambdas.map((lambda) => denseTikhonovSolution(A, b, lambda, L));
    for (const [a, c] of [
      [1, 1],
      [1e-14, 1e25],
      [1e14, 1e-25],
    ]) {
      const { solutions } = await sweepLambda(scale(a, A.to2DArray()), scaled(b, c), scaled(lambdas, a), {
        backend,
        tolerance,
      });
      solutions.forEach(({ x, solutionNorm }, i) => {
        expectClose(scaled(x, a / c), expected[i], accuracy);
        expectClose([(solutionNorm * a) / c], [euclideanNorm(times(L, expected[i]))], accuracy);
      });
    }
  });
});

describe('recycling', () => {
  const [A, E] = [
    diagonalOperator(logGrid(1e-3, 1, 400)),
    laplacianOperator([20, 20], { boundary: 'reflect' }),
  ];
  const b = new Random(1).normals(400);

  it('works within a small memory budget, and says so', async () => {
    for (const vectors of [1, 60]) {
      const result = await solveShifted(A, E, b, logGrid(1e-4, 1e-2, 10), {
        backend: 'reference',
        memoryBudget: vectors * 400 * 8,
      });
      expect([result.stopReason, ...result.warnings]).toEqual([
        'converged',
        expect.stringMatching(/memoryBudget/),
      ]);
    }
  });

  it('is dropped, with a warning, where rounding makes it harmful', async () => {
    const result = await solveShifted(A, E, ones(400), [1e-3, 1e-2, 1e8, 1e9], { backend: 'wasm' });
    expect(result.warnings.join()).toMatch(/dropped/);
    expect(result.stopReason).toBe('stalled');
  });
});

it('solveEdgePreserving puts its low weights on the edges, and obeys its limits', async () => {
  const x = range(64).map((i) => Number(i >= 20 && i < 45));
  const A = x.map((_, i) => x.map((__, j) => Math.exp(-((i - j) ** 2) / 8) / 5));
  const { b } = addNoise(times(new Matrix(A), x), 0.01, 1);
  const run = (options) =>
    solveEdgePreserving(A, b, logGrid(1e-3, 10, 15), { backend: 'wasm', tolerance: 1e-5, ...options });
  const [once, long] = [await run({ maxRounds: 1 }), await run({ minRounds: 8 })];
  expect([once.stopReason, long.stopReason]).toEqual(['max-iterations', 'rule']);
  expect(long.rounds.length).toBeGreaterThanOrEqual(8);
  expect(Math.max(long.weights[19], long.weights[44])).toBeLessThan(0.05);
  expect(relativeError(long.x, x)).toBeLessThan(0.5 * relativeError(once.x, x));
});
