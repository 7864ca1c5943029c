import { readdirSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { decodeMatrix } from 'wellposed/io';
import { Random } from '../../src/common/random.js';
import { uint32Bytes } from '../../src/io/binary/bytes.js';
import { readChunks, writeChunks } from '../../src/io/png/chunks.js';
import { failure, fixture, FIXTURES, utf8 } from './support.js';

const NAMES = readdirSync(FIXTURES).filter((name) => !/^\.|\.py$|^complex|\.\w+\.npy$/.test(name));

const decode = (bytes) => decodeMatrix(bytes, { variable: 'A' });

/** Anything but a result or one of our errors is a fault. */
async function attempt(bytes) {
  return decode(bytes).catch((error) => {
    if (error.code !== 'bad-file' && error.code !== 'too-large') throw error;
  });
}

it.each(NAMES.filter((name) => !name.endsWith('.mtx')))(
  '%s, cut short, is refused or has lost nothing',
  async (name) => {
    const bytes = fixture(name);
    const whole = await decode(bytes);
    for (let end = 8; end < bytes.length; end += Math.ceil(bytes.length / 25)) {
      expect((await attempt(bytes.subarray(0, end))) ?? whole, `at ${end}`).toEqual(whole);
    }
  },
);

describe('fuzzing', () => {
  const random = new Random(1);
  const below = (limit) => Math.floor(random.uniform() * limit);
  const rounds = Number(process.env.FUZZ_ROUNDS ?? 120);

  function mutated(original, alphabet = [0, 1, 2, 0x39, 0x7f, 0x80, 0xff]) {
    const bytes = original.slice();
    for (let edits = 1 + below(4); edits > 0; edits--) {
      // Headers and directories lie at the ends.
      const reach = Math.min(bytes.length, 400);
      const at = [below(reach), bytes.length - 1 - below(reach), below(bytes.length)][below(3)];
      bytes[at] = below(2) ? alphabet[below(alphabet.length)] : below(256);
    }
    return bytes;
  }

  it.each(NAMES)('%s', async (name) => {
    const bytes = fixture(name);
    let refused = 0;
    for (let round = 0; round < (/jpe?g|heic|avif/.test(name) ? rounds / 4 : rounds); round++) {
      // With its checksums mended, damage to a PNG reaches the parser behind them.
      const chunks = name.endsWith('.png') && readChunks(bytes, () => {});
      const victim = chunks && chunks[below(chunks.length)];
      const input = chunks
        ? writeChunks(
            chunks.map((chunk) => (chunk === victim ? { ...chunk, body: mutated(chunk.body) } : chunk)),
          )
        : mutated(bytes);
      if (!(await attempt(input))) refused++;
    }
    expect(refused).toBeGreaterThan(0);
  });

  it('text tables', async () => {
    const alphabet = [...utf8(',;"[]#\n\t .-e|')];
    for (let round = 0; round < 10 * rounds; round++) {
      const table = await attempt(mutated(utf8('name,a,b\n1,0.5,"2"\n-3,4e2,6\n'), alphabet));
      if (table) expect(table.data).toHaveLength(table.shape[0] * table.shape[1]);
    }
  });
});

describe('small files that claim much', () => {
  const png = (width, height, stream = deflateSync(Buffer.alloc(10))) =>
    writeChunks([
      { type: 'IHDR', body: Uint8Array.of(...uint32Bytes(width, height), 8, 0, 0, 0, 0) },
      { type: 'IDAT', body: stream },
    ]);
  const edited = (name, from, to) =>
    Buffer.from(Buffer.from(fixture(name)).toString('latin1').replace(from, to), 'latin1');
  const tiff = (side) => {
    const bytes = Buffer.from(fixture('white-is-zero.tif'));
    for (const entry of [0, 1]) bytes.writeUInt32LE(side, 18 + 12 * entry);
    return bytes;
  };
  const jpeg = (side) => edited('grey-progressive.jpg', '\x08\x00\x09\x00\x0a', `\x08${side}${side}`);
  const mat = (length) => {
    const stream = deflateSync(
      Buffer.concat([Buffer.from(Uint32Array.of(14, length).buffer), Buffer.alloc(4e6)]),
    );
    return Buffer.concat([
      fixture('dense.mat').subarray(0, 128),
      Buffer.from(Uint32Array.of(15, stream.length).buffer),
      stream,
    ]);
  };
  const bmp = (side) => edited('rgb.bmp', '\x07\0\0\0\x05\0', `${side}\0\0${side}`);
  const gif = (side) => edited('palette.gif', '\x07\0\x05\0', side + side);
  const heif = (name) => edited(name, /(ispe\0{4}).{8}/s, '$1\0\0\xff\0\0\0\xff\0');
  const tiles = (side) => edited('rice16.fz', /(Z(?:NAXIS[12] |TILE1  )=).{21}/g, `$1${side.padStart(21)}`);
  const mat4 = (side) =>
    Buffer.concat([Buffer.from(Uint32Array.of(0, side, side, 0, 2).buffer), utf8('A\0')]);
  const octave = (side) => utf8(`# name: A\n# type: matrix\n# rows: ${side}\n# columns: ${side}\n1\n`);
  const market = (text) => utf8(`%%MatrixMarket matrix ${text}\n`);

  it.each([
    ['PNG', png(60_000, 60_000)],
    ['JPEG', jpeg('\xff\x00')],
    ['TIFF', tiff(1e9)],
    ['ImageJ', edited('one-directory.tif', /images=5\nslices=5/, 'images=9999999999')],
    ['FITS', edited('scaled.fits', /(NAXIS[12] {2}=) {12}(.{9})/g, '$1            999999999')],
    ['.npy', edited('fortran.npy', '(3, 5, 7), }          ', '(99999, 99999, 999), }')],
    ['BMP', bmp('\0\xff')],
    ['GIF', gif('\0\xff')],
    ['WebP', edited('turned.webp', '\x04\0\0\x06\0\0', '\0\xff\0\0\xff\0')],
    ['AVIF', heif('turned.avif')],
    ['HEIC', heif('ramp.heic')],
    ['tiled FITS', tiles('999999')],
    ['MATLAB 4', mat4(1e5)],
    ['Octave', octave(1e5)],
    ['MATLAB', mat(4e9)],
    ['sparse', market('coordinate real general\n4000000000 4000000000 0')],
    ['dense', market('array real general\n100000 100000')],
  ])('%s past the limits', async (_, bytes) => {
    await expect(decode(bytes)).rejects.toMatchObject(failure('too-large', /limit/));
  });

  it.each([
    ['PNG', png(16_000, 16_000)],
    ['JPEG', jpeg('\x3e\x00')],
    ['TIFF', tiff(16_000)],
    ['BMP', bmp('\0\x3e')],
    ['GIF', gif('\0\x3e')],
    ['tiled FITS', edited('rice16.fz', /(Z(?:NAXIS1 |TILE1  )=).{21}/g, `$1${'9999999'.padStart(21)}`)],
    ['MATLAB 4', mat4(16_000)],
    ['Octave', octave(16_000)],
    ['MATLAB', mat(2e9)],
    ['sparse', market('coordinate real general\n9 9 2000000000')],
    ['dense', market('array real general\n16000 16000')],
  ])('%s within the limits, but past what its bytes can hold', async (_, bytes) => {
    await expect(decode(bytes)).rejects.toMatchObject(failure('bad-file', /truncated/));
  });

  it.each([
    ['PNG', png(3, 3, deflateSync(Buffer.alloc(4e6)))],
    ['MATLAB', mat(64)],
  ])('%s that unpacks to more than it declares', async (_, bytes) => {
    await expect(decode(bytes)).rejects.toMatchObject(failure('bad-file', /more than its header says/));
  });
});
