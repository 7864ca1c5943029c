import { expect, test } from 'vitest';
import { auto } from '../../../src/imaging/methods/auto.js';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import { deblur, gaussianPsf, prepareDeblur } from '../../../src/index.js';
import { cells, expose, mapped, starField } from '../photon/scenes.js';
import { leaves } from '../scenes.js';

const stars = expose(
  starField(
    [64, 64],
    [
      [20, 20, 1e5],
      [40, 50, 1e4],
    ],
    4,
    100,
  ),
);
const tissue = expose(mapped(cells([64, 64], 200, 60), (value, i) => value + 2 * (i % 64)));
const slide = mapped(tissue, (value) => 1000 - value);
const night = buildPatch([64, 64, 3], ([i, j]) => Math.min(stars.data[i * 64 + j] / 5, 255));
const cutout = {
  ...buildPatch([64, 64, 2], ([i, j, isAlpha]) =>
    i < 24 ? (isAlpha ? 255 : slide.data[i * 64 + j] / 4) : 0,
  ),
  white: 255,
};
const [FITS, MICROSCOPE] = [{ metadata: { fitsHeader: [] } }, { metadata: { microscope: true } }];

test.each([
  ['stars', stars, 'photon'],
  ['a photograph', leaves([64, 64]), 'edge'],
  ['a street at night', { ...night, white: 255 }, 'edge'],
  ['a photograph on a transparent ground', cutout, 'edge'],
  ['a nebula in FITS', { ...tissue, ...FITS }, 'photon'],
  ['a bright FITS frame', { ...slide, ...FITS }, 'edge'],
  ['dense fluorescence', { ...tissue, ...MICROSCOPE }, 'photon'],
  ['a stack that says nothing of itself', cells([12, 24, 24], 100, 30), 'photon'],
  ['a bright field', { ...slide, ...MICROSCOPE }, 'edge'],
  [
    'what OME calls a bright field',
    { ...stars, metadata: { optics: { channels: [{ mode: 'brightfield' }] } } },
    'edge',
  ],
])('gives %s to the method that suits', (_, picture, name) => {
  expect(auto.choose(picture, {}).name).toBe(name);
});

test('an option that only one method has chooses that one', () => {
  expect(auto.choose(stars, { lambda: 0.1 }).name).toBe('edge');
  expect(auto.choose(stars, { quality: 'fast', nonNegative: true, lambda: undefined }).name).toBe('photon');
  expect(auto.choose(slide, { resolution: 2 }).name).toBe('photon');
  expect(() => auto.choose(stars, { lambda: 0.1, resolution: 2 })).toThrow(/Drop one/);
});

test('chooses for each picture of a batch, says why, and is not the default', async () => {
  const options = { psf: gaussianPsf(1.5), backend: 'wasm', quality: 'fast' } as const;
  const deblurrer = await prepareDeblur({ ...options, method: 'auto' });
  for (const [picture, method] of [
    [stars, 'photon'],
    [slide, 'edge'],
  ] as const) {
    const { image, report } = await deblurrer.deblur(picture);
    expect(report).toMatchObject({ method, methodReason: expect.any(String) });
    expect(image).toEqual((await deblur(picture, { ...options, method })).image);
  }
  await deblurrer.close();
  expect((await deblur(stars, options)).report.method).toBe('edge');
});
