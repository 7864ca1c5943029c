// Li, "Double Precision is not Necessary for LSQR for Solving Discrete Linear Ill-Posed Problems" (2024).
import { describe, expect, it } from 'vitest';
import { denseOperator, solve } from 'wellposed';
import { addNoise, deriv2, gravity, heat, shaw } from 'wellposed/problems';
import { withBackend } from '../../../src/backends/choice.js';
import { withScope } from '../../../src/backends/scope.js';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { GolubKahan } from '../../../src/krylov/golub-kahan.js';
import { bidiagonalTikhonov } from '../../../src/projected/bidiagonal.js';
import {
  expectClose,
  expectQuoted,
  expectWithin,
  median,
  range,
  relativeError,
} from '../../support/numbers.js';

/** The error of the best LSQR iterate for each right-hand side, and its step. */
function bestIterates({ A, x }, rightSides, backendName, maxSteps, reorthogonalize = true) {
  return withBackend({ backend: backendName }, (backend) =>
    withScope(backend, async (scope) => {
      const options = { maxSteps, memoryBudget: 2 ** 30, reorthogonalize, keepBasis: true };
      const process = new GolubKahan(scope, denseOperator(A).bind(scope), options);
      const iterate = scope.vector(x.length);
      const results = [];
      for (const b of rightSides) {
        let best = { error: Infinity, step: 0 };
        await process.start(scope.upload(b));
        while (await process.step()) {
          await process.combine(bidiagonalTikhonov(process, 0), iterate);
          const error = relativeError(await backend.read(iterate), x);
          if (error < best.error) best = { error, step: process.steps };
        }
        results.push(best);
      }
      return results;
    }),
  );
}

function expectRow(results, [error, step], errorSlack, stepSlack) {
  expectWithin(
    median(results.map((result) => result.error)),
    error * (1 - errorSlack),
    error * (1 + errorSlack),
  );
  expectWithin(median(results.map((result) => result.step)), step - stepSlack, step + stepSlack);
}

describe.each(
  [
    {
      make: shaw,
      n: 1000,
      norms: [31.565928, 73.716675],
      best: [0.0396, 8],
      ours: '0.044',
      discrepancy: [0.0473, 7],
      corner: [0.0396, 8],
    },
    {
      make: deriv2,
      n: 1000,
      norms: [0.5773502, 0.04600435],
      best: [0.1471, 15],
      ours: '0.144',
      discrepancy: [0.1557, 13],
      corner: [0.1529, 17],
    },
    {
      make: gravity,
      n: 2000,
      norms: [35.355339, 209.11924],
      best: [0.0105, 10],
      ours: '0.0099',
      discrepancy: [0.0166, 8],
      corner: [0.0105, 10],
    },
    {
      make: heat,
      n: 2000,
      norms: [11.006641, 2.0893028],
      best: [0.0206, 22],
      ours: '0.019',
      discrepancy: [0.028, 19],
      corner: [0.0392, 27],
    },
  ].map((row) => ({ ...row, name: row.make.name })),
)('Table 3, $name', ({ make, n, norms, best, ours, discrepancy, corner }) => {
  const problem = make(n);
  const A = denseOperator(problem.A);
  const draws = range(20).map((seed) => addNoise(problem.b, 1e-3, seed));
  const stopped = async (some, options) => {
    const results = [];
    for (const { b, noise } of some) {
      const { x, iterations } = await solve(A, b, { method: 'lsqr', noise, ...options });
      results.push({ x, error: relativeError(x, problem.x), step: iterations });
    }
    return results;
  };
  const byDiscrepancy = { stop: 'discrepancy', safety: 1.001 };

  it('is the problem of Regularization Tools', () => {
    expectClose([euclideanNorm(problem.x)], [norms[0]], 1e-7);
    expectClose([euclideanNorm(problem.b)], [norms[1]], 1e-7);
  });

  it('has the best iterate of the paper, in float32 as in float64', async () => {
    const rightSides = draws.map((draw) => draw.b);
    const single = await bestIterates(problem, rightSides, 'wasm', best[1] + 5);
    expectRow(single, best, 0.3, 2);
    expectQuoted(median(single.map(({ error }) => error)), ours);
    const double = await bestIterates(problem, rightSides.slice(0, 2), 'reference', best[1] + 5);
    double.forEach(({ error, step }, seed) => {
      expectWithin(single[seed].error, error - 1e-4, error + 1e-4);
      expectWithin(single[seed].step, step - 1, step + 1);
    });
  });

  it('stops by the discrepancy principle as in the paper, in float32 as in float64', async () => {
    const single = await stopped(draws, { ...byDiscrepancy, backend: 'wasm' });
    expectRow(single, discrepancy, 0.5, 2);
    const [double] = await stopped(draws.slice(0, 1), { ...byDiscrepancy, backend: 'reference' });
    expect(single[0].step).toBe(double.step);
    expectClose(single[0].x, double.x, 1e-4);
  });

  it('finds the corner of the L-curve as in the paper', async () => {
    expectRow(await stopped(draws, { stop: 'l-curve', backend: 'wasm' }), corner, 0.5, 3);
  });
});

describe('LSQR in float32', () => {
  it.each([shaw, gravity, heat])('matches float64 down to a noise level of 1e-5', async (make) => {
    const problem = make(400);
    const { b } = addNoise(problem.b, 1e-5);
    const [[single], [double]] = await Promise.all(
      ['wasm', 'reference'].map((name) => bestIterates(problem, [b], name, 70)),
    );
    expectWithin(single.error, double.error - 1e-4, double.error + 1e-4);
  });

  it('warns below that level', async () => {
    const { A, b: exact } = heat(200);
    const { b, noise } = addNoise(exact, 1e-7);
    const { warnings } = await solve(A, b, { method: 'lsqr', noise, backend: 'wasm' });
    expect(warnings.join()).toMatch(/float32.*reference/);
  });

  it('reaches the same error, but later, without reorthogonalization', async () => {
    const problem = heat(400);
    const { b } = addNoise(problem.b, 1e-3);
    const [[kept], [lost]] = await Promise.all(
      [true, false].map((flag) => bestIterates(problem, [b], 'wasm', 120, flag)),
    );
    expectClose([lost.error], [kept.error], 0.1);
    expect(lost.step).toBeGreaterThan(1.5 * kept.step);
  });
});
