import { describe, expect, it, vi } from 'vitest';
import { deblur, prepareDeblur, type NdArray } from 'wellposed';
import { chooseBackend } from '../../src/backends/choice.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, expectWithin } from '../support/numbers.js';
import { gain, interleave, leaves, mapped, photograph, SHAKE, WASM } from './scenes.js';

const shot = photograph(leaves([60, 66]), SHAKE, 0.01);
const OPTIONS = { psf: SHAKE, ...WASM };
const METHODS = ['edge', 'hybrid', 'pnt', 'lsqr'] as const;

describe.each(METHODS)('deblur by %s', (method) => {
  const options = { ...OPTIONS, method };

  it('improves the picture, reports how, and leaves its input alone', async () => {
    const before = shot.blurred.data.slice();
    const { image, report } = await deblur(shot.blurred, options);
    expect(gain(image, shot)).toBeGreaterThan(2);
    expect(report).toMatchObject({ method, backend: 'wasm', tiles: 1, warnings: [] });
    expect(report.history.at(-1)?.iteration).toBe(report.iterations);
    expectWithin(report.noise, 0.009, 0.012);
    expect(shot.blurred.data).toEqual(before);
  });

  it.each([1e-20, 1e20])('scales with data times %s, and not with the PSF', async (factor) => {
    const plain = await deblur(shot.blurred, options);
    const psf = mapped(SHAKE, (value) => 65535 * value);
    const { image, report } = await deblur(
      mapped(shot.blurred, (value) => value * factor),
      { ...options, psf },
    );
    expectClose(mapped(image, (value) => value / factor).data, plain.image.data, 1e-3);
    expect(report.noise / factor).toBeCloseTo(plain.report.noise, 5);
  });

  it.each([0, 7, 255])('leaves a picture that is %s everywhere as it is', async (level) => {
    const picture = { data: new Uint8Array(40 * 30 * 3).fill(level), shape: [40, 30, 3] };
    const { image, report } = await deblur(picture, options);
    expectClose(image.data, picture.data, 1e-5);
    expect(report).toMatchObject({ warnings: [], stopReason: 'zero-data' });
  });

  it('keeps a large black region black', async () => {
    const isLit = (i: number) => i % 200 < 30 && i < 200 * 40;
    const dark = photograph(
      mapped(leaves([160, 200]), (value, i) => (isLit(i) ? value : 0)),
      SHAKE,
      0,
    );
    const { image } = await deblur(dark.blurred, options);
    expect(gain(image, dark)).toBeGreaterThan(3);
    expect(Math.max(...image.data.slice(-10_000).map(Math.abs))).toBeLessThan(0.01);
  });
});

describe('the back ends', () => {
  const colour = interleave([shot.blurred, mapped(shot.blurred, Math.sqrt)]);

  it.each(['edge', 'hybrid'] as const)('wasm agrees with the float64 reference (%s)', async (method) => {
    const exact = await deblur(colour, { psf: SHAKE, method, backend: 'reference' });
    expectClose((await deblur(colour, { ...OPTIONS, method })).image.data, exact.image.data, 1e-3);
  });

  it.skipIf(!gpuAvailable).each(['edge', 'hybrid'] as const)(
    'webgpu agrees with wasm (%s)',
    async (method) => {
      const { image } = await deblur(colour, { psf: SHAKE, method, backend: 'webgpu' });
      expectClose(image.data, (await deblur(colour, { ...OPTIONS, method })).image.data, 1e-3);
    },
  );
});

describe('a running deblur', () => {
  it('shows previews that get better, and is not changed by them', async () => {
    const previews: NdArray[] = [];
    const { image } = await deblur(shot.blurred, {
      ...OPTIONS,
      onPreview: (preview) => previews.push(preview),
    });
    expect(gain(previews[0], shot)).toBeLessThan(gain(previews[previews.length - 1], shot));
    expect(image.data).toEqual((await deblur(shot.blurred, OPTIONS)).image.data);
  });

  it('can be cancelled, and frees its memory', async () => {
    const lease = await chooseBackend(WASM);
    const before = lease.backend.bytesInUse;
    const controller = new AbortController();
    const running = deblur(shot.blurred, {
      ...OPTIONS,
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    await expect(running).rejects.toMatchObject({ code: 'cancelled' });
    expect(lease.backend.bytesInUse).toBe(before);
    lease.release();
  });
});

describe('a prepared deblur', () => {
  const other = photograph(leaves([60, 66], 2), SHAKE, 0.03).blurred;

  it('gives what deblur gives, whatever came before', async () => {
    const deblurrer = await prepareDeblur({ ...OPTIONS, strength: 2 });
    const pictures = [
      shot.blurred,
      mapped(other, (value, i) => (i % 99 ? value : NaN)),
      other,
      interleave([other, other]),
    ];
    const cancelled = deblurrer
      .deblur(other, { signal: AbortSignal.abort() })
      .catch((error: unknown) => error);
    const results = await Promise.all(
      pictures.map((picture) => deblurrer.deblur(picture, { strength: 0.5 })),
    );
    await deblurrer.close();
    expect(await cancelled).toMatchObject({ code: 'cancelled' });
    for (const [i, picture] of pictures.entries()) {
      expect(results[i].image).toEqual((await deblur(picture, { ...OPTIONS, strength: 0.5 })).image);
    }
    await expect(deblurrer.deblur(other)).rejects.toThrow(/closed/);
  });

  it('plans once, and frees all when closed', async () => {
    const lease = await chooseBackend(WASM);
    const before = lease.backend.bytesInUse;
    const plan = vi.spyOn(lease.backend, 'planConvolution');
    const deblurrer = await prepareDeblur(OPTIONS);
    for (const picture of [shot.blurred, other, other]) await deblurrer.deblur(picture);
    await deblurrer.close();
    expect(plan).toHaveBeenCalledTimes(1);
    expect(lease.backend.bytesInUse).toBe(before);
    plan.mockRestore();
    lease.release();
  });
});

describe('bad input', () => {
  const { blurred } = shot;
  const changed = (value: number) => mapped(blurred, (old, i) => (i === 5 ? value : old));

  it.each<[string, unknown, object, RegExp]>([
    ['an infinite value', changed(Infinity), {}, /Infinity at index 5/],
    ['nothing but NaN', mapped(blurred, () => NaN), {}, /nothing to restore/],
    ['a mask that leaves nothing', blurred, { mask: mapped(blurred, () => 0) }, /nothing to restore/],
    ['a mask of another shape', blurred, { mask: SHAKE }, /mask is 5 x 7/],
    ['a shape that does not fit the data', { ...blurred, shape: [10, 10] }, {}, /takes 100 values/],
    ['no picture', undefined, {}, /\{ data, shape \}/],
    ['a PSF that is no array', blurred, { psf: 'disk:2' }, /option psf/],
    ['a PSF that sums to zero', blurred, { psf: { data: [1, -1], shape: [1, 2] } }, /sums to zero/],
    [
      'a PSF with too many axes',
      blurred,
      { psf: { data: Array(125).fill(1), shape: [5, 5, 5] } },
      /no more axes/,
    ],
    ['two PSFs for one channel', blurred, { psf: [SHAKE, SHAKE] }, /2 PSFs for 1/],
    ['an unknown method', blurred, { method: 'magic' }, /one of .*edge/],
    ['a misspelt option', blurred, { strenght: 2 }, /no option "strenght"/],
    ["another method's option", blurred, { method: 'hybrid', quality: 'fast' }, /no option "quality"/],
    ['a negative strength', blurred, { strength: -1 }, /above 0/],
    [
      'a region outside the picture',
      blurred,
      { region: { start: [50, 0], shape: [10, 10] } },
      /inside the 56 x 60/,
    ],
    ['a voxel size of zero', { ...blurred, voxelSize: [0, 1] }, {}, /voxel size/],
    ['a white that is no number', { ...blurred, white: NaN }, {}, /white/],
    [
      'values beyond float32',
      { ...blurred, data: Array.from(blurred.data, (value) => value * 1e60) },
      {},
      /float32/,
    ],
    [
      'values below float32',
      { ...blurred, data: Array.from(blurred.data, (value) => value * 1e-60) },
      {},
      /float32/,
    ],
  ])('refuses %s', async (_, picture, options, message) => {
    const running = deblur(picture as NdArray, { ...OPTIONS, ...options }).then(() => 'a result');
    await expect(running).rejects.toMatchObject({
      name: 'WellposedError',
      message: expect.stringMatching(message),
    });
  });
});
