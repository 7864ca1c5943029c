import { describe, expect, test, vi } from 'vitest';
import { copy } from '../../../src/backends/vector-ops.js';
import { WasmBackend } from '../../../src/backends/wasm/backend.js';
import { fitNoiseModel } from '../../../src/imaging/photon/noise-model.js';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import {
  applyOperator,
  adjoint,
  blurOperator,
  deblur,
  gaussianPsf,
  laplacianOperator,
  type DeblurOptions,
} from '../../../src/index.js';
import { expectWithin, range, relativeError } from '../../support/numbers.js';
import { blurred, cells, expose } from '../photon/scenes.js';

describe("a disk with a bar and a hole, under the paper's blur and noise", async () => {
  const truth = buildPatch([128, 128], ([i, j]) => {
    if (Math.hypot(i - 80, j - 64) <= 8) return 0;
    if (i >= 44 && i < 60 && j >= 44 && j < 84) return 255;
    return Math.hypot(i - 64, j - 64) <= 40 ? 100 : 0;
  });
  // The covariance is [16 4; 4 4].
  const psf = buildPatch([41, 41], ([i, j]) =>
    Math.exp(-((i - 20) ** 2 - 2 * (i - 20) * (j - 20) + 4 * (j - 20) ** 2) / 24),
  );
  const light = await blurred(truth, psf, 'periodic');
  // The paper's weight is lambda^2 over the variance at the mean level.
  const lambdaFor = (weight: number) =>
    Math.sqrt(weight * (25 + light.data.reduce((a, b) => a + b) / 128 ** 2));

  async function restore(outliers: number, options: Partial<DeblurOptions<'robust'>> = {}, seed = 1) {
    const { image, report } = await deblur(expose(light, { readNoise: 5, outliers, seed }), {
      psf,
      method: 'robust',
      backend: 'wasm',
      boundary: 'periodic',
      gain: 1,
      readNoise: 5,
      background: 0,
      lambda: lambdaFor(1e-3),
      ...options,
    });
    return { error: relativeError(image.data, truth.data), ...report };
  }

  test.each([
    ['talwar', 0.2],
    ['huber', 0.22],
    ['fair', 0.25],
    ['logistic', 0.22],
  ] as const)(
    '%s costs nothing on clean data, and withstands outliers in a tenth of the pixels',
    async (loss, bound) => {
      expect((await restore(0, { loss })).error).toBeLessThan(0.19);
      expect((await restore(0.1, { loss })).error).toBeLessThan(bound);
    },
  );

  test('least squares does not', async () => {
    expect((await restore(0, { loss: 'squares' })).error).toBeLessThan(0.19);
    expect((await restore(0.1, { loss: 'squares' })).error).toBeGreaterThan(0.55);
  });

  test.each([2, 3])('Talwar converges within 15 steps for seed %i', async (seed) => {
    const { error, iterations, stopReason } = await restore(0.1, {}, seed);
    expect(error).toBeLessThan(0.2);
    expect(iterations).toBeLessThanOrEqual(15);
    expect(stopReason).toBe('converged');
  });

  test('the Fourier filter saves a quarter of the products', async () => {
    const { products } = await restore(0.1);
    const filter = vi.spyOn(WasmBackend.prototype, 'planFilter').mockImplementation(function (
      this: WasmBackend,
    ) {
      return { setGains() {}, dispose() {}, apply: (x, y) => copy(this, x, y) };
    });
    const plain = await restore(0.1).finally(() => filter.mockRestore());
    expect(products).toBeLessThan(0.75 * plain.products);
  });

  test.each([0, 0.1])(
    'GCV comes within a tenth of the best lambda, with the noise estimated and outliers at %f',
    async (outliers) => {
      const errors = [];
      for (const weight of [1e-4, 3.2e-4, 1e-3, 3.2e-3, 1e-2])
        errors.push((await restore(outliers, { lambda: lambdaFor(weight) })).error);
      const { error } = await restore(outliers, { lambda: undefined, gain: undefined, readNoise: undefined });
      expect(error).toBeLessThan(1.1 * Math.min(...errors));
    },
  );
});

test.each([
  ['talwar', (t: number) => (Math.abs(t) <= 2.795 ? t : 0)],
  ['huber', (t: number) => Math.max(Math.min(t, 1.345), -1.345)],
  ['fair', (t: number) => t / (1 + Math.abs(t) / 1.4)],
  ['logistic', (t: number) => 1.205 * Math.tanh(t / 1.205)],
] as const)('the result is a stationary point for the %s loss', async (loss, psi) => {
  const [shape, psf] = [[120], gaussianPsf([2])];
  const reference = { backend: 'reference', boundary: 'periodic' } as const;
  const b = expose(await blurred(cells(shape, 200, 5), psf, 'periodic'), { readNoise: 3, outliers: 0.05 });
  const { image } = await deblur(b, {
    ...reference,
    psf,
    method: 'robust',
    loss,
    gain: 1,
    readNoise: 3,
    lambda: 0.3,
    background: 0,
  });
  const times = (operator: Parameters<typeof adjoint>[0], x: ArrayLike<number>) =>
    applyOperator(operator, x, { backend: 'reference' });
  const [A, L] = [
    blurOperator(shape, psf, { boundary: 'periodic' }),
    laplacianOperator(shape, { boundary: 'periodic' }),
  ];
  const slope = (await times(A, image.data)).map((model, i) => {
    const [v, c] = [model + 9, b.data[i] + 9];
    return ((v + c) / (2 * v ** 1.5)) * psi((v - c) / Math.sqrt(v));
  });
  const [pull, push] = [await times(adjoint(A), slope), await times(L, await times(L, image.data))];
  const { typical } = fitNoiseModel(
    b.data,
    b.data.map(() => 1),
    shape,
    { gain: 1, intercept: 9 },
  );
  const free = range(120).filter((i) => image.data[i] > 0);
  expect(
    relativeError(
      free.map((i) => (-(0.3 ** 2) / typical) * push[i]),
      free.map((i) => pull[i]),
    ),
  ).toBeLessThan(0.05);
});

test('hot pixels far above a dim ground leave no trace', async () => {
  const [truth, psf] = [cells([64, 64], 300), gaussianPsf(2)];
  const clean = expose(await blurred(truth, psf), { readNoise: 1 });
  const hot = { ...clean, data: clean.data.map((value, i) => (i % 37 === 0 ? 60000 : value)) };
  const errors = [];
  for (const picture of [clean, hot]) {
    const { image } = await deblur(picture, { psf, method: 'robust', backend: 'wasm' });
    errors.push(relativeError(image.data, truth.data));
  }
  expect(errors[1]).toBeLessThan(1.15 * errors[0]);
});

test.each([
  [{ gain: 1, readNoise: 5, offset: 0, outliers: 0 }],
  [{ gain: 1, readNoise: 5, offset: 0, outliers: 0.1 }],
  [{ gain: 0.3, readNoise: 1, offset: 100, outliers: 0.02 }],
  [{ gain: 40, readNoise: 0, offset: 0, outliers: 0 }],
])('the noise of %j is estimated within a fifth', (camera) => {
  const light = buildPatch([128, 128], ([i, j]) => 200 * (1 + Math.sin(i / 9) * Math.cos(j / 11)));
  const { data, shape } = expose(light, camera);
  const { gain, intercept } = fitNoiseModel(
    data,
    data.map(() => 1),
    shape,
    {},
  );
  for (const level of [50, 350]) {
    const variance = camera.gain * level + camera.readNoise ** 2;
    expectWithin(Math.sqrt((gain * (level + camera.offset) + intercept) / variance), 0.8, 1.2);
  }
});
