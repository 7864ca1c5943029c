import { expect, it } from 'vitest';
import { decodeImage } from 'wellposed/io';
import { failure, fixture, listening, pattern, rewritten } from './support.js';

const MOSAIC = fixture('mosaic.fits');
const BLOCK = 2880;

it.each([
  [undefined, 1, [expect.stringMatching(/2 pictures: 1 \(SCI,1\), 3 \(SCI,2\)/)]],
  ['sci', 1, []],
  ['SCI,2', 2, []],
  [3, 2, []],
])('reads extension %j with its own DQ', async (picture, version, expected) => {
  const { warnings, onWarning } = listening();
  const { data, metadata } = await decodeImage(MOSAIC, { picture, onWarning });
  expect([...data]).toEqual(pattern([5, 7], { levels: 65521, offset: version }));
  expect([...metadata.dataQuality.data]).toEqual(pattern([5, 7], { levels: 3, scale: version }));
  expect(warnings).toEqual(expected);
});

it('lists the pictures when the chosen one is not there', async () => {
  await expect(decodeImage(MOSAIC, { picture: 'ERR' })).rejects.toMatchObject(
    failure('bad-file', /"ERR".*2 \(DQ,1\)/),
  );
});

it('puts a result back among the other units, which do not change', async () => {
  const picture = await decodeImage(MOSAIC, { picture: 3 });
  const data = Float32Array.from(picture.data, (value) => value / 4);
  const history = `wellposed deblur ${'long/'.repeat(20)}name.fits`;
  const { file, warnings } = await rewritten({ ...picture, data }, 'fits', {
    sampleType: 'float32',
    history,
  });
  expect(warnings).toEqual([]);
  for (const range of [[0, 5 * BLOCK], [7 * BLOCK]])
    expect(file.subarray(...range).equals(MOSAIC.subarray(...range))).toBe(true);
  const result = await decodeImage(file, { picture: 'SCI,2' });
  const { fitsHeader } = picture.metadata;
  expect(result.data).toEqual(data);
  expect(result.metadata.fitsHeader.slice(0, fitsHeader.length)).toEqual(fitsHeader);
  const cards = result.metadata.fitsHeader.slice(fitsHeader.length);
  expect(cards.join('').replaceAll(/HISTORY| /g, '')).toContain(history.replaceAll(' ', ''));
});

it('unpacks a compressed picture in its place, and leaves none of its packing in the header', async () => {
  const { file, values } = await rewritten(await decodeImage(fixture('rice-and-mask.fits')), 'fits');
  expect(values).toEqual(pattern([17, 19], { levels: 65521 }));
  expect(file.toString('latin1')).not.toMatch(/ZIMAGE|TFORM|ZTILE/);
  expect((await decodeImage(file, { picture: 'MASK' })).shape).toEqual([5, 7]);
});

it('refuses a compression that it does not know, and does not read the mask in its stead', async () => {
  const bytes = Buffer.from(fixture('rice-and-mask.fits'));
  bytes.write("'PLIO_1", bytes.indexOf("'RICE_1"));
  await expect(decodeImage(bytes)).rejects.toMatchObject(failure('bad-file', /PLIO_1.*funpack/));
});

it('names the extensions that another format loses', async () => {
  const { warnings } = await rewritten(await decodeImage(MOSAIC), 'tiff');
  expect(warnings).toEqual([expect.stringMatching(/FITS header and the other FITS extensions/)]);
});
