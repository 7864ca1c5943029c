import { describe, expect, it } from 'vitest';
import { deblur, diskPsf, gaussianPsf, motionPsf } from 'wellposed';
import { formula } from '../../../src/backends/formula/formula.js';
import { ReferenceBackend } from '../../../src/backends/reference/backend.js';
import { withScope } from '../../../src/backends/scope.js';
import { Random } from '../../../src/common/random.js';
import { largestMagnitude } from '../../../src/common/arrays.js';
import { CURVE_SCALARS, scalarsOf, toLight, toStored } from '../../../src/imaging/edge/tone-curve.js';
import { srgbToLinear } from '../../../src/imaging/picture/srgb.js';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose, expectWithin, range } from '../../support/numbers.js';
import { daylight, encode, fromBytes, inBytes, throughCamera } from '../camera.js';
import { gain, interleave, leaves, mapped, photograph, psnr, SHAKE, WASM } from '../scenes.js';

const DISK = diskPsf(4);
const day = await throughCamera(daylight([168, 184]), DISK);

describe('the tone curve', () => {
  const there = formula(['u', 'light', 'slope'], CURVE_SCALARS, `${toLight('u')}; light = g; slope = dg`);
  const back = formula(['u', 'light', 'slope'], CURVE_SCALARS, `${toStored('light')}; u = f; slope = df`);
  const evaluate = (pass, gamma, given) =>
    withScope(new ReferenceBackend(), async (scope) => {
      const [u, light, slope] = [0, 1, 2].map(() => scope.upload(given));
      scope.backend.run(pass, { ...scalarsOf({ gamma, white: 2 }), u, light, slope });
      return Promise.all([pass === there ? light : u, slope].map((vector) => scope.backend.read(vector)));
    });

  it('is sRGB at 2.4', async () => {
    const values = range(21).map((i) => i / 10);
    const [light] = await evaluate(there, 2.4, values);
    values.forEach((value, i) => expect(light[i] / 2).toBeCloseTo(srgbToLinear(value / 2), 4));
  });

  it.each([1, 1.7, 2.4])(
    'has its inverse and derivatives from below black to above white (%s)',
    async (gamma) => {
      const values = [-0.3, 0.01, 0.07, 0.09, 1, 1.99, 2.01, 5];
      const [light, dg] = await evaluate(there, gamma, values);
      const [further] = await evaluate(
        there,
        gamma,
        values.map((value) => value + 1e-7),
      );
      const [again, df] = await evaluate(back, gamma, light);
      expectClose(again, values, 1e-12);
      values.forEach((_, i) => {
        expect((further[i] - light[i]) / 1e-7 / dg[i]).toBeCloseTo(1, 5);
        expect(df[i] * dg[i]).toBeCloseTo(1, 10);
      });
    },
  );
});

describe("a camera's JPEG", () => {
  it('has its curve found, and gains by it', async () => {
    const found = await deblur(day.jpeg, { psf: DISK, ...WASM });
    const without = await deblur(day.jpeg, { psf: DISK, linearLight: false, ...WASM });
    expect([found.report.gamma, without.report.gamma]).toEqual([2.4, 1]);
    expect(found.report.warnings).toEqual([]);
    expect(gain(fromBytes(found.image), day)).toBeGreaterThan(gain(fromBytes(without.image), day) + 2);
  });

  it.each([1, 2, 3])('is told from a picture whose stored values were blurred (seed %s)', async (seed) => {
    const psf = [SHAKE, DISK, motionPsf(11, 30)][seed - 1];
    const plain = inBytes(photograph(leaves([140, 150], seed), psf, 0.005).blurred);
    const { jpeg } = await throughCamera(daylight([140, 150], seed), psf, seed);
    expect((await deblur(plain, { psf, ...WASM })).report.gamma).toBe(1);
    expect((await deblur(jpeg, { psf, ...WASM })).report.gamma).toBe(2.4);
    expect((await deblur(plain, { psf, linearLight: true, ...WASM })).report.gamma).toBe(2.4);
  });

  it.each([1, 2, 3])('keeps its curve when the PSF is a little too wide (seed %s)', async (seed) => {
    const { jpeg } = await throughCamera(daylight([140, 150], seed), gaussianPsf(2), seed);
    expect((await deblur(jpeg, { psf: gaussianPsf(2.2), ...WASM })).report.gamma).toBeGreaterThan(1);
  });

  it('is smoothed for its coarse noise, within half a decibel of the best', async () => {
    const gains = [];
    for (const strength of [1, 0.5, 2, 4]) {
      gains.push(gain(fromBytes((await deblur(day.jpeg, { psf: DISK, strength, ...WASM })).image), day));
    }
    expect(gains[0]).toBeGreaterThan(Math.max(...gains) - 0.5);
  });

  it('has one curve in tiles and in regions', async () => {
    const whole = await deblur(day.jpeg, { psf: DISK, ...WASM });
    const tiled = await deblur(day.jpeg, { psf: DISK, memoryBudget: 12e6, ...WASM });
    const corner = await deblur(day.jpeg, { psf: DISK, region: { start: [0, 0], shape: [8, 176] }, ...WASM });
    expect(tiled.report.tiles).toBeGreaterThan(1);
    expect([tiled.report.gamma, corner.report.gamma]).toEqual([2.4, 2.4]);
    expect(gain(fromBytes(tiled.image), day)).toBeGreaterThan(gain(fromBytes(whole.image), day) - 0.2);
    expect(psnr(fromBytes(whole.image), fromBytes(corner.image))).toBeGreaterThan(35);
  });

  it('takes and reports noise in linear light under linearLight', async () => {
    const { blurred } = photograph(
      mapped(leaves([100, 100]), (value) => 0.75 + value / 5),
      DISK,
      0.01,
    );
    const picture = mapped(blurred, encode);
    const { image, report } = await deblur(picture, { psf: DISK, linearLight: true, ...WASM });
    expectWithin(report.noise, 0.009, 0.011);
    const again = await deblur(picture, { psf: DISK, linearLight: true, noise: report.noise, ...WASM });
    expectClose(again.image.data, image.data, 1e-5);
  });
});

describe('lamps on a plain wall', () => {
  const [height, width] = [96, 200];
  const brightness = [6, 20, 60, 200];
  const lampOf = (x: number) => Math.min(Math.max(Math.round((x - 34) / 44), 0), 3);
  const distance = (x: number, y: number) => Math.hypot(x - 34 - 44 * lampOf(x), y - 60);
  const furniture = leaves([height, width]);
  const light = mapped(furniture, (value, i) => {
    const [x, y] = [i % width, Math.floor(i / width)];
    return distance(x, y) < 2.5 ? brightness[lampOf(x)] : y < 30 ? value ** 2.2 / 2 : 0.08;
  });
  const night = interleave([1, 0.9, 0.7].map((share) => mapped(light, (value) => share * value)));

  /** In grey levels: the largest mean error on a circle round a lamp, from just outside it to two blurs away. */
  function deepestRing(image, sharp, psf) {
    const sums = new Map();
    const [top, left] = psf.shape.map((length) => length >> 1);
    image.data.forEach((value, i) => {
      const pixel = Math.floor(i / 3);
      const [x, y] = [(pixel % image.shape[1]) + left, Math.floor(pixel / image.shape[1]) + top];
      const radius = Math.round(distance(x, y));
      if (radius < 6 || radius > 20) return;
      const key = 100 * lampOf(x) + radius;
      const [sum, count] = sums.get(key) ?? [0, 0];
      sums.set(key, [sum + value - sharp.data[i], count + 1]);
    });
    return 255 * Math.max(...Array.from(sums.values(), ([sum, count]) => Math.abs(sum / count)));
  }

  it.each([
    ['a disk', diskPsf(5)],
    ['a streak', motionPsf(15, 25)],
    ['shake', SHAKE],
  ])('have no rings under %s', async (_, psf) => {
    const { jpeg, sharp } = await throughCamera(night, psf);
    const ringOf = async (picture, options) =>
      deepestRing(fromBytes((await deblur(picture, { psf, ...options, ...WASM })).image), sharp, psf);
    expect(await ringOf(jpeg, {})).toBeLessThan(4);
    expect(await ringOf(jpeg, { method: 'hybrid' })).toBeGreaterThan(8);
  });

  it('leave no band in a sky whose blue is clipped', async () => {
    const isSky = (i) => i < 3 * 36 * width;
    const sky = (i) => [0.6, 0.8 + (0.2 * (Math.floor(i / 3) % width)) / width, 1.2][i % 3];
    const { jpeg, sharp } = await throughCamera(
      mapped(night, (value, i) => (isSky(i) ? sky(i) : value)),
      DISK,
    );
    const { image } = await deblur(jpeg, { psf: DISK, ...WASM });
    const isHighGreen = (i) => i % 3 === 1 && i < 3 * 20 * image.shape[1];
    // An error of 2.5 grey levels.
    expect(psnr(fromBytes(image), sharp, isHighGreen)).toBeGreaterThan(40);
  });

  it.each([['reference'], ...(gpuAvailable ? [['webgpu']] : [])])('are the same on %s', async (backend) => {
    const { jpeg } = await throughCamera(night, SHAKE);
    const options = { psf: SHAKE, quality: 'fast', region: { start: [40, 60], shape: [30, 30] } };
    const [ours, theirs] = [
      await deblur(jpeg, { ...options, ...WASM }),
      await deblur(jpeg, { ...options, backend }),
    ];
    expect(theirs.report.gamma).toBe(ours.report.gamma);
    expect(psnr(fromBytes(theirs.image), fromBytes(ours.image))).toBeGreaterThan(50);
  });
});

it('keeps the flux of stars in 16-bit counts, which are no photograph', async () => {
  const random = new Random(4);
  const sky = mapped(leaves([120, 120]), (_, i) => 4000 + (i % 120 === 60 && i % 3600 === 1860 ? 4e5 : 0));
  const { blurred } = photograph(sky, gaussianPsf(1.5), 0);
  const data = Uint16Array.from(blurred.data, (count) => count + Math.sqrt(count) * random.normal());
  const { image, report } = await deblur({ ...blurred, data }, { psf: gaussianPsf(1.5), ...WASM });
  const core = image.data.filter((_, i) => Math.hypot((i % 108) - 54, Math.floor(i / 108) - 39) < 3);
  expect(report.gamma).toBe(1);
  expectWithin(core.reduce((sum, value) => sum + value - 4000, 0) / 4e5, 0.93, 1.07);
});

it('loses sharpness, and adds no ripples, when a streak is 3 degrees off', async () => {
  const distance = (i: number) => Math.hypot((i % 240) - 120, i / 240 - 60);
  const plate = mapped(leaves([120, 240]), (value, i) => (distance(i) < 30 ? 0.8 + value / 10 : 0.3));
  const shot = photograph(plate, motionPsf(25, 0), 0.004);
  const width = shot.sharp.shape[1];
  const isFar = (i: number) => Math.abs((i % width) - width / 2) > 50;
  const rippleOf = ({ data }) => Math.max(...data.map((value, i) => (isFar(i) ? Math.abs(value - 0.3) : 0)));
  const psf = motionPsf(25, 3);
  const image = fromBytes((await deblur(inBytes(shot.blurred), { psf, ...WASM })).image);
  // Floats with no white are not tried out on a crop.
  const trusting = (await deblur(shot.blurred, { psf, ...WASM })).image;
  expect(rippleOf(image)).toBeLessThan(Math.min(0.03, rippleOf(trusting) / 2));
  expect(gain(image, shot)).toBeGreaterThan(3);
});

it('finds the curve at night, where the busiest crop holds the trail of a lamp that did not clip', async () => {
  const [day, psf] = [daylight([200, 200], 2), motionPsf(25, 30)];
  const isLamp = (pixel: number) => Math.hypot((pixel % 200) - 100, pixel / 200 - 100) < 1.5;
  const light = mapped(day, (value, i) => (isLamp(Math.floor(i / 3)) ? 6 : value / 12));
  const { jpeg } = await throughCamera(light, psf);
  expect(largestMagnitude(jpeg.data)).toBeLessThan(255);
  expect((await deblur(jpeg, { psf, ...WASM })).report.gamma).toBeGreaterThan(1);
});
