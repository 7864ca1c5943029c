import { describe, expect, it } from 'vitest';
import {
  applyOperator,
  blurOperator,
  derivativeOperator,
  gaussianPsf,
  maskOperator,
  scale,
  solve,
} from 'wellposed';
import { addNoise, deriv2, gravity, phillips, shaw, sheppLogan } from 'wellposed/problems';
import { PARAMETER_RULES } from '../../../src/rules/lambda/lambda-choice.js';
import { denseTikhonovSolution, toDense } from '../../support/dense.js';
import { expectClose, range } from '../../support/numbers.js';
import { penalizedProblem } from '../penalty/problems.js';

describe('gks', () => {
  it('is the default with a penalty, and needs nothing else', async () => {
    const { A, b, x, penalty, minimizer } = await penalizedProblem(phillips, 2);
    const result = await solve(A, b, { penalty });
    expect(result.method).toBe('gks');
    expectClose(result.x, await minimizer(result.lambda), 1e-3);
    expectClose(result.x, x, 0.06);
  });

  it.each([
    ...PARAMETER_RULES.map((rule) => [rule, true]),
    ...['gcv', 'upre', 'l-curve'].map((rule) => [rule, false]),
  ])('finds the minimizer for the lambda of the rule %s, safeguard %s', async (rule, safeguard) => {
    const { A, b, x, noise, penalty, minimizer } = await penalizedProblem(gravity);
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
      const { A, b, noise, penalty } = await penalizedProblem(shaw, 2, n);
      steps.push((await solve(A, b, { penalty, noise, backend: 'wasm' })).iterations);
    }
    expect(steps[1]).toBeLessThan(1.5 * steps[0]);
  });

  it.each(['wasm', 'reference'])(
    "keeps the penalty's null space whole when that fits the data, on %s",
    async (backend) => {
      const { A, b, x, noise, penalty, minimizer } = await penalizedProblem(deriv2, 2);
      const result = await solve(A, b, { penalty, noise, backend });
      expectClose(result.x, await minimizer(result.lambda), 1e-3);
      expectClose(result.x, x, 0.02);
    },
  );

  it('does not depend on the scales of A and L', async () => {
    const { A, b, noise, penalty } = await penalizedProblem(gravity);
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
    const { A, b, x, noise, penalty } = await penalizedProblem(shaw);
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
    const { A, b, noise, penalty } = await penalizedProblem(shaw);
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
