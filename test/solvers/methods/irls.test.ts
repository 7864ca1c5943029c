import type { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { derivativeOperator, diagonalOperator, scale, solve } from 'wellposed';
import { addNoise, baart } from 'wellposed/problems';
import { scaled } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times, toDense } from '../../support/dense.js';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose, expectWithin, range, relativeError } from '../../support/numbers.js';
import { priorProblem } from '../../support/prior-problems.js';
import { reference, wasm } from '../support.js';

const identity = (n) => diagonalOperator(range(n).fill(1));

/** min ||A x - b||^2 + lambda^2 ||x||^2 in a box, by exact steps along one coordinate after another. */
function coordinateDescent(A: Matrix, b, lambda, low, high) {
  const [H, c, x] = [A.transpose().mmul(A).to2DArray(), times(A.transpose(), b), range(A.columns).fill(0)];
  for (let sweep = 0; sweep < 3000; sweep++) {
    H.forEach((row, j) => {
      const rest = row.reduce((sum, value, k) => sum + (k === j ? 0 : value * x[k]), 0);
      x[j] = Math.min(Math.max((c[j] - rest) / (row[j] + lambda ** 2), low[j]), high[j]);
    });
  }
  return x;
}

describe('with a fixed lambda', () => {
  const [A, b] = [randomMatrix(30, 20, 1), scaled(new Random(2).normals(30), 5)];

  it.for(['reference', 'wasm', 'webgpu'])(
    'finds the minimizer within bounds on %s',
    async (backend, { skip }) => {
      skip(backend === 'webgpu' && !gpuAvailable);
      const [low, high] = [
        range(20).fill(-0.1),
        range(20).map((j) => (j < 3 ? -0.1 : j < 10 ? 0.7 : Infinity)),
      ];
      const { x, method, stopReason } = await solve(A, b, { backend, lambda: 0.5, bounds: [-0.1, high] });
      expect([method, stopReason]).toEqual(['irls', 'converged']);
      expectClose(x, coordinateDescent(asMatrix(A), b, 0.5, low, high), 1e-3);
      expect(x.every((value, j) => value >= low[j] && value <= high[j])).toBe(true);
    },
  );

  it('bounds x, and not its distance from x0', async () => {
    const { x } = await solve(A, b, { ...reference, lambda: 0, nonNegative: true, x0: range(20).fill(3) });
    expectClose(x, coordinateDescent(asMatrix(A), b, 0, range(20).fill(0), range(20).fill(Infinity)), 1e-5);
  });

  it('keeps to bounds that leave out zero, also for zero data', async () => {
    const { x } = await solve(A, range(30).fill(0), { ...reference, bounds: [1, 5] });
    expectClose(
      x,
      coordinateDescent(asMatrix(A), range(30).fill(0), 0, range(20).fill(1), range(20).fill(5)),
      1e-5,
    );
  });

  it.each(['irls', 'gks', 'lsqr'])('gives %s the same meaning for d2', async (method) => {
    const L = await toDense(derivativeOperator([4, 5], { order: 2 }));
    const { x, shape } = await solve(A, b, { ...reference, method, lambda: 2, penalty: 'd2', shape: [4, 5] });
    expectClose(x, denseTikhonovSolution(asMatrix(A), b, 2, L), 1e-5);
    expect(shape).toEqual([4, 5]);
  });

  it('shrinks by lambda^2 / 2 under l1', async () => {
    const { x } = await solve(identity(4), [30, -12, 1, 0], { ...reference, penalty: 'l1', lambda: 2 });
    expectClose(x, [28, -10, 0, 0], 1e-3);
  });

  it.each([[[8]], [[8, 3]], [[8, 2, 3]]])(
    'lowers a step on %j by the known amount under tv',
    async (shape) => {
      const n = shape.reduce((size, length) => size * length);
      const step = (low, high) => range(n).map((i) => (i < n / 2 ? low : high));
      // Each side, of length 4, moves by lambda^2 / (2 * 4).
      const { x } = await solve(identity(n), step(0, 10), { ...reference, penalty: 'tv', lambda: 2, shape });
      expectClose(x, step(0.5, 9.5), 2e-3);
    },
  );
});

describe('with lambda chosen, on data from a finer grid', async () => {
  const blocks = await priorProblem('blocks', '15 views', { n: 32, seed: 200 });
  const run = ({ A, b }, options) => solve(A, b, { ...wasm, nonNegative: true, ...options });

  it.each(['tv', 'edge'])(
    '%s beats the default in 600 products, with the noise given or not',
    async (penalty) => {
      const plain = relativeError((await solve(blocks.A, blocks.b, wasm)).x, blocks.x);
      for (const noise of [undefined, blocks.noise]) {
        const result = await run(blocks, { penalty, noise });
        // Most of what is left lies in the pixels that an edge cuts, which no prior here describes.
        expect(relativeError(result.x, blocks.x)).toBeLessThan(0.8 * plain);
        expect(result.products).toBeLessThanOrEqual(600);
        expect(result.stopReason).toBe('rule');
      }
    },
  );

  it.each(['tv', 'edge', 'd1'])(
    '%s does not depend on units, and its lambda gives the same x again',
    async (penalty) => {
      const { x, lambda, noise } = await run(blocks, { penalty });
      const other = await run({ A: scale(1e-7, blocks.A), b: scaled(blocks.b, 1e5) }, { penalty });
      expectClose(scaled(other.x, 1e-12), x, 0.02);
      expectWithin(noise / blocks.noise, 0.7, 2.5);
      // The penalty edge is not convex, so another path may end at another minimum.
      expectClose(
        (await run(blocks, { penalty, lambda, maxIterations: 20 })).x,
        x,
        penalty === 'edge' ? 0.1 : 0.02,
      );
    },
  );

  it.skipIf(!gpuAvailable)('agrees on webgpu', async () => {
    const on = async (backend) => (await run(blocks, { penalty: 'tv', backend, maxIterations: 3 })).x;
    expectClose(await on('webgpu'), await on('reference'), 0.01);
  });

  it.each(['blocks', 'smooth'])('auto is near the best of the priors on a scene of %s', async (scene) => {
    const problem = await priorProblem(scene, '60 views', { n: 32, seed: 201 });
    const errors = [];
    for (const penalty of ['d2', 'tv', 'edge'])
      errors.push(relativeError((await run(problem, { penalty })).x, problem.x));
    const { x, details } = await run(problem, { penalty: 'auto' });
    expect(relativeError(x, problem.x)).toBeLessThan(1.25 * Math.min(...errors));
    expect(details.scores.find(({ isTied }) => isTied).penalty).toBe(details.penalty);
  });

  it('tells of a noise level that is far too low', async () => {
    expect((await run(blocks, { penalty: 'tv', noise: blocks.noise / 20 })).warnings.join()).toMatch(
      /times the stated noise/,
    );
  });
});

it.each(['l1', 'auto'])('%s finds a few spikes from fewer rows than unknowns', async (penalty) => {
  const [A, x] = [randomMatrix(120, 300, 5), range(300).map((j) => (j % 37 === 5 ? (-1) ** j : 0))];
  expectClose((await solve(A, addNoise(times(asMatrix(A), x), 0.01).b, { ...wasm, penalty })).x, x, 0.05);
});

it('says when the data cannot tell the priors apart', async () => {
  const { A, b } = baart(40);
  const { warnings } = await solve(A, addNoise(b, 0.01).b, { ...wasm, penalty: 'auto' });
  expect(warnings.join()).toMatch(/cannot tell the penalty d/);
});

it('does not damp exact data for the sake of bounds', async () => {
  const [A, x] = [randomMatrix(12, 12, 4), range(12).map((j) => j % 3)];
  expectClose((await solve(A, times(asMatrix(A), x), { ...wasm, nonNegative: true })).x, x, 1e-3);
});

it.each([
  [{ bounds: [1, 0] }, /No value lies between/],
  [{ bounds: [0, NaN] }, /No value lies between/],
  [{ bounds: [0, [1, 2]] }, /needs 16/],
  [{ bounds: [0] }, /a pair/],
  [{ penalty: 'vt' }, /tv, edge/],
  [{ penalty: 'auto', lambda: 1 }, /Name the penalty/],
  [{ penalty: 'tv', shape: [2, 2, 2, 2] }, /one to three axes/],
  [{ penalty: 'tv', shape: [3, 5] }, /16 columns/],
])('refuses %o', async (options, message) => {
  await expect(solve(identity(16), range(16), { ...wasm, ...options })).rejects.toThrow(message);
});
