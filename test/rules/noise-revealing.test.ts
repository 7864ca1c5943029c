// Kubinova, "Numerical Methods in Discrete Inverse Problems" (2018), chapters 2 to 4.
import fc from 'fast-check';
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { denseOperator, diagonalOperator, estimateNoise, lanczosDelay, solve } from 'wellposed';
import { shaw } from 'wellposed/problems';
import { dotProduct, euclideanNorm, scaled } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { matchByRank } from '../../src/projected/delay.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times } from '../support/dense.js';
import { expectClose, expectWithin, median, range, relativeError } from '../support/numbers.js';
import {
  blurredPhantom,
  expectNear,
  noisy,
  overSeeds,
  reference,
  wasm,
  withNoise,
} from '../solvers/support.js';

const problem = shaw(400);
const A = denseOperator(problem.A);

describe.each([wasm, reference])('craig on shaw, on $backend', (backend) => {
  it.each([
    [1e-2, 4, 5, 0.165, 0.175],
    [1e-3, 6, 8, 0.077, 0.09],
    [1e-4, 7, 8, 0.047, 0.048],
    ...(backend === reference ? [[1e-6, 9, 11, 0.031, 0.033]] : []),
  ])('reveals noise of %f at step %i', async (level, step, plateau, low, high) => {
    await overSeeds(5, async (seed) => {
      const { b, noise } = noisy(problem, level, seed);
      const result = await solve(A, b, { ...backend, method: 'craig' });
      expect(result).toMatchObject({ iterations: step, stopReason: 'rule', details: { plateau } });
      expectNear(result.noise, noise, 0.1);
      expectWithin(relativeError(result.x, problem.x), low, high);
    });
  });
});

describe('the diagnostics', () => {
  const { b } = noisy(problem, 1e-3);
  const matrix = asMatrix(problem.A);
  const residualOf = (x) => times(matrix, x).map((value, i) => b[i] - value);

  it('find the high frequencies of the noise', async () => {
    const { details } = await solve(A, b, { ...reference, method: 'craig' });
    const differences = (values) => values.slice(1).map((value, i) => value - values[i]);
    expectClose(differences(details.residual), differences(b.map((value, i) => value - problem.b[i])), 0.05);
  });

  it('give the residuals of CRAIG, and the gradients of LSQR and LSMR', async () => {
    const run = (method, maxIterations) =>
      solve(A, b, { ...reference, method, maxIterations, stop: 'tolerance' });
    const { history, details } = await run('craig', 8);
    const phi = details.amplifications.map((value) => value / euclideanNorm(b));
    let inverseSquares = euclideanNorm(times(matrix.transpose(), b)) ** -2;
    for (const k of range(7).map((i) => i + 1)) {
      expectNear(history[k - 1].residualNorm, 1 / Math.abs(phi[k]), 1e-9);
      const [lsqr, lsmr] = [await run('lsqr', k), await run('lsmr', k)];
      expectNear(lsqr.residualNorm, 1 / euclideanNorm(phi.slice(0, k + 1)), 1e-9);
      const [ofLsqr, ofLsmr] = [lsqr, lsmr].map(({ x }) =>
        euclideanNorm(times(matrix.transpose(), residualOf(x))),
      );
      inverseSquares += ofLsqr ** -2;
      expectNear(ofLsmr, inverseSquares ** -0.5, 1e-7);
      expectNear(lsmr.history[k - 1].residualNorm, lsmr.residualNorm, 1e-9);
    }
  });

  it('show the peak one step late without reorthogonalization', async () => {
    const options = {
      ...reference,
      method: 'craig',
      stop: 'tolerance',
      reorthogonalize: false,
      maxIterations: 14,
    };
    const sizes = (await solve(A, noisy(problem, 1e-4).b, options)).details.amplifications.map(Math.abs);
    expect(sizes.indexOf(Math.max(...sizes))).toBe(8);
  });

  it.each([1, 3])('estimate the noise of a picture under a blur of sigma %i', async (sigma) => {
    const picture = await blurredPhantom(128, sigma);
    const data = withNoise(picture.b, 0.1, 0);
    const { noise } = await solve(picture.A, data, { ...wasm, method: 'craig', reorthogonalize: false });
    expectWithin(noise / 0.1, 0.8, 1.5);
    expectNear((await estimateNoise(picture.A, data, wasm)).noise, 0.1, 0.05);
  });
});

describe('lanczosDelay', () => {
  const diagonal = range(100).map((i) => 0.1 + (i / 99) * 999.9 * 0.7 ** (99 - i));
  const delay = async (options, entries = diagonal) =>
    (
      await lanczosDelay(
        diagonalOperator(entries),
        entries.map(() => 1),
        { ...reference, maxIterations: 110, ...options },
      )
    ).steps;

  /** Lanczos vectors from b = ones, each orthogonalized against the last `depth` before it. */
  function lanczosVectors(entries, count, depth) {
    const V = [entries.map(() => entries.length ** -0.5)];
    while (V.length < count) {
      let w = V.at(-1).map((value, i) => entries[i] * value);
      for (const v of [...V.slice(-depth), ...V.slice(-depth)]) {
        const along = dotProduct(v, w);
        w = w.map((value, i) => value - along * v[i]);
      }
      V.push(Array.from(scaled(w, 1 / euclideanNorm(w))));
    }
    return V;
  }

  it('maps a delayed run onto exact arithmetic', async () => {
    const steps = await delay();
    for (const { residualNorm, aggregatedNorm } of steps.slice(0, 28))
      expectNear(aggregatedNorm, residualNorm, 0.1);
    expect(steps.slice(0, 5).map(({ rounded }) => rounded)).toEqual([1, 2, 3, 4, 5]);
    expect(steps[27].rounded).toBeGreaterThan(40);
  });

  it('maps it by rank too, in the median', async () => {
    const steps = (await delay({ match: 'rank' })).slice(0, 28);
    expect(median(steps.map((step) => Math.abs(step.aggregatedNorm / step.residualNorm - 1)))).toBeLessThan(
      0.02,
    );
    expect(steps[27].rounded).toBeGreaterThan(40);
  });

  it('finds the ranks that an SVD of each basis gives', () => {
    const V = lanczosVectors(diagonal, 40, 2);
    const ranks = range(40).map(
      (k) =>
        new SingularValueDecomposition(new Matrix(V.slice(0, k + 1)).transpose()).diagonal.filter(
          (sigma) => sigma > 0.1,
        ).length,
    );
    expect(ranks[39]).toBeLessThan(35);
    expect(matchByRank(V.map((v) => V.map((w) => dotProduct(v, w))))).toEqual(
      range(ranks[39]).map((l) => ranks.indexOf(l + 1)),
    );
  });

  it('aggregates vectors that are near the exact ones', async () => {
    const V = lanczosVectors(diagonal, 29, Infinity);
    const steps = (await delay({ vectors: true })).slice(0, 28);
    const errors = steps.flatMap(({ exact, residualNorm, residual, lanczosVector }) => [
      relativeError(lanczosVector, V[exact]),
      relativeError(residual, scaled(V[exact], (-1) ** exact * residualNorm)),
    ]);
    expect(median(errors)).toBeLessThan(0.05);
  });

  it('merges the steps at which MINRES stalls', async () => {
    // On a spectrum that is symmetric about 0, every odd step gains nothing.
    const entries = [-3, -2, -1, 1, 2, 3];
    const steps = await delay({ stall: 0.01, vectors: true }, entries);
    expect(steps.map(({ exact, rounded }) => [exact, rounded])).toEqual([
      [2, 2],
      [4, 4],
      [6, 6],
    ]);
    expectClose(steps[1].lanczosVector, lanczosVectors(entries, 5, Infinity)[4], 1e-12);
    expect(steps[2].residual).toBeUndefined();
  });
});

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
