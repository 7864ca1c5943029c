import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { solve } from 'wellposed';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times } from '../../support/dense.js';
import { expectClose, range } from '../../support/numbers.js';
import { reference } from '../support.js';

describe('without noise', () => {
  it('lsmr is a dense Tikhonov solve', async () => {
    const side = fc.integer({ min: 1, max: 20 });
    const agrees = async (rows, columns, lambda, seed) => {
      const [matrix, b] = [randomMatrix(rows, columns, seed), new Random(seed + 1).normals(rows)];
      const { x } = await solve(matrix, b, { ...reference, method: 'lsmr', lambda });
      expectClose(x, denseTikhonovSolution(asMatrix(matrix), b, lambda), 1e-8);
    };
    await fc.assert(
      fc.asyncProperty(side, side, fc.double({ min: 0.1, max: 5, noNaN: true }), fc.nat(), agrees),
      { seed: 1, numRuns: 40 },
    );
  });

  it('craig finds the least solution of a wide system', async () => {
    const [matrix, b] = [randomMatrix(8, 20), new Random(1).normals(8)];
    const { x, stopReason } = await solve(matrix, b, { ...reference, method: 'craig', stop: 'tolerance' });
    expect(stopReason).toBe('converged');
    expectClose(x, denseTikhonovSolution(asMatrix(matrix), b, 1e-5), 1e-8);
  });
});

it.each([
  ['lsqr', { lambda: 0 }],
  ['lsqr', { lambda: 1.5 }],
  ['lsmr', { lambda: 0 }],
  ['lsmr', { lambda: 1.5 }],
  ['craig', {}],
])('%s with %o recurs the true norms of each iterate', async (method, options) => {
  const [matrix, b] = [randomMatrix(10, 25), new Random(1).normals(10)];
  for (const k of range(8)) {
    const { x, history, iterations } = await solve(matrix, b, {
      ...reference,
      ...options,
      method,
      stop: 'tolerance',
      maxIterations: k + 1,
    });
    const { residualNorm, solutionNorm } = history[iterations - 1];
    expectClose(
      [residualNorm],
      [euclideanNorm(times(asMatrix(matrix), x).map((value, i) => value - b[i]))],
      1e-10,
    );
    expectClose([solutionNorm], [euclideanNorm(x)], 1e-10);
  }
});
