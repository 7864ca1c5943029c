import { beforeEach, describe, expect, it, vi } from 'vitest';
import { deblur, diskPsf } from 'wellposed';
import { FourierGrid } from '../../../src/backends/wasm/fourier/grid.js';
import { sumOf } from '../../../src/common/arrays.js';
import { suitsGreyStart } from '../../../src/imaging/edge/grey-start.js';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose } from '../../support/numbers.js';
import { daylight, fromBytes, inBytes, throughCamera } from '../camera.js';
import { channelOf, gain, interleave, leaves, mapped, photograph, psnr, SHAKE, WASM } from '../scenes.js';

vi.mock('../../../src/imaging/edge/grey-start.js', { spy: true });
const { suitsGreyStart: suits } = await vi.importActual('../../../src/imaging/edge/grey-start.js');

/** The rule judges every picture as if it had this shape, so that the tests can be small. */
const takenFor = (whole) =>
  vi.mocked(suitsGreyStart).mockImplementation((_, observation) => suits({ whole }, observation));
const [LARGE, SMALL] = [
  [2000, 3000],
  [1080, 1920],
];
beforeEach(() => void takenFor(LARGE));

const shotOf = (scene, psf) => {
  const shots = [0, 1, 2].map((k) => photograph(channelOf(scene, k), psf, 0.01, k + 1));
  const [sharp, blurred] = ['sharp', 'blurred'].map((key) => interleave(shots.map((shot) => shot[key])));
  return { sharp, blurred };
};
const light = daylight([200, 220]);
const plain = shotOf(light, SHAKE);
const day = await throughCamera(light, SHAKE);

/** The result, that of rounds that are all in colour, and whether they differ in their steps. */
async function bothWays(picture, options) {
  const own = await deblur(picture, { psf: SHAKE, ...WASM, ...options });
  takenFor(SMALL);
  const colour = await deblur(picture, { psf: SHAKE, ...WASM, ...options });
  return [own.image, colour.image, own.report.iterations !== colour.report.iterations];
}

describe('a grey start', () => {
  const mask = mapped(channelOf(plain.blurred, 0), (_, i) => Number(i % 97 > 0));
  const spotted = mapped(plain.blurred, (value, i) => (mask.data[Math.floor(i / 3)] ? value : 9));

  // Flat colours with sharp edges suit it least: they lose 0.4 dB of the 12 that are gained.
  it.each([
    ['blurred values', plain.blurred, {}],
    ['a mask', spotted, { mask }],
    ['tiles', plain.blurred, { memoryBudget: 12e6 }],
    ['a grid of PSFs', plain.blurred, { psf: { grid: [1, 2], psfs: [SHAKE, SHAKE] } }],
  ])('restores %s nearly as well as colour rounds do', async (_, picture, options) => {
    const [grey, colour, differs] = await bothWays(picture, options);
    expect(differs).toBe(true);
    expect(gain(grey, plain)).toBeGreaterThan(0.95 * gain(colour, plain));
  });

  it('restores a JPEG under its tone curve as well', async () => {
    const [grey, colour, differs] = await bothWays(day.jpeg, {});
    expect(differs).toBe(true);
    expect(psnr(fromBytes(grey), day.sharp)).toBeGreaterThan(psnr(fromBytes(colour), day.sharp) - 0.2);
  });

  it('leaves a glow white that is clipped over a wide area', async () => {
    const distance = (i) => Math.hypot(Math.floor(i / 660) - 100, Math.floor((i % 660) / 3) - 110);
    const glow = (i) => [1.3, 1.1, 0.9][i % 3] * Math.exp(-((distance(i) / 55) ** 2));
    const shot = shotOf(
      mapped(light, (value, i) => (0.1 + 0.6 * value) * (1 - Math.min(glow(i), 1)) + 1.15 * glow(i)),
      SHAKE,
    );
    const [grey, colour, differs] = await bothWays(inBytes(shot.blurred), { linearLight: false });
    const sharp = fromBytes(inBytes(shot.sharp));
    expect(differs).toBe(true);
    expect(psnr(fromBytes(grey), sharp)).toBeGreaterThan(psnr(fromBytes(colour), sharp) - 0.2);
  });

  it('convolves under 0.7 times the planes', async () => {
    const planesFor = async (whole) => {
      takenFor(whole);
      const convolve = vi.spyOn(FourierGrid.prototype, 'convolve');
      await deblur(plain.blurred, { psf: SHAKE, ...WASM });
      const planes = sumOf(convolve.mock.calls.map(([batch]) => batch));
      convolve.mockRestore();
      return planes;
    };
    expect((await planesFor(LARGE)) / (await planesFor(SMALL))).toBeLessThan(0.7);
  });

  it('shows each round in colour, and counts its progress to the end', async () => {
    const [scores, fractions] = [[], []];
    const { image } = await deblur(day.jpeg, {
      psf: SHAKE,
      ...WASM,
      onPreview: (preview) => scores.push(psnr(fromBytes(preview), day.sharp)),
      onProgress: ({ fraction }) => fractions.push(fraction),
    });
    expect(Math.min(...scores)).toBeGreaterThan(psnr(day.blurred, day.sharp));
    expect(scores.at(-1)).toBeCloseTo(psnr(fromBytes(image), day.sharp), 0);
    expect(fractions).toEqual(fractions.map((_, i) => (i + 1) / fractions.length));
  });

  it.each([['reference'], ...(gpuAvailable ? [['webgpu']] : [])])('is the same on %s', async (backend) => {
    const { jpeg } = await throughCamera(daylight([56, 60]), diskPsf(2));
    const options = { psf: diskPsf(2), quality: 'fast', linearLight: true };
    const [there, here] = [
      await deblur(jpeg, { ...options, backend }),
      await deblur(jpeg, { ...options, ...WASM }),
    ];
    expect(vi.mocked(suitsGreyStart)).toHaveLastReturnedWith(true);
    expectClose(there.image.data, here.image.data, 1e-3);
  });

  it('is not taken for unrelated channels, blown-out lights, the best quality or a bound', async () => {
    const unrelated = shotOf(interleave([1, 2, 3].map((seed) => leaves([200, 220], seed))), SHAKE).blurred;
    const isLamp = (i) => Math.hypot(Math.floor(i / 660) - 90, Math.floor((i % 660) / 3) - 90) < 4;
    const { jpeg: lit } = await throughCamera(
      mapped(light, (value, i) => (isLamp(i) ? 60 : value)),
      SHAKE,
    );
    for (const [picture, options] of [
      [unrelated, {}],
      [lit, {}],
      [plain.blurred, { quality: 'best' }],
      [plain.blurred, { nonNegative: true }],
    ]) {
      takenFor(LARGE);
      const [own, colour] = await bothWays(picture, options);
      expect(own.data).toEqual(colour.data);
    }
  });
});
