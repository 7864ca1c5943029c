import { describe, expect, it } from 'vitest';
import { customOperator, derivativeOperator, solve } from 'wellposed';
import { phillips } from 'wellposed/problems';
import { Random } from '../../../src/common/random.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times, toDense } from '../../support/dense.js';
import { expectClose, expectWithin, relativeError } from '../../support/numbers.js';
import { N, NULL_SPACE_ACCURACY, penalizedProblem } from '../penalty/problems.js';

describe('arnoldi-tikhonov', () => {
  const method = 'arnoldi-tikhonov';

  it('finds the minimizer once its space is the whole', async () => {
    const [A, b, penalty] = [randomMatrix(12, 12), new Random(1).normals(12), derivativeOperator([12])];
    const { x } = await solve(A, b, { method, penalty, lambda: 0.7, backend: 'reference' });
    expectClose(x, denseTikhonovSolution(asMatrix(A), b, 0.7, await toDense(penalty)), NULL_SPACE_ACCURACY);
  });

  it.each([0, 1, 2])(
    'meets the discrepancy with differences of order %i, without the transpose',
    async (order) => {
      const { A, b, x, noise, penalty } = await penalizedProblem(phillips, order || 1);
      const forward = customOperator({
        inputShape: [N],
        outputShape: [N],
        apply: (v) => times(asMatrix(A), v),
      });
      const options = { method, noise, safety: 1.05, penalty: order ? penalty : undefined, backend: 'wasm' };
      const result = await solve(forward, b, options);
      expect(result.stopReason).toBe('discrepancy');
      expectWithin(result.residualNorm / (noise * Math.sqrt(N)), 1.049, 1.051);
      expectClose(result.x, x, 0.07);
    },
  );

  it('chooses lambda without being told the noise', async () => {
    const { A, b, x } = await penalizedProblem(phillips);
    expect(relativeError((await solve(A, b, { method, backend: 'wasm' })).x, x)).toBeLessThan(0.07);
  });
});
