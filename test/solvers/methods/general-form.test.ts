import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  applyOperator,
  blurOperator,
  customOperator,
  derivativeOperator,
  gaussianPsf,
  maskOperator,
  scale,
  solve,
} from 'wellposed';
import { addNoise, deriv2, gravity, phillips, shaw, sheppLogan } from 'wellposed/problems';
import { Random } from '../../../src/common/random.js';
import { PARAMETER_RULES } from '../../../src/rules/lambda/lambda-choice.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times, toDense } from '../../support/dense.js';
import { expectClose, expectWithin, range, relativeError } from '../../support/numbers.js';

const N = 80;
/** A null vector of L in the subspace costs the projected problem half of float64's digits. */
const NULL_SPACE_ACCURACY = 1e-6;

async function noisy(make, order = 1, n = N) {
  const { A, x, b: exact } = make(n);
  const { b, noise } = addNoise(exact, 1e-2, 1);
  const penalty = derivativeOperator([n], { order });
  const minimizer = async (lambda) => denseTikhonovSolution(asMatrix(A), b, lambda, await toDense(penalty));
  return { A, x, b, noise, penalty, minimizer };
}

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
    const { A, b, penalty, minimizer } = await noisy(phillips, 2);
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

describe('gks', () => {
  it('is the default with a penalty, and needs nothing else', async () => {
    const { A, b, x, penalty, minimizer } = await noisy(phillips, 2);
    const result = await solve(A, b, { penalty });
    expect(result.method).toBe('gks');
    expectClose(result.x, await minimizer(result.lambda), 1e-3);
    expectClose(result.x, x, 0.06);
  });

  it.each([
    ...PARAMETER_RULES.map((rule) => [rule, true]),
    ...['gcv', 'upre', 'l-curve'].map((rule) => [rule, false]),
  ])('finds the minimizer for the lambda of the rule %s, safeguard %s', async (rule, safeguard) => {
    const { A, b, x, noise, penalty, minimizer } = await noisy(gravity);
    const result = await solve(A, b, { penalty, noise, rule, safeguard, backend: 'wasm' });
    expectClose(result.x, await minimizer(result.lambda), 1e-3);
    expectClose(result.x, x, 0.1);
  });

  it('meets the discrepancy through restarts, on a picture', async () => {
    const { data, shape } = sheppLogan(14);
    const [A, penalty] = [blurOperator(shape, gaussianPsf(1)), derivativeOperator(shape)];
    const { b, noise } = addNoise(await applyOperator(A, data), 0.02, 1);
    const result = await solve(A, b, { penalty, noise, safety: 1, restart: 10, backend: 'wasm' });
    expect(result.iterations).toBeGreaterThan(20);
    expectClose([result.residualNorm], [noise * 14], 1e-4);
    expectClose(
      result.x,
      denseTikhonovSolution(await toDense(A), b, result.lambda, await toDense(penalty)),
      2e-3,
    );
  });

  it('takes no more steps on a finer grid', async () => {
    const steps = [];
    for (const n of [100, 800]) {
      const { A, b, noise, penalty } = await noisy(shaw, 2, n);
      steps.push((await solve(A, b, { penalty, noise, backend: 'wasm' })).iterations);
    }
    expect(steps[1]).toBeLessThan(1.5 * steps[0]);
  });

  it.each(['wasm', 'reference'])(
    "keeps the penalty's null space whole when that fits the data, on %s",
    async (backend) => {
      const { A, b, x, noise, penalty, minimizer } = await noisy(deriv2, 2);
      const result = await solve(A, b, { penalty, noise, backend });
      expectClose(result.x, await minimizer(result.lambda), 1e-3);
      expectClose(result.x, x, 0.02);
    },
  );

  it('does not depend on the scales of A and L', async () => {
    const { A, b, noise, penalty } = await noisy(gravity);
    const plain = await solve(A, b, { penalty, noise, backend: 'wasm' });
    const rescaled = await solve(scale(1e-9, A), b, { penalty: scale(1e4, penalty), noise, backend: 'wasm' });
    expectClose([rescaled.lambda], [1e-13 * plain.lambda], 1e-3);
    expectClose(
      rescaled.x,
      plain.x.map((value) => 1e9 * value),
      1e-3,
    );
  });

  it('stays bounded, and says so, when the noise is understated', async () => {
    const { A, b, x, noise, penalty } = await noisy(shaw);
    const result = await solve(A, b, { penalty, noise: noise / 3, backend: 'wasm' });
    expect(result.stopReason).toBe('target-not-reached');
    expectClose(result.x, x, 0.5);
  });

  it('interpolates exact samples, with no options but the penalty', async () => {
    const mask = maskOperator(range(21).map((i) => i % 10 === 0));
    const { x } = await solve(mask, [0, 10, 0], { penalty: derivativeOperator([21]) });
    expectClose(
      x,
      range(21).map((i) => 10 - Math.abs(i - 10)),
      1e-3,
    );
  });

  it('keeps to the step limit', async () => {
    const { A, b, noise, penalty } = await noisy(shaw);
    expect((await solve(A, b, { penalty, noise, maxIterations: 3 })).iterations).toBe(3);
  });

  it('fits nothing to data that is all noise, or that A cannot reach', async () => {
    const penalty = [[1, -1]];
    expect(await solve([[1, 2]], [1], { penalty, noise: 2 })).toMatchObject({
      stopReason: 'noise-dominates',
    });
    const A = [Float64Array.of(1, 1), Float64Array.of(0, 0)];
    expectClose((await solve(A, [0, 1], { penalty, lambda: 1 })).x, [0, 0], 0);
  });
});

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
      const { A, b, x, noise, penalty } = await noisy(phillips, order || 1);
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
    const { A, b, x } = await noisy(phillips);
    expect(relativeError((await solve(A, b, { method, backend: 'wasm' })).x, x)).toBeLessThan(0.07);
  });
});
