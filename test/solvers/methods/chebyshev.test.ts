// Bai, Buccini and Reichel, "Solution of linear discrete ill-posed problems by discretized Chebyshev expansion" (2021).
import { describe, expect, it } from 'vitest';
import {
  adjoint,
  applyOperator,
  compose,
  diagonalOperator,
  kronecker,
  laplacianOperator,
  nystromOperator,
  solve,
  weightedSvd,
} from 'wellposed';
import { baart, gravity, shaw } from 'wellposed/problems';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { SHAW, tabulate } from '../../../src/problems/integral-equations.js';
import {
  expectClose,
  expectQuoted,
  expectWithin,
  median,
  range,
  relativeError,
} from '../../support/numbers.js';
import { SvdOracle } from '../../support/tikhonov.js';
import { noisy, overSeeds, reference, wasm } from '../support.js';

const method = 'chebyshev';
const PAPER = { safety: 1.01 };
const VARIANTS = [{ variant: 'galerkin' }, { variant: 'projection' }, { basis: 'random' }];

function errors(problem, level: number, seeds: number, options): Promise<number[]> {
  return overSeeds(seeds, async (seed) => {
    const { b, noise } = noisy(problem, level, seed);
    return relativeError((await solve(problem.A, b, { ...wasm, method, noise, ...options })).x, problem.x);
  });
}

// With a penalty, the projection variants on baart use singular vectors that float32 cannot resolve.
describe.each([
  ['baart', baart, 0.01, [0.0826, 0.0905, 0.0977], 0.09, reference, 10, ['0.083', '0.083']],
  ['shaw', shaw, 0.03, [0.105, 0.137, 0.137], 0.12, wasm, 20, ['0.100', '0.097']],
])('Table I on %s(4096)', (_, make, level, row, bound, backend, rank, ours) => {
  it('has the errors of all three variants, and no failure with the safer target', async () => {
    // Through the factors of its numerical rank, a product with the matrix is a hundred times cheaper.
    const full = make(4096);
    const { singularValues, left, right } = await weightedSvd(full.A, { ...backend, count: rank });
    const A = compose(adjoint(left), diagonalOperator(singularValues), right);
    const [problem, penalty] = [{ ...full, A }, laplacianOperator([4096])];
    for (const [index, variant] of VARIANTS.entries()) {
      const options = { ...PAPER, ...backend, ...variant, penalty, subspace: 10 };
      // On shaw the errors gather near 0.09 and near 0.14, so a median may well be below the paper's one draw.
      const error = median(await errors(problem, level, backend === wasm ? 20 : 9, options));
      expect(error).toBeLessThan(1.25 * row[index]);
      if (ours[index]) expectQuoted(error, ours[index]);
    }
    for (const subspace of [10, 25, 50]) {
      expect(
        Math.max(...(await errors(problem, level, 5, { variant: 'galerkin', penalty, subspace }))),
      ).toBeLessThan(bound);
    }
  });
});

/** The picture of Regularization Tools' blur(64), column after column. Indices count from 1. */
function blurPicture(): Float64Array {
  const [a, b, c, d] = [32, 21, 11, 5];
  const picture = new Float64Array(64 * 64);
  const paint = (top, left, height, width, value: (i, j, old) => number) => {
    for (let i = 1; i <= height && top + i - 1 <= 64; i++) {
      for (let j = 1; j <= width && left + j - 1 <= 64; j++) {
        const place = (left + j - 2) * 64 + top + i - 2;
        picture[place] = value(i, j, picture[place]);
      }
    }
  };
  const ellipse = (i, j, tau) =>
    +((Math.max(i - c, c + 1 - i) / c) ** 2 + (Math.max(j - b, b + 1 - j) / b) ** 2 < tau);
  paint(3, b, 2 * c, 2 * b, (i, j) => ellipse(i, j, 1));
  paint(c + 1, b, 2 * c, 2 * b, (i, j, old) => Math.min(old + 2 * ellipse(i, j, 0.6), 2));
  paint(b + d + 1, 2, b, b, (i, j) => (j >= i ? 3 : 0));
  paint(a + d + 1, a + 1, 2 * c + 1, 2 * c + 1, (i, j) => (i === c + 1 || j === c + 1 ? 4 : 0));
  return picture;
}

it('has Table I on blur, where it does not deblur', async () => {
  const x = blurPicture();
  expectClose([x.reduce((a, b) => a + b), euclideanNorm(x)], [2111, 69.433], 1e-6);
  const { A: T } = tabulate(
    64,
    64,
    (i, j) => Math.exp(-((i - j) ** 2) / 4.5) / Math.sqrt(4.5 * Math.PI),
    () => 0,
  );
  const flat = diagonalOperator(range(4096).fill(1));
  const A = compose(flat, kronecker(T, T), flat);
  const [problem, penalty] = [{ A, x, b: await applyOperator(A, x, wasm) }, laplacianOperator([64, 64])];
  for (const [subspace, ...row] of [
    [10, 0.844, 0.835],
    [25, 0.835, 0.826],
    [50, 0.832, 0.822],
  ]) {
    for (const [index, expected] of row.entries()) {
      const [error] = await errors(problem, 0.02, 1, { ...PAPER, ...VARIANTS[index], penalty, subspace });
      expectWithin(error, expected - 0.003, expected + 0.003);
    }
  }
  const { b, noise } = noisy(problem, 0.02);
  expect((await solve(A, b, { ...wasm, method, noise })).warnings.join()).toMatch(/basis is too small/);
});

it('takes a tensor basis on a grid', async () => {
  const { A: factor, x: line } = baart(64);
  const [A, x] = [kronecker(factor, factor), range(4096).map((i) => line[i >> 6] * line[i & 63])];
  const options = { ...PAPER, variant: 'galerkin', subspace: 9, penalty: laplacianOperator([64, 64]) };
  expectQuoted(median(await errors({ A, x, b: await applyOperator(A, x, wasm) }, 0.02, 5, options)), '0.186');
});

it.each([
  ['shaw', SHAW.kernel, SHAW.solution, SHAW.interval, SHAW.interval, 0.03, '0.150'],
  ['baart', (s, t) => Math.exp(s * Math.cos(t)), Math.sin, [0, Math.PI / 2], [0, Math.PI], 0.01, '0.025'],
])(
  'solves %s by the Nystrom rule',
  async (_, kernel, solution, dataInterval, solutionInterval, level, ours) => {
    const { A, solutionNodes } = nystromOperator(kernel, 1024, { dataInterval, solutionInterval });
    const x = solutionNodes.map(solution);
    const options = { ...PAPER, variant: 'galerkin', subspace: 10, penalty: laplacianOperator([1024]) };
    expectQuoted(median(await errors({ A, x, b: await applyOperator(A, x, wasm) }, level, 9, options)), ours);
  },
);

it('integrates by the Nystrom rule', async () => {
  const { A, dataNodes, solutionNodes } = nystromOperator((s, t) => s * t, 200, {
    dataInterval: [1, 2],
    solutionInterval: [0, 3],
  });
  expectClose(
    await applyOperator(A, solutionNodes, reference),
    dataNodes.map((s) => 9 * s),
    1e-4,
  );
});

it.each([
  [40, 60],
  [60, 40],
])('nears the Tikhonov solution with power steps, at %i x %i', async (rows, n) => {
  const problem = gravity(n, { rows });
  const { b } = noisy(problem, 1e-2);
  const expected = new SvdOracle(problem).tikhonov(b, 0.3);
  const errorWith = async (powerSteps) =>
    relativeError(
      (
        await solve(problem.A, b, {
          ...reference,
          method,
          basis: 'random',
          subspace: 14,
          lambda: 0.3,
          powerSteps,
        })
      ).x,
      expected,
    );
  expect(await errorWith(2)).toBeLessThan(Math.min(1e-3, await errorWith(0)));
});
