import { deflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { decodeImage, encodeImage } from 'wellposed/io';
import { compress, decompress } from '../../src/io/codecs/mozjpeg.js';
import { readChunks, writeChunks } from '../../src/io/png/chunks.js';
import { readDirectories } from '../../src/io/tiff/directory.js';
import { failure, fixture, listening, rewritten, utf8 } from './support.js';

const FORMATS = ['jpeg', 'png', 'tiff'];
const DOT = { data: Uint8Array.of(9), shape: [1, 1] };
const latin1 = (bytes) => Buffer.from(bytes).toString('latin1');
const bytesOf = (text) => Buffer.from(text, 'latin1');

async function heard(bytes) {
  const { warnings, onWarning } = listening();
  return { ...(await decodeImage(bytes, { onWarning })), warnings };
}

describe("a camera's metadata", () => {
  it.each(FORMATS.flatMap((first) => FORMATS.map((second) => [first, second])))(
    'goes through %s and %s, upright and with no thumbnail',
    async (first, second) => {
      const between = await rewritten(await decodeImage(fixture('camera.jpg')), first);
      const { shape, metadata, file, warnings } = await rewritten(between, second);
      expect([...between.warnings, ...warnings]).toEqual([]);
      expect(shape).toEqual([24, 16, 3]);
      expect(metadata.dpi.map(Math.round)).toEqual([300, 150]);
      expect(latin1(metadata.iccProfile)).toContain('Adobe RGB');
      expect(metadata.xmp).toContain('&lt;harbour&gt; &amp; quay');
      expect(metadata.xmp).toContain('<tiff:Orientation>1<');
      expect(latin1(metadata.iptc)).toContain('\x1c\x02\x19\0\x04boat');
      const [directory, thumbnail] = readDirectories(metadata.exif);
      expect(latin1(metadata.exif)).toMatch(/Example.*2020:05:06 07:08:09/s);
      expect([directory.number('orientation'), directory.linked('exif').number('pixelWidth')]).toEqual([
        1, 16,
      ]);
      expect([...new Map(directory.linked('gps').fields(() => true)).get(2).words]).toEqual([
        52, 1, 30, 1, 0, 1,
      ]);
      expect(thumbnail).toBeUndefined();
      expect(file.includes(fixture('grey-progressive.jpg').subarray(-40))).toBe(false);
    },
  );

  it.each(FORMATS)('can be left out of %s, all but the colours and the size', async (format) => {
    const { metadata } = await rewritten(await decodeImage(fixture('camera.jpg')), format, {
      stripMetadata: true,
    });
    const kept = Object.keys(metadata).filter((key) => metadata[key] && key !== 'pngColourChunks');
    expect(kept.sort()).toEqual(['dpi', 'iccProfile', 'sampleType']);
  });

  it('is named when the format has no place for it', async () => {
    const { warnings } = await rewritten(await decodeImage(fixture('camera.jpg')), 'fits');
    expect(warnings).toEqual([expect.stringMatching(/colour profile, the EXIF.*XMP.*IPTC.*comment/)]);
  });

  it.each(FORMATS)("keeps a maker's note at its offset in %s", async (format) => {
    const entry = (tag, type, count, value) => [tag, type, 0, count, 0, value];
    const words = [0x4d4d, 42, 0, 8, 1, ...entry(34665, 4, 1, 26), 0, 0, 1, ...entry(37500, 7, 6, 100), 0, 0];
    const exif = Buffer.alloc(106);
    words.forEach((word, i) => exif.writeUInt16BE(word, 2 * i));
    exif.write('secret', 100);
    const { metadata, values } = await rewritten(
      { data: Uint8Array.of(200), shape: [1, 1], metadata: { exif } },
      format,
    );
    expect([latin1(metadata.exif).indexOf('secret'), values]).toEqual([100, [200]]);
  });

  it('loses a gain map with a warning, and the XMP that points to it', async () => {
    const xmp =
      '<rdf:Description hdrgm:Version="1.0" xmp:Rating="4"><Container:Directory/></rdf:Description>';
    const name = 'http://ns.adobe.com/xap/1.0/\0';
    const segment = `\xff\xe1\0${String.fromCharCode(2 + name.length + xmp.length)}${name}${xmp}`;
    const marked = bytesOf(latin1(fixture('turned.jpg')).replace('\xff\xdb', `${segment}\xff\xdb`));
    const { metadata, warnings } = await rewritten(await decodeImage(marked), 'jpeg');
    expect(metadata.xmp).toBe('<rdf:Description xmp:Rating="4"/>');
    expect(warnings).toEqual([expect.stringMatching(/gain map/)]);
  });

  it.each([
    [{ xmp: `<x>${'long '.repeat(20_000)}</x>` }, /XMP.*too long/],
    [{ exif: utf8('MM\0*broken') }, /EXIF.*damaged/],
    [{ pngText: { Title: 'Quay' } }, /PNG text/],
  ])('that a JPEG cannot take is named (%#)', async (metadata, warning) => {
    expect((await rewritten({ ...DOT, metadata }, 'jpeg')).warnings).toEqual([
      expect.stringMatching(warning),
    ]);
  });
});

it("keeps a PNG's text, in any script", async () => {
  const metadata = { pngText: { Title: 'Quay', Author: '港' }, comment: 'à bientôt' };
  expect(await rewritten({ ...DOT, metadata }, 'png')).toMatchObject({ metadata, warnings: [] });
});

it('reads a PNG past a faulty ancillary chunk', async () => {
  const [header, ...rest] = readChunks(fixture('grey16.png'), () => {});
  const withChunk = (type, body) => latin1(writeChunks([header, { type, body }, ...rest]));
  const { data } = await decodeImage(fixture('grey16.png'));
  for (const [text, warning] of [
    [withChunk('tEXt', utf8('Title\0Quay')).replace('Quay', 'Quai'), /tEXt/],
    [withChunk('iCCP', Uint8Array.of(97, 0, 0, ...deflateSync('profile').subarray(0, -6))), /colour profile/],
  ])
    expect(await heard(bytesOf(text))).toMatchObject({ data, warnings: [expect.stringMatching(warning)] });
});

describe('JPEG', () => {
  it.each(['turned.jpg', 'grey-progressive.jpg'])(
    '%s is read with no end marker, but not with less',
    async (name) => {
      const bytes = fixture(name);
      const { data } = await decodeImage(bytes);
      for (const tail of ['', '\0\0\x01\x02Panorama\xff\xc5\0\0SEFT']) {
        const read = await heard(Buffer.concat([bytes.subarray(0, -2), bytesOf(tail)]));
        expect(read).toMatchObject({ data, warnings: [expect.stringMatching(/no end marker/)] });
      }
      for (const end of [-6, latin1(bytes).lastIndexOf('\xff\xda')])
        await expect(decodeImage(bytes.subarray(0, end))).rejects.toMatchObject(
          failure('bad-file', /truncated/),
        );
    },
  );

  it('is refused if its last row of blocks is short', async () => {
    const whole = await encodeImage(await decodeImage(fixture('rgb.png')), 'jpeg');
    const short = Uint8Array.of(...whole.subarray(0, -12), ...whole.subarray(-2));
    await expect(decodeImage(short)).rejects.toMatchObject(failure('bad-file', /premature end/));
  });

  it('has the same pixels from the fast codec and from the portable one', async () => {
    const { data } = await decodeImage(fixture('turned.jpg'));
    for (const file of [
      await encodeImage({ data, shape: [24, 16, 3] }, 'jpeg'),
      await compress({ data, height: 24, width: 16 }, 95),
    ])
      expect((await decompress(file, 3)).data).toEqual((await decodeImage(file)).data);
  });

  it.each([
    [0, false, 255, 1],
    [51, false, 224, 1],
    [153, true, 202, 1],
    [255, false, 100, 0],
  ])('lays grey 100 of alpha %i on white', async (alpha, premultiplied, level, count) => {
    const image = { data: Uint8Array.of(100, alpha), shape: [1, 1, 2], alpha: true, premultiplied };
    const { values, warnings } = await rewritten(image, 'jpeg', { quality: 100 });
    expect([values, warnings.length]).toEqual([[level], count]);
  });
});

it('reads HEIC, to within its loss', async () => {
  const { data, shape } = await decodeImage(fixture('ramp.heic'));
  const ramp = (i) => Math.floor(i / 192) + (Math.floor(i / 3) % 64) + 40 * (i % 3);
  expect(shape).toEqual([64, 64, 3]);
  expect(Math.max(...Array.from(data, (level, i) => Math.abs(level - ramp(i))))).toBeLessThan(4);
});

it('gives a profile to an AVIF that names Display P3 by its code', async () => {
  expect(latin1((await decodeImage(fixture('turned.avif'))).metadata.iccProfile)).toContain('Display P3');
});

it('reads the runs of a BMP', async () => {
  const header = Buffer.from(fixture('palette.bmp'));
  header.writeUInt32LE(1, 30);
  // From the bottom: a run and three literals; a jump of two across and three up; a run.
  const runs = [4, 1, 0, 3, 2, 3, 4, 0, 0, 0, 0, 2, 2, 3, 2, 5, 0, 1];
  const { data } = await decodeImage(Uint8Array.of(...header.subarray(0, header.readUInt32LE(10)), ...runs));
  expect([...data].filter((_, i) => i % 3 === 0)).toEqual([
    0,
    0,
    5,
    5,
    ...Array(24).fill(0),
    1,
    1,
    1,
    1,
    2,
    3,
    4,
  ]);
});

it.each([
  ['%PDF-1.4\n1 0 obj', /is a PDF/],
  ['\0\0\0\x18ftypcrx \0\0\0\x01crx isom', /camera raw/],
  ['FUJIFILMCCD-RAW 0201', /camera raw/],
  ['IIU\0\x18\0\0\0', /camera raw/],
  ['\0\0\0\x18ftypmp42\0\0\0\0mp42isom', /video/],
  ['ZISRAWFILE\0\0', /CZI.*OME-TIFF/],
  [`${'\0'.repeat(128)}DICM`, /DICOM/],
  ['\x01\x02\x03\x04\x05\x06', /^The file is in none of the formats/],
])('calls %j by its name', async (opening, name) => {
  await expect(decodeImage(bytesOf(opening))).rejects.toMatchObject(failure('bad-file', name));
});
