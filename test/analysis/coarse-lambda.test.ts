// Renaut, Horst, Wang, Cochran and Hansen, "Efficient Estimation of Regularization Parameters via Downsampling and
// the Singular Value Expansion".
import { describe, expect, it } from 'vitest';
import { coarseLambda, denseOperator, scale, solve, weightedSvd } from 'wellposed';
import { deriv2, gravity } from 'wellposed/problems';
import { dotProduct, largestMagnitude } from '../../src/common/arrays.js';
import { truncated } from '../../src/projected/spectrum.js';
import { coarseRuleLambda } from '../../src/rules/lambda/coarse-rules.js';
import { expectNear, noisy, reference, wasm, withNoise } from '../solvers/support.js';
import { expectClose, expectQuoted, mean, range, relativeError } from '../support/numbers.js';

const RULES = ['upre', 'discrepancy', 'chi-squared'];
const OURS = { 500: ['0.0105', '0.0167', '0.040'], 1000: ['0.0115'] };

// From 1000 points only UPRE is run: the other rules need the numerical rank, and so a whole SVD.
describe.each([
  [
    0.25,
    6.7542,
    67.404,
    {
      500: { 0.001: [0.0097, 0.0169, 0.0354], 0.1: [0.0522, 0.0978, 0.0511] },
      1000: { 0.001: [0.0108], 0.1: [0.0525] },
    },
  ],
  [
    0.5,
    2.1895,
    7.443,
    {
      500: { 0.001: [0.0131, 0.0282, 0.0351], 0.1: [0.0965, 0.2142, 0.1077] },
      1000: { 0.001: [0.0154], 0.1: [0.1222] },
    },
  ],
])('Tables 1 to 4 at depth %f', (depth, peak, squaredNorm, tables) => {
  it('has the mean errors from 500 and 1000 of 3000 points', async () => {
    const { A, x, b: exact } = gravity(3000, { depth });
    expectNear(largestMagnitude(exact), peak, 1e-4);
    expectNear(dotProduct(A.data, A.data), squaredNorm, 1e-4);
    // Each SVD is taken once for all the draws of noise.
    const fine = await weightedSvd(A, { ...wasm, count: 20 });
    const truth = fine.right.map((v) => dotProduct(v, x));

    for (const size of [500, 1000]) {
      const stride = 3000 / size;
      const rows = range(size).map((i) =>
        range(size).map((j) => Math.sqrt(stride) * A.data[stride * (3000 * i + j)]),
      );
      const coarse = await weightedSvd(rows, size === 500 ? reference : { ...wasm, count: 20 });

      for (const [level, expected] of Object.entries(tables[size])) {
        const noise = Number(level) * peak;
        const errors = range(25).map((seed) => {
          const b = withNoise(exact, noise, seed);
          const [kept, c] = [b.filter((_, i) => i % stride === 0), fine.left.map((u) => dotProduct(u, b))];
          const coefficients = Float64Array.from(coarse.left, (u) => dotProduct(u, kept));
          const spectrum = truncated(
            { singularValues: coarse.singularValues, coefficients, floorSquared: 0 },
            1e-15,
          );
          return RULES.slice(0, expected.length).map((rule) => {
            const lambda = coarseRuleLambda(rule, spectrum, size, Math.sqrt(size / 50) * noise);
            const z = fine.singularValues.map((sigma, i) => (sigma * c[i]) / (sigma ** 2 + lambda ** 2));
            return Math.sqrt(1 - (2 * dotProduct(z, truth) - dotProduct(z, z)) / dotProduct(x, x));
          });
        });
        const means = expected.map((_, rule) => mean(errors.map((row) => row[rule])));
        means.forEach((error, rule) => expectNear(error, expected[rule], rule === 1 ? 0.1 : 0.35));
        if (depth === 0.25 && level === '0.001')
          means.forEach((error, rule) => expectQuoted(error, OURS[size][rule]));
      }
    }
  });
});

it('has the norm of the kernel of deriv2', () => {
  const { data } = deriv2(200).A;
  expectNear(dotProduct(data, data), 1 / 90, 1e-3);
});

describe('coarseLambda', () => {
  const problem = gravity(600, { rows: 900 });
  const A = denseOperator(problem.A);
  const { b, noise } = noisy(problem, 1e-2);

  it.each(['upre', 'discrepancy', 'chi-squared', 'gcv'])(
    'gives a good lambda by %s, with no noise level',
    async (rule) => {
      const found = await coarseLambda(A, b, { ...wasm, size: 100, rule });
      expectNear(found.noise, noise, 0.2);
      expect(relativeError((await solve(A, b, { ...wasm, lambda: found.lambda })).x, problem.x)).toBeLessThan(
        rule === 'chi-squared' ? 0.2 : 0.12,
      );
    },
  );

  it("scales lambda by the paper's root of the ratio of the grids", async () => {
    const { A: fine, b: data } = { ...gravity(300), ...noisy(gravity(300), 1e-2) };
    const rows = range(100).map((i) => range(100).map((j) => 3 * fine.data[3 * (300 * i + j)]));
    const kept = range(100).map((i) => Math.sqrt(3) * data[3 * i]);
    const direct = await coarseLambda(rows, kept, { noise: Math.sqrt(3) * noise });
    expectNear(
      (await coarseLambda(fine, data, { size: 100, noise })).lambda,
      direct.lambda / Math.sqrt(3),
      1e-4,
    );
  });

  it('takes an operator that has only products', async () => {
    const lambdas = await Promise.all(
      [A, scale(1, A)].map(async (it) => (await coarseLambda(it, b, { ...wasm, size: 60, noise })).lambda),
    );
    expectClose([lambdas[1]], [lambdas[0]], 1e-3);
  });
});
