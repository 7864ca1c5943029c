import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sumOf } from '../../../src/common/arrays.js';
import { narrowed } from '../../../src/imaging/photon/narrowing.js';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import { widthsOf } from '../../../src/imaging/psf/width.js';
import {
  applyOperator,
  deblur,
  gaussianPsf,
  moffatPsf,
  motionPsf,
  varyingBlurOperator,
} from '../../../src/index.js';
import { tapsOf } from '../../../src/operators/psf.js';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose, expectWithin, mean, relativeError } from '../../support/numbers.js';
import { annulus, blurred, cells, expose, mapped, starField } from '../photon/scenes.js';

const [SKY, SIGMA] = [400, 20];
const STARS = [
  [20, 20, 5e5],
  [20.5, 59.5, 5e4],
  [60.3, 30.8, 1e4],
];
const field = expose(starField([80, 80], STARS, 4, SKY));
const run = (picture, options = {}) =>
  deblur(picture, { method: 'photon', psf: moffatPsf(4, 3), backend: 'wasm', ...options });
const fluxOf = (image, star) => sumOf(annulus(image, star, 0, 9).map((value) => value - SKY));
const deepestRing = (image, star) =>
  Math.max(...[2, 3, 4, 5, 6, 7, 8, 9, 10].map((r) => (SKY - mean(annulus(image, star, r, r + 1))) / SIGMA));

test('narrows stars to the width that it reports, keeps their flux, and calms the sky', async () => {
  const { image, report } = await run(field);
  expectClose(report.resolution, [2.2, 2.2], 0.03);
  expectClose(widthsOf(mapped(image, (value) => value - SKY)), report.resolution, 0.08);
  for (const star of STARS) expectWithin(fluxOf(image, star) / star[2], 0.95, 1.03);
  const noiseOf = (values) =>
    Math.sqrt(mean(annulus(values, [62, 64], 0, 12).map((value) => (value - SKY) ** 2)));
  expect(noiseOf(image)).toBeLessThan(0.5 * noiseOf(field));
  expect(report).toMatchObject({ outliers: 0, warnings: [] });
});

test('finds the sky, the noise and the gain', async () => {
  const light = mapped(await blurred(cells([160, 160], 2000, 30), gaussianPsf(2)), (value) => value + 80);
  const { report } = await run(expose(light, { gain: 3, readNoise: 10, offset: 500 }), {
    psf: gaussianPsf(2),
    quality: 'fast',
  });
  expectWithin(report.background, 590, 605);
  expectWithin(report.noise, 18, 22);
  expectWithin(report.gain, 2.5, 3.5);
});

test('leaves the width that is asked for', async () => {
  const { image, report } = await run(field, { resolution: [3.5, 2.5] });
  expect(report.resolution).toEqual([3.5, 2.5]);
  expectClose(widthsOf(mapped(image, (value) => value - SKY)), [3.5, 2.5], 0.05);
  await expect(run(field, { resolution: [1, 2, 3] })).rejects.toMatchObject({ code: 'shape-mismatch' });
});

test.each([0.92, 1, 1.08])('digs no moat under a PSF of %d times the true width', async (scale) => {
  const { image } = await run(field, { psf: moffatPsf(4 * scale, 3) });
  for (const star of STARS) expect(deepestRing(image, star)).toBeLessThan(2);
});

test.each([20000, undefined])(
  'gathers a star that is clipped at a tenth of its peak, with white %s',
  async (white) => {
    const star = [32, 32, 5e6];
    const clipped = mapped(expose(starField([64, 64], [star], 4, SKY)), (value) => Math.min(value, 20000));
    const { image } = await run({ ...clipped, white });
    expectWithin(fluxOf(image, star) / star[2], 0.85, 1.1);
    expect(mean(annulus(image, star, 9, 14))).toBeLessThan(SKY + 2 * SIGMA);
  },
);

test('fills in hot pixels, cosmic rays and dead pixels, unless told not to', async () => {
  const flaws = new Map([
    [45 * 80 + 60, 3e4],
    [70 * 80 + 10, 1000],
    [40 * 80 + 40, 0],
  ]);
  for (let x = 50; x < 58; x++) flaws.set((x + 14) * 80 + x, 5000);
  const flawed = mapped(field, (value, i) => flaws.get(i) ?? value);
  const { image, report } = await run(flawed);
  expect(report.outliers).toBe(flaws.size);
  const { image: clean } = await run(field);
  for (const place of flaws.keys()) {
    const change = mapped(image, (value, i) => Math.abs(value - clean.data[i]));
    expect(Math.max(...annulus(change, [Math.floor(place / 80), place % 80], 0, 6))).toBeLessThan(2 * SIGMA);
  }
  expect((await run(flawed, { rejectOutliers: false })).image.data[45 * 80 + 60]).toBeGreaterThan(1000);
});

test.each([
  [[400], [2.5]],
  [
    [48, 48],
    [1.5, 2],
  ],
  [
    [14, 20, 20],
    [1.5, 1.5, 1.5],
  ],
])('restores data of shape %j, with masked and NaN samples', async (shape, sigmas) => {
  const [sharp, psf] = [cells(shape, 3000, 8), gaussianPsf(sigmas)];
  const input = expose(await blurred(sharp, psf), { readNoise: 2 });
  const { data: target } = await blurred(sharp, gaussianPsf(sigmas.map((sigma) => sigma / 2)));
  const mask = mapped(input, (_, i) => Number(i % 37 !== 0));
  const { image } = await run(
    mapped(input, (value, i) => (i % 37 === 0 ? 1e6 : i % 53 === 0 ? NaN : value)),
    { psf, mask },
  );
  expect(relativeError(image.data, target)).toBeLessThan(0.5 * relativeError(input.data, target));
});

test('follows a PSF that varies over the frame', async () => {
  const [sharp, psf] = [
    cells([48, 48], 3000, 10),
    { grid: [1, 2], psfs: [gaussianPsf([2.5, 1]), gaussianPsf([1, 2.5])] },
  ];
  const data = await applyOperator(varyingBlurOperator(sharp.shape, psf), sharp.data, { backend: 'wasm' });
  const input = expose({ data, shape: sharp.shape });
  const { data: target } = await blurred(sharp, gaussianPsf(0.7));
  expect(relativeError((await run(input, { psf })).image.data, target)).toBeLessThan(
    0.4 * relativeError(data, target),
  );
});

test.for(['reference', 'webgpu'] as const)('%s agrees with wasm', async (backend, { skip }) => {
  skip(backend === 'webgpu' && !gpuAvailable);
  const small = expose(starField([24, 24], [[11.3, 12.6, 2e4]], 3, 50));
  const options = { psf: gaussianPsf(1.3), quality: 'fast' };
  expectClose(
    (await run(small, { ...options, backend })).image.data,
    (await run(small, options)).image.data,
    0.01,
  );
});

test.each([
  [1e-20, 0],
  [1e20, 0],
  [1, -1000],
])('gives the same in units of %d from an offset of %d', async (unit, offset) => {
  const { image } = await run(mapped(field, (value) => value * unit + offset));
  expectClose(mapped(image, (value) => (value - offset) / unit).data, (await run(field)).image.data, 0.01);
});

test('gives a bounded picture at any small size, in colour, under any border', async () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 2, maxLength: 2 });
  const psfs = fc.constantFrom(gaussianPsf(1.5), motionPsf(5, 0), gaussianPsf([2]));
  const borders = fc.constantFrom('unknown', 'reflect', 'periodic', 'zero');
  await fc.assert(
    fc.asyncProperty(sizes, psfs, borders, async (size, psf, boundary) => {
      const picture = expose(buildPatch([...size, 3], (_, i) => 100 + 50 * Math.sin(i)));
      const { image } = await run(picture, { psf, boundary, quality: 'fast' });
      expect(image.data.every((value) => Math.abs(value) < 2000)).toBe(true);
    }),
    { seed: 1, numRuns: 25 },
  );
});

test('the narrowed PSF gives the true one when it is widened again', () => {
  const taps = tapsOf([gaussianPsf([3])]);
  const { values } = narrowed(taps, [7]);
  const widened = values.map(
    (value, i) => 0.7 * value + 0.15 * ((values[i - 1] ?? value) + (values[i + 1] ?? value)),
  );
  expectClose(widened, taps.values, 1e-12);
});
