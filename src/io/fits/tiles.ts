// Tile compression, as fpack writes it (FITS 4.0, section 10): each row of a table holds one tile of the picture.
import { forEachIndex, sizeOf, stridesOf, wrap, type Shape } from '../../common/arrays.js';
import type { ByteReader } from '../binary/bytes.js';
import { inflate, MAX_DEFLATE_RATIO } from '../binary/deflate.js';
import {
  allocateSamples,
  bitsOf,
  gather,
  kindOf,
  readSamples,
  sampleBytes,
  type SampleType,
} from '../binary/samples.js';
import { badFile, damaged, truncated } from '../limits.js';
import { formatRecord, keywordOf, numberOf, storedTypeOf, valueOf } from './header.js';
import { expandRice, RICE_WIDTHS } from './rice.js';
import { Table } from './table.js';
import type { Unit } from './units.js';

/** The keywords of the table and of the compression. */
const PACKING =
  /^(BITPIX|TFIELDS|THEAP|T(TYPE|FORM|UNIT)\d+|Z(IMAGE|CMPTYPE|BITPIX|NAXIS\d*|(TILE|NAME|VAL)\d+|MASKCMP|QUANTIZ|DITHER0|SIMPLE|TENSION|EXTEND|BLOCKED|[PG]COUNT|HECKSUM|DATASUM|SCALE|ZERO|BLANK))$/;
const RANDOM_COUNT = 10_000;
/** With the second kind of dither, this stands for an exact zero. */
const EXACT_ZERO = -2147483646;

/** Gives the `count` numbers of a tile as big-endian words, of a width that the coder chose. */
type Expand = (packed: Uint8Array, count: number) => Uint8Array | Promise<Uint8Array>;

/** The header that the picture would have, but for its axes. */
export function uncompressedHeader(records: readonly string[]): string[] {
  const [bitpix, blank] = [numberOf(records, 'ZBITPIX'), valueOf(records, 'ZBLANK')];
  return [
    formatRecord('BITPIX', bitpix),
    ...(blank === undefined ? [] : [formatRecord('BLANK', blank)]),
    ...records.filter(
      (record) => !PACKING.test(keywordOf(record)) && !/^EXTNAME = *'COMPRESSED_IMAGE/.test(record),
    ),
  ];
}

/** The picture's bytes, as an uncompressed file would hold them. */
export async function expandTiles(file: ByteReader, unit: Unit, type: SampleType): Promise<Uint8Array> {
  const { records, shape } = unit;
  const expand = expanderOf(records);
  const table = new Table(file, unit);
  const sides = shape.map((length, axis) =>
    numberOf(records, `ZTILE${shape.length - axis}`, axis === shape.length - 1 ? length : 1),
  );
  const grid = shape.map((length, axis) => Math.ceil(length / sides[axis]));
  if (!sides.every((side) => Number.isInteger(side) && side > 0) || sizeOf(grid) !== table.rows)
    throw damaged('its tiles do not cover its picture');
  let room = table.data.bytes.length;
  if (sizeOf(shape) > room * MAX_DEFLATE_RATIO) throw truncated();
  const restore = quantizationOf(records, table, type);
  const wordBytes = bitsOf(type) / 8;
  const picture = new Uint8Array(sizeOf(shape) * wordBytes);
  const steps = stridesOf(grid);
  for (let row = 0; row < table.rows; row++) {
    const corner = grid.map((tiles, axis) => (Math.floor(row / steps[axis]) % tiles) * sides[axis]);
    const box = sides.map((side, axis) => Math.min(side, shape[axis] - corner[axis]));
    const count = sizeOf(box);
    // A tile of floats that could not be quantized is in a column of its own.
    const [packed, zipped, plain] = ['', 'GZIP_', 'UN'].map((kind) =>
      table.array(`${kind}COMPRESSED_DATA`, row),
    );
    room -= (packed ?? zipped ?? plain)?.length ?? 0;
    if (room < 0) throw damaged('its tiles overlap');
    const words = packed
      ? restore(await expand(packed, count), count, row)
      : zipped
        ? await gunzip(zipped, count)
        : plain;
    if (words?.length !== count * wordBytes) throw damaged('a tile has the wrong size');
    place(words, box, corner, picture, shape);
  }
  return picture;
}

function gunzip(packed: Uint8Array, count: number): Promise<Uint8Array> {
  return inflate(packed, 8 * count, 'gzip');
}

function expanderOf(records: readonly string[]): Expand {
  const name = valueOf(records, 'ZCMPTYPE') ?? '';
  if (name === 'NOCOMPRESS') return (packed) => packed;
  if (name === 'GZIP_1') return gunzip;
  if (name === 'GZIP_2') {
    // The first bytes of all the words come first.
    return async (packed, count) => {
      const shuffled = await gunzip(packed, count);
      if (shuffled.length % count !== 0) throw damaged('a tile has the wrong size');
      return gather(shuffled, [count, shuffled.length / count], [1, count]);
    };
  }
  if (name !== 'RICE_1' && name !== 'RICE_ONE')
    throw badFile(`FITS with ${JSON.stringify(name)} compression is not read. Unpack it with funpack.`);
  const setting = (key: string, usual: number): number => {
    const slot = [1, 2, 3, 4].find((i) => valueOf(records, `ZNAME${i}`) === key);
    return slot ? numberOf(records, `ZVAL${slot}`) : usual;
  };
  const [blockSize, width] = [setting('BLOCKSIZE', 32), setting('BYTEPIX', 4)];
  const wordType = storedTypeOf(8 * width);
  if (!wordType || !RICE_WIDTHS.includes(width) || !Number.isInteger(blockSize) || blockSize < 1)
    throw damaged('its settings for Rice coding are not valid');
  return (packed, count) => sampleBytes(expandRice(packed, count, width, blockSize), wordType, false);
}

/** Gives a function from a tile's words to those of the picture's type. Floats are often stored as scaled integers. */
function quantizationOf(
  records: readonly string[],
  table: Table,
  type: SampleType,
): (words: Uint8Array, count: number, row: number) => Uint8Array {
  const method = valueOf(records, 'ZQUANTIZ');
  const randoms = method?.startsWith('SUBTRACTIVE_DITHER') ? ditherSequence() : undefined;
  const seed = numberOf(records, 'ZDITHER0', 1);
  const settings = ['ZSCALE', 'ZZERO', 'ZBLANK'].map((key) => ({ key, common: numberOf(records, key) }));
  return (words, count, row) => {
    const [scale, zero, blank] = settings.map(({ key, common }) => table.number(key, row) ?? common);
    const isQuantized = kindOf(type) === 'float' && method !== 'NONE' && !Number.isNaN(scale);
    const bits = (8 * words.length) / count;
    if (!isQuantized && bits === bitsOf(type)) return words;
    const wordType = storedTypeOf(bits);
    if (!wordType) throw damaged('a tile has the wrong size');
    const stored = readSamples(words, wordType, false);
    const values = allocateSamples(type, count);
    if (!isQuantized) values.set(stored);
    else {
      const offsets = randoms && ditherOf(randoms, row + seed - 1, count);
      for (let i = 0; i < count; i++) {
        if (stored[i] === blank) values[i] = NaN;
        else if (stored[i] !== EXACT_ZERO || method !== 'SUBTRACTIVE_DITHER_2')
          values[i] = (offsets ? stored[i] - offsets[i] + 0.5 : stored[i]) * scale + (zero || 0);
      }
    }
    return sampleBytes(values, type, false);
  };
}

/** Park and Miller's generator, from the seed 1. */
function ditherSequence(): Float32Array {
  let state = 1;
  return Float32Array.from(
    { length: RANDOM_COUNT },
    () => (state = (16807 * state) % 2147483647) / 2147483647,
  );
}

/** A tile's own number picks where in the sequence it starts, and the following numbers where it starts again. */
function ditherOf(randoms: Float32Array, tile: number, count: number): Float32Array {
  const offsets = new Float32Array(count);
  for (let done = 0, turn = tile; done < count; turn++) {
    const run = randoms.subarray(Math.floor(Math.fround(500 * randoms[wrap(turn, RANDOM_COUNT)])));
    offsets.set(run.subarray(0, count - done), done);
    done += run.length;
  }
  return offsets;
}

function place(words: Uint8Array, box: Shape, corner: Shape, picture: Uint8Array, shape: Shape): void {
  const wordBytes = words.length / sizeOf(box);
  const rowBytes = box[box.length - 1] * wordBytes;
  const strides = stridesOf(shape);
  forEachIndex([...box.slice(0, -1), 1], (index, row) => {
    const at = index.reduce((sum, step, axis) => sum + (corner[axis] + step) * strides[axis], 0);
    picture.set(words.subarray(row * rowBytes, (row + 1) * rowBytes), at * wordBytes);
  });
}
