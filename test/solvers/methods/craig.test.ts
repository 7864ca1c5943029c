// Kubinova, "Numerical Methods in Discrete Inverse Problems" (2018), chapters 2 to 4.
import { describe, expect, it } from 'vitest';
import { denseOperator, estimateNoise, solve } from 'wellposed';
import { shaw } from 'wellposed/problems';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { asMatrix, times } from '../../support/dense.js';
import { expectClose, expectWithin, range, relativeError } from '../../support/numbers.js';
import { blurredPhantom, expectNear, noisy, overSeeds, reference, wasm, withNoise } from '../support.js';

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
      expectNear(result.noise, noise, 0.08);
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
