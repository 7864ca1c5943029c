import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { solve } from 'wellposed';
import { phillips } from 'wellposed/problems';
import { Random } from '../../../src/common/random.js';
import { asMatrix, denseTikhonovSolution, randomMatrix } from '../../support/dense.js';
import { expectClose } from '../../support/numbers.js';
import { NULL_SPACE_ACCURACY, penalizedProblem } from './problems.js';

describe.each(['gks', 'lsqr'])('%s with a penalty and a fixed lambda', (method) => {
  it('finds the minimizer for any shapes of A and L', async () => {
    const size = fc.integer({ min: 1, max: 9 });
    const lambdas = fc.constantFrom(0.05, 1, 20);
    const property = fc.asyncProperty(size, size, size, lambdas, async (m, n, p, lambda) => {
      fc.pre(m + p >= n);
      const [A, penalty, b] = [randomMatrix(m, n, 1), randomMatrix(p, n, 2), new Random(3).normals(m)];
      const { x } = await solve(A, b, { method, penalty, lambda, backend: 'reference' });
      expectClose(x, denseTikhonovSolution(asMatrix(A), b, lambda, asMatrix(penalty)), NULL_SPACE_ACCURACY);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it.each([
    ['reference', 1e-6],
    ['wasm', 1e-3],
  ])('finds it for a derivative on %s', async (backend, tolerance) => {
    const { A, b, penalty, minimizer } = await penalizedProblem(phillips, 2);
    const result = await solve(A, b, { method, penalty, lambda: 2, backend });
    expect(result).toMatchObject({ stopReason: 'converged', lambda: 2 });
    expectClose(result.x, await minimizer(2), tolerance);
  });

  it('refuses a penalty of the wrong size', async () => {
    const options = { method, penalty: [[1, 2, 3]], lambda: 1 };
    await expect(solve([[1, 2]], [1], options)).rejects.toThrow(/penalty has 3 columns and A has 2/);
  });
});

it('lsqr asks for a lambda with its penalty', async () => {
  await expect(solve([[1]], [1], { method: 'lsqr', penalty: [[1]] })).rejects.toThrow(/gks chooses lambda/);
});
