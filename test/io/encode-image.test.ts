// The decoders are checked against other libraries' files, which makes them fit to judge the encoders.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeImage, encodeImage } from 'wellposed/io';
import { SAMPLE_TYPES } from '../../src/io/binary/samples.js';
import { expectClose } from '../support/numbers.js';
import { failure, fixture, pattern, PROFILE, rewritten } from './support.js';

describe('what is written reads back', () => {
  const sides = (least, most) =>
    fc.array(fc.integer({ min: 1, max: 6 }), { minLength: least, maxLength: most });

  it('from TIFF, FITS and .npy, in every type', async () => {
    const cases = [
      fc.constantFrom('tiff', 'fits', 'npy'),
      fc.constantFrom(...SAMPLE_TYPES),
      sides(2, 4),
    ] as const;
    const property = fc.asyncProperty(...cases, async (format, sampleType, shape) => {
      const data = pattern(shape, { offset: sampleType.startsWith('u') ? 0 : -125 });
      const result = await rewritten({ data, shape, colour: false, metadata: { sampleType } }, format, {
        sampleType,
      });
      expect(result).toMatchObject({ values: data, metadata: { sampleType }, warnings: [] });
      expect(result.shape.filter((length) => length > 1)).toEqual(shape.filter((length) => length > 1));
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('from PNG and TIFF, with one to four channels', async () => {
    const cases = [
      fc.constantFrom('png', 'tiff'),
      sides(2, 2),
      fc.integer({ min: 1, max: 4 }),
      fc.boolean(),
    ] as const;
    const property = fc.asyncProperty(...cases, async (format, plane, channels, isDeep) => {
      const shape = channels > 1 ? [...plane, channels] : plane;
      const data = isDeep
        ? Uint16Array.from(pattern(shape, { scale: 259 }))
        : Uint8Array.from(pattern(shape));
      const image = { data, shape, alpha: channels % 2 === 0 };
      expect(await rewritten(image, format)).toMatchObject({ ...image, warnings: [] });
    });
    await fc.assert(property, { seed: 2, numRuns: 100 });
  });

  it.each([1, 3])('from JPEG, closely, with %i channels', async (channels) => {
    const shape = channels > 1 ? [20, 30, 3] : [20, 30];
    const data = Uint8Array.from(
      { length: 600 * channels },
      (_, i) => 40 + 50 * (i % channels) + 3 * (Math.floor(i / channels) % 30),
    );
    const result = await rewritten({ data, shape }, 'jpeg');
    expect(result.shape).toEqual(shape);
    expectClose(result.data, data, 0.01);
  });

  it('from text, row by row, whatever axes of length one it has', async () => {
    expect((await rewritten({ data: pattern([2, 5]), shape: [1, 2, 5] }, 'text')).shape).toEqual([2, 5]);
  });

  it('from text, with no more digits than it takes', async () => {
    const text = async (data, format) =>
      new TextDecoder().decode(await encodeImage({ data, shape: [2, 2] }, format));
    expect(await text(Float32Array.of(0.1, -2, 1e-20, 1 / 3), 'csv')).toBe('0.1,-2\n1e-20,0.33333334\n');
    expect(await text(Float64Array.of(0.1, -2, 1e-200, 1 / 3), 'text')).toBe(
      '0.1 -2\n1e-200 0.3333333333333333\n',
    );
  });
});

describe('metadata', () => {
  it.each([
    ['hyperstack.tif', 'tiff'],
    ['extension.fits', 'fits'],
    ['rgb.png', 'png'],
  ])('of %s survives new values', async (name, format) => {
    const image = await decodeImage(fixture(name));
    expect(
      await decodeImage(await encodeImage({ ...image, data: Float32Array.from(image.data) }, format)),
    ).toEqual(image);
  });

  it.each(['png', 'jpeg', 'tiff'])(
    'carries a long ICC profile and the print size into %s',
    async (format) => {
      const iccProfile = Uint8Array.from({ length: 70_000 }, (_, i) => PROFILE[i % 199]);
      const { metadata } = await rewritten(
        { data: Uint8Array.of(9), shape: [1, 1], metadata: { iccProfile, dpi: [254, 127] } },
        format,
      );
      expect(Buffer.compare(metadata.iccProfile, iccProfile)).toBe(0);
      expectClose(metadata.dpi, [254, 127], 1e-9);
    },
  );

  it("gives .npy a hyperstack's own order of axes, and FITS a plane for each colour", async () => {
    expect((await rewritten(await decodeImage(fixture('hyperstack.tif')), 'npy')).shape).toEqual([
      2, 3, 2, 5, 6,
    ]);
    const planes = await rewritten(
      { data: Uint8Array.of(1, 2, 3, 4, 5, 6), shape: [1, 2, 3], colour: true },
      'fits',
    );
    expect(planes).toMatchObject({ shape: [3, 1, 2], values: [1, 4, 2, 5, 3, 6] });
  });

  it('writes two channels of a stack as an ImageJ hyperstack, not as grey and alpha', async () => {
    const stack = {
      data: Float32Array.from(pattern([5, 6, 7, 2])),
      shape: [5, 6, 7, 2],
      voxelSize: [2, 0.065, 0.065],
    };
    const result = await rewritten(stack, 'tiff');
    expect(result).toMatchObject({ data: stack.data, alpha: false, metadata: { axes: 'ZCYX' } });
    expectClose(result.voxelSize, stack.voxelSize, 1e-8);
  });
});

describe('units', () => {
  const row = (data, rest = {}) => ({ data, shape: [1, data.length], ...rest });
  const bytes = { white: 255, metadata: { sampleType: 'uint8' } };

  it.each([
    ['rounds to the nearest', row([0.4, 0.6, 254.5], bytes), 'png', {}, [0, 1, 255], undefined],
    ['never clips .npy', row([-3.5, 300], bytes), 'npy', {}, [-3.5, 300], undefined],
    [
      'keeps counts when a lower white is stated',
      row(Uint16Array.of(7, 4095), { white: 4095 }),
      'png',
      {},
      [7, 4095],
      undefined,
    ],
    [
      'reports much clipping',
      row([-3.5, 7, 8, 300], bytes),
      'png',
      {},
      [0, 7, 8, 255],
      /50 %.*clipped.*lost 15 %/,
    ],
    ['reports NaN', row([NaN, 7], bytes), 'tiff', {}, [0, 7], /NaN/],
    [
      'reports a change of depth',
      row(Uint16Array.of(257, 65535)),
      'png',
      { sampleType: 'uint8' },
      [1, 255],
      /65535 became 255/,
    ],
    ['takes 1 for white in a float picture', row([0.2, 1]), 'png', {}, [13107, 65535], /1 became 65535/],
    ['keeps float counts', row([200.2, 1000]), 'png', {}, [200, 1000], /rounded/],
    ['spreads faint values', row([2e-9, 1e-8]), 'png', {}, [13107, 65535], /1e-8 became 65535/],
  ])('%s', async (_, image, format, options, values, warning) => {
    const warnings = warning ? [expect.stringMatching(warning)] : [];
    expect(await rewritten(image, format, options)).toMatchObject({ values, warnings });
  });

  it('reports one star that loses much of its light to clipping', async () => {
    const image = row([190000, ...Array(199).fill(9)], { metadata: { sampleType: 'uint16' } });
    expect((await rewritten(image, 'fits')).warnings).toEqual([expect.stringMatching(/190000.*65535/)]);
  });

  it('says how much light the puncta of an 8-bit stack lose', async () => {
    const data = [7000, ...Array(999).fill(2)];
    const { warnings } = await rewritten({ data, shape: [10, 10, 10], ...bytes }, 'tiff');
    expect(warnings).toEqual([expect.stringMatching(/0.1 % of the values.*lost 75 %.*7000 became 255/)]);
  });

  it("says nothing of a photograph's overshoot, or of its depth", async () => {
    const data = pattern([20, 30, 3], { scale: 1.2 * 257, offset: -20 * 257 });
    const photograph = { data, shape: [20, 30, 3], metadata: { sampleType: 'uint16' } };
    for (const format of ['jpeg', 'png']) expect((await rewritten(photograph, format)).warnings).toEqual([]);
  });

  it.each(['tiff', 'ome-tiff', 'fits', 'npy', 'text'])('keeps NaN in floating-point %s', async (format) => {
    for (const data of [Float32Array.of(NaN, 2.5), Float64Array.of(NaN, 2.5)])
      expect(await rewritten(row(data), format)).toMatchObject({ values: [NaN, 2.5], warnings: [] });
  });

  it.each(SAMPLE_TYPES.filter((type) => type.includes('int')))(
    'writes NaN as 0 in %s',
    async (sampleType) => {
      expect(await rewritten(row([NaN, 120]), 'fits', { sampleType })).toMatchObject({
        values: [0, 120],
        warnings: expect.arrayContaining([expect.stringMatching(/NaN/)]),
      });
    },
  );

  it('does not report a little clipping', async () => {
    expect((await rewritten(row([256, ...Array(199).fill(9)], bytes), 'png')).warnings).toEqual([]);
  });

  it.each([
    [{ data: pattern([5, 6, 7]), shape: [5, 6, 7] }, 'png', {}, /one grey or RGB picture/],
    [{ data: pattern([5, 6, 7]), shape: [5, 6, 7] }, 'csv', {}, /two axes/],
    [row([1]), 'jpeg', { sampleType: 'uint16' }, /cannot store uint16/],
    [row([1]), 'jpeg', { quality: 0 }, /quality/],
    [row([1]), 'gif', {}, /no format "gif"/],
    [row([1e60]), 'npy', {}, /float32/],
  ])('refuses what a format cannot hold (%#)', async (image, format, options, cause) => {
    await expect(encodeImage(image, format, options)).rejects.toMatchObject(failure('invalid-input', cause));
  });
});
