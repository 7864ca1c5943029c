import { expect, test } from 'vitest';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import {
  adjoint,
  applyOperator,
  blurOperator,
  deblur,
  gaussianPsf,
  moffatPsf,
  motionPsf,
  widefieldPsf,
} from '../../../src/index.js';
import { mean, relativeError } from '../../support/numbers.js';
import { annulus, blurred, cells, expose, mapped, starField } from '../photon/scenes.js';

const LUCY = { method: 'richardson-lucy', backend: 'wasm' } as const;

test.each([10, 300, 10000])('stops near the best step at a peak of %i photons', async (peak) => {
  const [truth, psf] = [cells([96, 96], peak, 30), gaussianPsf(2)];
  const picture = expose(await blurred(truth, psf), { readNoise: 1 });
  const errorAfter = async (iterations?: number) =>
    relativeError((await deblur(picture, { ...LUCY, psf, iterations })).image.data, truth.data);
  const errors = [];
  for (const iterations of [2, 4, 8, 16, 32, 64, 128]) errors.push(await errorAfter(iterations));
  expect(await errorAfter()).toBeLessThan(1.1 * Math.min(...errors));
});

test('fits the data in 60 steps as well as the plain iteration does in 200', async () => {
  const [shape, psf] = [[120], gaussianPsf([3])];
  const b = await blurred(cells(shape, 100, 6), psf, 'periodic');
  const A = blurOperator(shape, psf, { boundary: 'periodic' });
  const times = (operator: typeof A, x: ArrayLike<number>) =>
    applyOperator(operator, x, { backend: 'reference' });
  let x = b.data;
  for (let step = 0; step < 200; step++) {
    const correction = await times(
      adjoint(A),
      (await times(A, x)).map((model, i) => b.data[i] / model),
    );
    x = x.map((value, i) => value * correction[i]);
  }
  const { image, report } = await deblur(b, { ...LUCY, psf, iterations: 60, boundary: 'periodic' });
  expect(relativeError(await times(A, image.data), b.data)).toBeLessThan(
    relativeError(await times(A, x), b.data),
  );
  expect(report).toMatchObject({ iterations: 60, warnings: [] });
  expect(mean([...image.data]) / mean([...b.data])).toBeCloseTo(1, 2);
});

test('light from outside the frame does no harm', async () => {
  const [scene, psf] = [cells([90, 90], 3000, 50), motionPsf(11, 30)];
  const inner = ({ data }: typeof scene) => buildPatch([64, 64], ([i, j]) => data[(i + 13) * 90 + j + 13]);
  const picture = expose(inner(await blurred(scene, psf)));
  const errorWith = async (boundary?: 'reflect') =>
    relativeError((await deblur(picture, { ...LUCY, psf, boundary })).image.data, inner(scene).data);
  expect(await errorWith()).toBeLessThan(0.7 * (await errorWith('reflect')));
});

test('clears the haze of a widefield stack, under a PSF deeper than it', async () => {
  const psf = widefieldPsf({
    na: 1.2,
    wavelength: 520,
    immersionIndex: 1.33,
    voxelSize: [0.3, 0.1, 0.1],
    shape: [21, 25, 25],
  });
  const truth = cells([16, 40, 40], 2000, 8);
  const picture = expose(await blurred(truth, psf), { readNoise: 2, offset: 100 });
  const { image } = await deblur(picture, { ...LUCY, psf, background: 100 });
  const errorOf = (result: typeof picture | typeof image) =>
    relativeError(mapped(result, (value) => value - 100).data, truth.data);
  expect(errorOf(image)).toBeLessThan(0.6 * errorOf(picture));
  expect(image.data.every((value) => value >= 100)).toBe(true);
});

test('finds an even sky, and does as well as if it were told', async () => {
  const picture = expose(
    starField(
      [96, 96],
      [
        [20, 20, 5e5],
        [30, 70, 5e4],
      ],
      4,
      1000,
    ),
  );
  const noiseWith = async (background?: number) => {
    const { image } = await deblur(picture, { ...LUCY, psf: moffatPsf(4, 3), background });
    return Math.sqrt(mean(annulus(image, [72, 48], 0, 20).map((value) => (value - 1000) ** 2)));
  };
  expect(await noiseWith()).toBeLessThan(1.2 * (await noiseWith(1000)));
});

test('a higher strength stops sooner, and a low limit gets a warning', async () => {
  const psf = gaussianPsf(2);
  const picture = expose(await blurred(cells([64, 64], 3000), psf));
  const reports = [];
  for (const options of [{}, { strength: 4 }, { maxIterations: 3 }])
    reports.push((await deblur(picture, { ...LUCY, psf, ...options })).report);
  expect(reports[0].stopReason).toBe('rule');
  expect(reports[1].iterations).toBeLessThan(reports[0].iterations);
  expect(reports[2]).toMatchObject({
    iterations: 3,
    stopReason: 'max-iterations',
    warnings: [expect.stringContaining('maxIterations')],
  });
});

test.each(['richardson-lucy', 'robust'] as const)('%s stays at 0 or above if asked to', async (method) => {
  const psf = gaussianPsf(1.5);
  const exposed = expose(await blurred(cells([24, 24], 300, 3), psf), { readNoise: 1 });
  const picture = mapped(exposed, (value) => value - 50);
  const lowest = async (nonNegative: boolean) =>
    Math.min(...(await deblur(picture, { method, psf, nonNegative, maxIterations: 3 })).image.data);
  expect(await lowest(false)).toBeLessThan(0);
  expect(await lowest(true)).toBeGreaterThanOrEqual(0);
});
