import { beforeEach, describe, expect, it, vi } from 'vitest';
import { deblur, diskPsf } from 'wellposed';
import { ReferenceBackend } from '../../../src/backends/reference/backend.js';
import { withScope } from '../../../src/backends/scope.js';
import { FourierGrid } from '../../../src/backends/wasm/fourier/grid.js';
import { sumOf } from '../../../src/common/arrays.js';
import { greyProblem, suitsGreyStart } from '../../../src/imaging/edge/grey-start.js';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose } from '../../support/numbers.js';
import { daylight, fromBytes, throughCamera } from '../camera.js';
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
const force = () => vi.mocked(suitsGreyStart).mockReturnValue(true);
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

  // Flat colours with sharp edges suit it least: they lose up to half a dB of the 12 that are gained.
  it.each([
    ['blurred values', plain.blurred, {}],
    ['a mask', spotted, { mask }],
    ['tiles', plain.blurred, { memoryBudget: 12e6 }],
    ['a grid of PSFs', plain.blurred, { psf: { grid: [1, 2], psfs: [SHAKE, SHAKE] } }],
  ])('restores %s nearly as well as colour rounds do', async (_, picture, options) => {
    force();
    const [grey, colour, differs] = await bothWays(picture, options);
    expect(differs).toBe(true);
    expect(gain(grey, plain)).toBeGreaterThan(0.95 * gain(colour, plain));
  });

  it('restores a JPEG under its tone curve as well', async () => {
    const [grey, colour, differs] = await bothWays(day.jpeg, {});
    expect(differs).toBe(true);
    expect(psnr(fromBytes(grey), day.sharp)).toBeGreaterThan(psnr(fromBytes(colour), day.sharp) - 0.2);
  });

  it('fits a pixel with a clipped channel, but none with a missing one', () =>
    withScope(new ReferenceBackend(), async (scope) => {
      // Three planes of three pixels: the second is clipped in red, and the third is missing in green.
      const [data, known, clipped] = [
        [0.2, 1, 0.4, 0.3, 0.8, 0.5, 0.4, 0.6, 0.6],
        [1, 0, 1, 1, 1, 0, 1, 1, 1],
        [0, 1, 0, 0, 0, 0, 0, 0, 0],
      ].map((values) => scope.upload(values));
      const strength = { lambdas: [1, 2, 3], thresholds: [1, 2, 3] };
      const grey = greyProblem(scope, { data, mask: known, clipped, strength }, [2 / 3, 2 / 3, 1 / 3]);
      expectClose(await scope.backend.read(grey.data), [1.4 / 3, 4.2 / 3, 2.4 / 3], 1e-12);
      expect([[...(await scope.backend.read(grey.mask))], grey.clipped]).toEqual([[1, 1, 0], undefined]);
    }));

  it('convolves under 0.7 times the planes', async () => {
    const planesFor = async (whole) => {
      takenFor(whole);
      const convolve = vi.spyOn(FourierGrid.prototype, 'convolve');
      await deblur(day.jpeg, { psf: SHAKE, ...WASM });
      // The trials on a crop come first, and are the same either way.
      const calls = convolve.mock.calls.filter(([, { shape }]) => shape[0] > 150);
      const planes = sumOf(calls.map(([batch]) => batch));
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
    force();
    const options = { psf: diskPsf(2), quality: 'fast', linearLight: true };
    const [there, here] = [
      await deblur(jpeg, { ...options, backend }),
      await deblur(jpeg, { ...options, ...WASM }),
    ];
    expectClose(there.image.data, here.image.data, 1e-3);
  });

  it('is not taken for unrelated channels, blown-out lights, white noise, the best quality or a bound', async () => {
    const scenes = [1, 2, 3].map((seed) => leaves([200, 220], seed));
    const { jpeg: unrelated } = await throughCamera(interleave(scenes), SHAKE);
    const isLamp = (i) => Math.hypot(Math.floor(i / 660) - 90, Math.floor((i % 660) / 3) - 90) < 4;
    const { jpeg: lit } = await throughCamera(
      mapped(light, (value, i) => (isLamp(i) ? 60 : value)),
      SHAKE,
    );
    for (const [picture, options] of [
      [unrelated, {}],
      [lit, {}],
      [plain.blurred, {}],
      [day.jpeg, { quality: 'best' }],
      [day.jpeg, { nonNegative: true }],
    ]) {
      takenFor(LARGE);
      const [own, colour] = await bothWays(picture, options);
      expect(own.data).toEqual(colour.data);
    }
  });
});
