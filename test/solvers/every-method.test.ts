import { describe, expect, it } from 'vitest';
import { applyOperator, blurOperator, deblur, gaussianPsf, scale, solve, weightedSvd } from 'wellposed';
import { addNoise, gravity, heat, sheppLogan } from 'wellposed/problems';
import { scaled } from '../../src/common/arrays.js';
import { DEBLUR_METHODS } from '../../src/imaging/method-table.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range, relativeError } from '../support/numbers.js';
import { noisy, reference, wasm } from './support.js';

const problem = gravity(48);
const { b, noise } = noisy(problem, 1e-2);
const weights = range(48).map((i) => 1 + i / 48);

const METHODS = [
  { method: 'hybrid' },
  { method: 'lsmr', stop: 'discrepancy' },
  { method: 'lsqr', stop: 'picard' },
  { method: 'lsqr', stop: 'periodogram' },
  { method: 'craig' },
  { method: 'wlsqr', weights },
  { method: 'idarr', stop: 'discrepancy' },
  { method: 'dartr' },
  { method: 'subspace-lsqr', subspace: 3 },
  { method: 'reweighted-hybrid', restartSteps: 4 },
  { method: 'iterated-tikhonov' },
  { method: 'iterated-arnoldi' },
  { method: 'chebyshev', subspace: 10 },
  { method: 'exponential-filter' },
  { method: 'lavrentiev' },
];

describe.each(METHODS)('$method $stop', (options) => {
  const exact = () => solve(problem.A, b, { ...reference, ...options });

  it('solves with no noise level, in any units, and reports its progress', async () => {
    const { x } = await exact();
    expectClose(x, problem.x, 0.2);
    const steps = [];
    const onProgress = ({ fraction, ...step }) => steps.push(fraction <= 1 && step);
    const result = await solve(scale(1e-4, problem.A), scaled(b, 1e6), { ...wasm, ...options, onProgress });
    expectClose(scaled(result.x, 1e-10), x, 5e-3);
    expect(steps.length).toBeGreaterThan(0);
    expect(steps).toEqual(result.history);
  });

  it.skipIf(!gpuAvailable)('agrees on webgpu', async () => {
    expectClose((await solve(problem.A, b, { ...options, backend: 'webgpu' })).x, (await exact()).x, 5e-3);
  });

  it('can be cancelled', async () => {
    const controller = new AbortController();
    const running = solve(problem.A, b, {
      ...wasm,
      ...options,
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    await expect(running).rejects.toMatchObject({ code: 'cancelled' });
  });

  it('returns zero for a zero operator, or says why it cannot', async () => {
    const result = await solve(scale(0, problem.A), b, { ...wasm, ...options, noise }).catch(
      (error) => error,
    );
    if (result instanceof Error) expect(result).toMatchObject({ code: 'unsuitable-operator' });
    else expectClose(result.x, range(48).fill(0), 0);
  });
});

it.skipIf(!gpuAvailable)('weightedSvd agrees on webgpu', async () => {
  const valuesOn = async (backend) =>
    (await weightedSvd(problem.A, { backend, weights, count: 3 })).singularValues;
  expectClose(await valuesOn('webgpu'), await valuesOn('reference'), 1e-5);
});

it.each([
  [{ method: 'iterated-arnoldi' }, gravity(8, { rows: 9 }), /square/],
  [{ method: 'chebyshev', variant: 'galerkin' }, gravity(8, { rows: 9 }), /square/],
  [{ method: 'exponential-filter' }, heat(8), /symmetric/],
  [{ method: 'lavrentiev' }, heat(8), /symmetric/],
])('%o refuses an operator that it cannot take', async (options, { A, b: data }, message) => {
  await expect(solve(A, data, options)).rejects.toMatchObject({
    code: 'unsuitable-operator',
    message: expect.stringMatching(message),
  });
});

describe('through deblur', async () => {
  const [sharp, psf] = [sheppLogan(64), gaussianPsf(1.5)];
  const { b: data } = addNoise(await applyOperator(blurOperator(sharp.shape, psf), sharp.data, wasm), 0.01);
  const suitable = METHODS.filter(({ method }) => DEBLUR_METHODS.includes(method)).map(({ method, stop }) => [
    method,
    stop,
  ]);

  it.each(suitable)('%s %s restores a picture', async (method, stop) => {
    const { image } = await deblur({ data, shape: sharp.shape }, { ...wasm, psf, method, stop });
    expect(relativeError(image.data, sharp.data)).toBeLessThan(0.9 * relativeError(data, sharp.data));
  });
});
