// A picture's way up to the back end and down again.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ReferenceBackend } from '../../../src/backends/reference/backend.js';
import { Scope, withScope } from '../../../src/backends/scope.js';
import { sizeOf, sumOf } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { wholeBox } from '../../../src/imaging/picture/box.js';
import { Source } from '../../../src/imaging/picture/source.js';
import { surveyOf } from '../../../src/imaging/picture/survey.js';
import { Mosaic } from '../../../src/imaging/pipeline/mosaic.js';
import { ArrayOutput } from '../../../src/imaging/pipeline/output.js';
import { layOutTiles } from '../../../src/imaging/pipeline/tiles.js';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import { deblur, diskPsf, prepareDeblur } from '../../../src/index.js';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose, range } from '../../support/numbers.js';
import { inBytes } from '../camera.js';
import { interleave, leaves, mapped, photograph, WASM } from '../scenes.js';

const psf = diskPsf(2);
const colourful = (seed, noise = 0.01, shape = [48, 120]) =>
  inBytes(
    interleave(
      [1, 2, 3].map(
        (k) =>
          photograph(
            mapped(leaves(shape, seed), (v) => (1.5 - k / 10) * v - 0.2),
            psf,
            noise,
            k,
          ).blurred,
      ),
    ),
  );

it('surveys bytes as it does any numbers, wherever they start', () => {
  const pixels = fc.array(fc.tuple(fc.nat(255), fc.nat(255)), { minLength: 1, maxLength: 30 });
  fc.assert(
    fc.property(pixels, fc.nat(3), fc.nat(8), (given, offset, shift) => {
      const values = given.flat().map((value) => 100 * Number(shift > 1) + (value >> shift));
      const layout = { space: [given.length], channels: 2, stride: 2 };
      const bytes = Uint8Array.from([...range(offset), ...values]).subarray(offset);
      expect(surveyOf(bytes, layout)).toEqual(surveyOf(values, layout));
      expect(surveyOf(bytes, layout)).toMatchObject({ low: Math.min(...values), high: Math.max(...values) });
    }),
    { seed: 1, numRuns: 300 },
  );
});

describe('clipped samples', () => {
  const lamp =
    (height) =>
    ([y, x, channel]) =>
      60 + 3 * x + (height - 9 * channel) * Math.exp(-((y - 14) ** 2 + (x - 16) ** 2) / 30);
  it.each([
    ['a blown-out lamp', lamp(900), true, true],
    ['a sky that just reaches white, over dark ground', ([y]) => 262 - 6 * y, true, false],
    [
      'one stray sample',
      ([y, x, channel]) => (y === 5 && x === 5 && channel === 1 ? 255 : 240),
      false,
      false,
    ],
  ])('are the same on a back end as on the host: %s', async (_, valueAt, isClipped, isBlown) => {
    const { data, shape } = buildPatch([30, 36, 3], valueAt);
    const source = new Source({ data: new Uint8ClampedArray(data), shape }, {});
    const box = { start: [0, 2], shape: [30, 32] };
    const expected = source.read(box);
    expect([!!expected.clipped, !!expected.blownAt]).toEqual([isClipped, isBlown]);
    const backend = new ReferenceBackend();
    const loaded = await source.load(new Scope(backend), box);
    expect(loaded.blownAt).toBe(expected.blownAt);
    for (const name of ['data', 'mask', 'clipped'])
      expect(loaded[name] && [...(await backend.read(loaded[name]))]).toEqual(
        expected[name] && [...expected[name]],
      );
  });
});

it('blends tiles that agree into the picture itself, in any order, and frees the seams', async () => {
  const axis = fc.record({
    length: fc.integer({ min: 6, max: 22 }),
    margin: fc.integer({ min: 0, max: 4 }),
    skip: fc.nat(2),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(axis, { minLength: 1, maxLength: 3 }), fc.nat(), async (axes, seed) => {
      const space = axes.map(({ length }) => length);
      const random = new Random(seed);
      const picture = {
        data: new Float32Array(random.normals(2 * sizeOf(space))),
        shape: [...space, 2],
        colour: true,
      };
      const source = new Source(picture, {});
      const region = {
        start: axes.map(({ skip }) => skip),
        shape: axes.map(({ length, skip }) => length - 2 * skip),
      };
      const tiles = layOutTiles(
        space,
        region,
        axes.map(({ margin }) => margin),
        (shape) => sizeOf(shape) < sizeOf(space) / 2,
      );
      const backend = new ReferenceBackend();
      const output = new ArrayOutput(backend, source, region);
      const mosaic = new Mosaic(backend, tiles, output);
      for (const tile of tiles.toSorted(() => random.uniform() - 0.5))
        await withScope(backend, async (scope) => mosaic.add(tile, (await source.load(scope, tile)).data));
      const { image } = await output.finish();
      expect(backend.bytesInUse).toBe(0);
      const planes = new Source({ ...image, colour: true }, {}, false, source.unit).read(
        wholeBox(region.shape),
      );
      expectClose(planes.data, source.read(region).data, 2e-7);
    }),
    { seed: 1, numRuns: 25 },
  );
});

it.each(['wasm', ...(gpuAvailable ? ['webgpu'] : [])])(
  'restores floats at either end of their range on %s',
  async (backend) => {
    const { blurred } = photograph(leaves([24, 24]), psf, 0.01);
    const peak = Math.max(...blurred.data);
    const restored = async (factor) => {
      const { image } = await deblur(
        mapped(blurred, (v) => factor * (1 + v / peak / 20)),
        { psf, backend, quality: 'fast' },
      );
      return Array.from(image.data, (value) => value / factor - 1);
    };
    const usual = await restored(1.5);
    for (const factor of [1.5 * 2 ** 127, 1.5 * 2 ** -118]) expectClose(await restored(factor), usual, 1e-3);
  },
);

describe('quantize', () => {
  const picture = colourful(1);

  it.each([
    ['in one piece', picture, {}],
    ['in tiles', picture, { memoryBudget: 2e6 }],
    ['channel by channel', { ...picture, independentChannels: true }, {}],
    ['in 16 bits', { shape: picture.shape, data: Uint16Array.from(picture.data, (v) => 257 * v) }, {}],
  ])('rounds and clips the floats, and says what that lost (%s)', async (_, given, options) => {
    const { data: floats } = (await deblur(given, { psf, ...WASM, ...options })).image;
    const { image, report } = await deblur(given, { psf, ...WASM, ...options, quantize: true });
    const top = 256 ** given.data.BYTES_PER_ELEMENT - 1;
    expect(image.data.constructor).toBe(given.data.constructor);
    expect([...image.data]).toEqual(
      Array.from(floats, (v) => Math.min(Math.max(Math.floor(v + 0.5), 0), top)),
    );
    const [above, below] = [floats.filter((v) => v > top + 0.5), floats.filter((v) => v < -0.5)];
    expect(above.length * below.length).toBeGreaterThan(0);
    const { clipping } = report;
    expect([clipping.clipped, clipping.peak]).toEqual([above.length + below.length, Math.max(...above)]);
    expectClose([clipping.above], [sumOf(above) - top * above.length], 1e-4);
    expectClose([clipping.below], [-sumOf(below)], 1e-4);
    expectClose([clipping.signal], [sumOf(floats.map(Math.abs))], 1e-5);
  });

  it('refuses floats', async () => {
    await expect(deblur(leaves([20, 20]), { psf, quantize: true })).rejects.toThrow(/Uint8Array.*Drop it/);
  });

  it.skipIf(!gpuAvailable)('agrees on webgpu, which loads each tile ahead', async () => {
    const options = { psf, memoryBudget: 2e6, quantize: true, quality: 'fast' };
    const [ours, theirs] = [
      await deblur(picture, { ...options, backend: 'webgpu' }),
      await deblur(picture, { ...options, ...WASM }),
    ];
    expect(ours.report.tiles).toBeGreaterThan(2);
    expectClose(ours.image.data, theirs.image.data, 1e-3);
  });
});

describe('keepStrength', () => {
  const [clean, noisy] = [colourful(1, 0.004), colourful(2, 0.03)];

  it('holds the first measurement, until a call without it', async () => {
    const deblurrer = await prepareDeblur({ psf, ...WASM, keepStrength: true });
    const blank = { ...clean, data: clean.data.map(() => 9) };
    const lambdas = [];
    for (const [picture, options] of [
      [blank],
      [clean],
      [noisy],
      [noisy, { keepStrength: false }],
      [noisy],
      [clean],
    ])
      lambdas.push((await deblurrer.deblur(picture, options)).report.lambda);
    await deblurrer.close();
    const [ofClean, ofNoisy] = await Promise.all(
      [clean, noisy].map(async (it) => (await deblur(it, { psf, ...WASM })).report.lambda),
    );
    expect(ofNoisy).not.toBe(ofClean);
    expect(lambdas).toEqual([0, ofClean, ofClean, ofNoisy, ofNoisy, ofNoisy]);
  });

  it('gives a darker frame the same strength in the same units', async () => {
    const floats = (factor) => mapped(clean, (value) => factor * value);
    const deblurrer = await prepareDeblur({ psf, ...WASM, keepStrength: true });
    const reports = [];
    for (const k of range(2)) reports.push((await deblurrer.deblur(floats(0.25 ** k))).report);
    await deblurrer.close();
    expect(reports[1].noise).toBe(reports[0].noise);
  });

  it.each([{}, { psf, method: 'hybrid' }])('needs edge and a PSF (%#)', async (options) => {
    await expect(deblur(clean, { ...options, keepStrength: true })).rejects.toThrow(/edge and a psf/);
  });
});
