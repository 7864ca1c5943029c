import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { decodeImage, encodeImage } from 'wellposed/io';
import { unpackBits } from '../../src/io/binary/samples.js';
import { upright } from '../../src/io/photo/orientation.js';
import { unfilter } from '../../src/io/png/filters.js';
import { failure, fixture, listening, pattern, PROFILE } from './support.js';

const COUNTS = { levels: 65521 };
const REAL = { scale: 0.25, offset: -9 };

describe('files written by Pillow, tifffile, Astropy and NumPy', () => {
  it.each([
    ['rgb.png', [17, 19, 3], 'uint8', {}],
    ['grey-alpha.png', [5, 7, 2], 'uint8', {}],
    ['grey16.png', [17, 19], 'uint16', COUNTS],
    ['interlaced.png', [11, 3, 3], 'uint8', {}],
    ['lzw.tif', [64, 72], 'uint16', COUNTS],
    ['lzw-predictor.tif', [17, 19, 3], 'uint8', {}],
    ['float-predictor.tif', [5, 7], 'float32', REAL],
    ['white-is-zero.tif', [5, 7], 'uint8', {}],
    ['big-endian-predictor.tif', [17, 19], 'uint16', COUNTS],
    ['planar-tiles.tif', [17, 19, 3], 'uint16', COUNTS],
    ['bigtiff.tif', [5, 7], 'float64', REAL],
    ['int64.tif', [5, 7], 'int64', { scale: 2 ** 33, offset: -(2 ** 40) }],
    ['half.tif', [5, 7], 'float32', REAL],
    ['narrow-stack.tif', [5, 6, 3], 'uint16', COUNTS],
    ['one-directory.tif', [5, 6, 7], 'uint16', COUNTS],
    ['hyperstack.tif', [2, 3, 5, 6, 2], 'uint16', COUNTS],
    ['ome.tif', [3, 5, 6, 2], 'uint16', COUNTS],
    ['zstandard.tif', [5, 6, 3], 'uint16', COUNTS],
    ['packbits-predictor.tif', [17, 19, 3], 'uint8', {}],
    ['first-plane.tif', [6, 7], 'uint16', COUNTS],
    ['first-planes.tif', [3, 6, 7], 'uint16', COUNTS],
    ['turned.webp', [5, 7, 3], 'uint8', {}],
    ['turned.avif', [5, 7, 3], 'uint8', {}],
    ['rgb.bmp', [5, 7, 3], 'uint8', {}],
    ['extension.fits', [5, 7], 'uint16', COUNTS],
    ['rice-and-mask.fits', [17, 19], 'int32', COUNTS],
    ['rice16.fz', [17, 19], 'uint16', COUNTS],
    ['shuffled.fz', [17, 19], 'uint16', COUNTS],
    ['fortran.npy', [3, 5, 7], 'int32', { offset: -100 }],
  ])('%s is %j of %s', async (name, shape, sampleType, options) => {
    const { warnings, onWarning } = listening();
    const image = await decodeImage(fixture(name), { onWarning });
    expect(warnings).toEqual([]);
    expect(image).toMatchObject({ shape, metadata: { sampleType } });
    expect([...image.data]).toEqual(pattern(shape, options));
  });

  const indices = pattern([5, 7], { levels: 13 });
  const bits = pattern([5, 11], { levels: 3 }).map((level) => (level > 0 ? 255 : 0));
  const runs = [1, 1, 1, 9, 1, 200, 1];
  it.each([
    ['one-bit.png', bits],
    ['one-bit.tif', bits],
    ['palette.png', indices.flatMap((i) => [i, 2 * i, 3 * i, [0, 128][i] ?? 255])],
    ...['tif', 'bmp', 'gif'].map((ending) => [
      `palette.${ending}`,
      indices.flatMap((i) => [i, 2 * i, 3 * i]),
    ]),
    ['colour-key.png', pattern([5, 7]).flatMap((grey) => [grey, grey === 8 ? 0 : 255])],
    ['packbits.tif', pattern([5, 7]).flatMap((grey, i) => Array(runs[i % 7]).fill(grey))],
    ['scaled.fits', pattern([5, 7]).map((stored) => (stored === 8 ? NaN : stored / 4 - 9))],
  ])('%s has the values that it stands for', async (name, values) => {
    expect([...(await decodeImage(fixture(name))).data]).toEqual(values);
  });

  it.each(['turned.jpg', 'grey-progressive.jpg', 'cmyk.jpg', 'jpeg.tif', 'dithered.fz', 'undithered.fz'])(
    '%s has the pixels of Pillow or funpack',
    async (name) => {
      const { data, shape } = await decodeImage(fixture(`${name}.npy`));
      expect(await decodeImage(fixture(name))).toMatchObject({ data, shape });
    },
  );

  it.each([
    ['grey-alpha.png', { colour: true, alpha: true, white: 255 }],
    [
      'rgb.png',
      {
        alpha: false,
        metadata: { iccProfile: PROFILE, dpi: [127, 254].map((dots) => expect.closeTo(dots)) },
      },
    ],
    ['turned.jpg', { metadata: { iccProfile: PROFILE, dpi: [300, 150] } }],
    ['lzw-predictor.tif', { voxelSize: undefined, metadata: { iccProfile: PROFILE, dpi: [150, 300] } }],
    ['first-planes.tif', { voxelSize: [2, 0.25, 0.25], metadata: { axes: 'ZYX', microscope: true } }],
    ['turned.webp', { metadata: { iccProfile: PROFILE, xmp: '<x>note</x>' } }],
    ['narrow-stack.tif', { colour: false, white: 65535 }],
    [
      'hyperstack.tif',
      {
        colour: true,
        alpha: false,
        voxelSize: [0.5, 0.25, 0.125],
        metadata: { axes: 'TZCYX', frameInterval: 2 },
      },
    ],
    ['ome.tif', { colour: true, alpha: false, voxelSize: [0.5, 0.25, 0.125], metadata: { axes: 'CZYX' } }],
  ])('%s says what its values mean', async (name, meaning) => {
    expect(await decodeImage(fixture(name))).toMatchObject(meaning);
  });

  it("joins a FITS extension's header to the primary one", async () => {
    const { metadata } = await decodeImage(fixture('extension.fits'));
    expect(metadata.fitsHeader?.map((record) => record.replace(/ +/g, ' ').trim())).toEqual([
      "TELESCOP= 'Small '",
      "OBJECT = 'M 31 '",
      'CRVAL1 = 10.68',
    ]);
  });

  it.each([
    ['complex.npy', /complex/],
    ['csr.npz', /sparse/],
  ])('%s is refused with its cause', async (name, cause) => {
    await expect(decodeImage(fixture(name))).rejects.toMatchObject(failure('bad-file', cause));
  });
});

it('unpacks the 12-bit samples that some cameras write', () => {
  const samples = new Uint16Array(3);
  unpackBits(Uint8Array.of(0xab, 0xc1, 0x23, 0xff, 0xf0), 12, samples, 0, 3);
  expect([...samples]).toEqual([0xabc, 0x123, 0xfff]);
});

it('reads a JPEG with stray bytes between its segments, which do no harm', async () => {
  const sound = fixture('turned.jpg');
  const { warnings, onWarning } = listening();
  const stray = Uint8Array.of(...sound.subarray(0, 20), 1, 2, 3, ...sound.subarray(20));
  expect(await decodeImage(stray, { onWarning })).toEqual(await decodeImage(sound));
  expect(warnings).toEqual([]);
});

it('undoes each PNG filter', () => {
  // Worked by hand from the standard: none, sub, up, average, Paeth.
  const filtered = [0, 10, 20, 30, 1, 5, 1, 255, 2, 1, 2, 3, 3, 7, 1, 0, 4, 30, 226, 1];
  expect([...unfilter(Uint8Array.from(filtered), 3, 1)]).toEqual([
    10, 20, 30, 5, 6, 5, 6, 8, 8, 10, 10, 9, 40, 10, 10,
  ]);
});

it.each([
  [2, [2, 3], [3, 2, 1, 6, 5, 4]],
  [3, [2, 3], [6, 5, 4, 3, 2, 1]],
  [4, [2, 3], [4, 5, 6, 1, 2, 3]],
  [5, [3, 2], [1, 4, 2, 5, 3, 6]],
  [6, [3, 2], [4, 1, 5, 2, 6, 3]],
  [7, [3, 2], [6, 3, 5, 2, 4, 1]],
  [8, [3, 2], [3, 6, 2, 5, 1, 4]],
])('turns orientation %i upright', (orientation, shape, values) => {
  const stored = {
    data: Uint8Array.of(1, 2, 3, 4, 5, 6),
    shape: [2, 3],
    metadata: { sampleType: 'uint8' as const },
  };
  expect(upright(stored, orientation)).toMatchObject({ shape, data: Uint8Array.from(values) });
});

it('takes an ArrayBuffer, a Buffer or gzip, and changes none of them', async () => {
  for (const name of ['big-endian-predictor.tif', 'extension.fits']) {
    const expected = await decodeImage(fixture(name));
    const buffer = Buffer.concat([Buffer.of(0), fixture(name)]).subarray(1);
    for (const input of [fixture(name).buffer, buffer, gzipSync(buffer)])
      expect(await decodeImage(input)).toEqual(expected);
    expect(buffer.equals(fixture(name))).toBe(true);
  }
  await expect(decodeImage('photo.png')).rejects.toMatchObject(failure('invalid-input', /bytes/));
});

describe("without Node's zlib, as in a browser", () => {
  afterEach(() => vi.restoreAllMocks());

  it('reads and writes the same PNG', async () => {
    const expected = await decodeImage(fixture('rgb.png'));
    const hidden = vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
    const written = await encodeImage(await decodeImage(fixture('rgb.png')), 'png');
    expect(hidden).toHaveBeenCalled();
    hidden.mockRestore();
    expect(await decodeImage(written)).toEqual(expected);
  });
});
