import { describe, expect, test } from 'vitest';
import type { NdArray } from '../../../src/common/arrays.js';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import {
  applyOperator,
  deblur,
  gaussianPsf,
  motionPsf,
  varyingBlurOperator,
  type Picture,
  type CommonDeblurOptions,
} from '../../../src/index.js';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose, expectWithin, mean, relativeError } from '../../support/numbers.js';
import { blurred, cells, expose, mapped } from './scenes.js';

const psf = gaussianPsf(1.8);
const truth = cells([40, 40], 1000, 8);
const picture = expose(await blurred(truth, psf), { readNoise: 2 });

describe.each(['richardson-lucy', 'robust'] as const)('%s', (method) => {
  const run = (input: Picture, options: Partial<Omit<CommonDeblurOptions, 'method'>> = {}) =>
    deblur(input, { psf, method, backend: 'wasm', ...options });
  const restored = async (...given: Parameters<typeof run>) => (await run(...given)).image.data;
  const expectGain = (result: ArrayLike<number>, input: NdArray, sharp: NdArray, share = 0.6) =>
    expect(relativeError(result, sharp.data)).toBeLessThan(share * relativeError(input.data, sharp.data));

  test.each([
    [[200], [2.5]],
    [
      [40, 40],
      [1.5, 2],
    ],
    [
      [10, 14, 14],
      [1.5, 1, 1],
    ],
  ])('restores data of shape %j', async (shape, sigmas) => {
    const [sharp, blur] = [cells(shape, 1000, 8), gaussianPsf(sigmas)];
    const input = expose(await blurred(sharp, blur), { readNoise: 2 });
    const result = await restored(input, { psf: blur });
    expectGain(result, input, sharp, 0.7);
    expect(result.every((value) => value >= 0)).toBe(true);
  });

  test.for(['reference', 'webgpu'] as const)('%s agrees with wasm', async (backend, { skip }) => {
    skip(backend === 'webgpu' && !gpuAvailable);
    const small = expose(await blurred(cells([16, 16], 100, 2), gaussianPsf(1)), { readNoise: 2 });
    const options = { psf: gaussianPsf(1) };
    expectClose(await restored(small, { ...options, backend }), await restored(small, options), 0.01);
  });

  test.each([1e-20, 7, 1e20])('gives the same in units of %d', async (unit) => {
    const result = await restored(mapped(picture, (value) => value * unit));
    expectClose(
      Float64Array.from(result, (value) => value / unit),
      await restored(picture),
      0.02,
    );
  });

  test.each([0, 5, -5])('returns a constant picture of %d', async (value) => {
    const flat = buildPatch([12, 12], () => value);
    expectClose(await restored(flat), flat.data, 1e-3);
  });

  test('takes a picture of one pixel, and one that is mostly black', async () => {
    expectClose(await restored({ data: [3], shape: [1, 1] }), [3], 1e-3);
    const dark = mapped(truth, (value, i) => (i < 600 ? value : 0));
    const input = expose(await blurred(dark, psf));
    expectGain(await restored(input), input, dark, 0.8);
  });

  test('finds black if the picture is truly negative', async () => {
    const { image, report } = await run(mapped(picture, (value) => value - 500));
    expectGain(
      image.data.map((value) => value + 500),
      picture,
      truth,
    );
    expect(report.warnings).toEqual(method === 'robust' ? [expect.stringContaining('below zero')] : []);
  });

  test('leaves out masked, NaN and clipped pixels', async () => {
    const mask = mapped(picture, (_, i) => Number(i % 11 !== 0));
    const flawed = mapped(picture, (value, i) =>
      i % 11 === 0 ? 1e6 : i % 29 === 0 ? NaN : Math.min(value, 800),
    );
    const result = await restored({ ...flawed, white: 800 }, { mask });
    expectGain(result, picture, truth, 0.8);
    expect(Math.max(...result)).toBeGreaterThan(950);
  });

  test('keeps the levels of channels', async () => {
    const colour = buildPatch([40, 40, 2], ([i, j, channel]) => picture.data[i * 40 + j] * [0.2, 1][channel]);
    const result = [...(await restored(colour))];
    for (const [channel, factor] of [0.2, 1].entries()) {
      expectWithin(
        mean(result.filter((_, i) => i % 2 === channel)) / mean([...picture.data]) / factor,
        0.97,
        1.03,
      );
    }
  });

  test('undoes blur that varies over the frame', async () => {
    const grid = { grid: [1, 2], psfs: [motionPsf(7, 90), gaussianPsf(2)] };
    const data = await applyOperator(varyingBlurOperator(truth.shape, grid), truth.data, { backend: 'wasm' });
    const input = expose({ data, shape: truth.shape });
    expectGain(await restored(input, { psf: grid }), input, truth);
  });

  test('can be cancelled', async () => {
    const controller = new AbortController();
    const cancelled = run(picture, { signal: controller.signal, onProgress: () => controller.abort() });
    await expect(cancelled).rejects.toMatchObject({ code: 'cancelled' });
  });
});
