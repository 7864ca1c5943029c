// Windows bitmaps, with the headers of OS/2 and of versions 3 to 5.
import { roundUp } from '../common/numbers.js';
import { ByteReader } from './binary/bytes.js';
import { gather, unpackBits, type Samples } from './binary/samples.js';
import type { StoredImage } from './image.js';
import { badFile, checkDeclaredPlane, damaged, truncated } from './limits.js';
import { lookUp } from './palette.js';
import { firstChannels, photograph, withoutIdleAlpha } from './photo/photograph.js';
import { INCHES_PER_METRE } from './png/chunks.js';

const INFO = 14;
const OS2_INFO_BYTES = 12;
const [PLAIN, RUNS_OF_8, RUNS_OF_4, MASKS, MASKS_WITH_ALPHA] = [0, 1, 2, 3, 6];
const DEPTHS: Readonly<Record<number, readonly number[] | undefined>> = {
  [PLAIN]: [1, 2, 4, 8, 16, 24, 32],
  [RUNS_OF_8]: [8],
  [RUNS_OF_4]: [4],
  [MASKS]: [16, 32],
  [MASKS_WITH_ALPHA]: [16, 32],
};
const [END_OF_ROW, END_OF_PICTURE, JUMP] = [0, 1, 2];
/** A run of two bytes stands for at most 255 pixels. This leaves room for those that are jumped over. */
const MAX_PIXELS_PER_BYTE = 1024;
const TOP_ROW_FIRST = 1;
const BOTTOM_ROW_FIRST = 4;

interface Header {
  readonly infoBytes: number;
  readonly width: number;
  readonly height: number;
  readonly orientation: number;
  readonly bits: number;
  readonly coding: number;
}

export function decodeBmp(bytes: Uint8Array): StoredImage {
  const file = new ByteReader(bytes, true);
  const header = readHeader(file);
  const { infoBytes, height, width, bits, orientation } = header;
  const data = bits > 8 ? readColours(file, header) : readIndexed(file, header);
  const perMetre = infoBytes >= 40 ? [file.uint32(INFO + 28), file.uint32(INFO + 24)] : [0];
  const hasProfile = infoBytes >= 124 && file.text(INFO + 56, 4) === 'DEBM';
  const metadata = {
    dpi: perMetre.includes(0) ? undefined : perMetre.map((dots) => dots / INCHES_PER_METRE),
    iccProfile: hasProfile
      ? file.range(INFO + file.uint32(INFO + 112), file.uint32(INFO + 116)).slice()
      : undefined,
  };
  return photograph(withoutIdleAlpha({ data, height, width }), metadata, orientation);
}

function readHeader(file: ByteReader): Header {
  const infoBytes = file.uint32(INFO);
  const [width, rows, bits, coding] =
    infoBytes === OS2_INFO_BYTES
      ? [file.uint16(INFO + 4), file.uint16(INFO + 6), file.uint16(INFO + 10), PLAIN]
      : [file.uint32(INFO + 4), file.uint32(INFO + 8) | 0, file.uint16(INFO + 14), file.uint32(INFO + 16)];
  if (!DEPTHS[coding]?.includes(bits)) {
    throw badFile(
      `BMP of ${bits} bits with compression ${coding} is not read. Convert the picture to PNG or TIFF.`,
    );
  }
  const height = Math.abs(rows);
  checkDeclaredPlane(height, width);
  return { infoBytes, width, height, bits, coding, orientation: rows < 0 ? TOP_ROW_FIRST : BOTTOM_ROW_FIRST };
}

/** Each row is padded to whole words. */
function readRows(file: ByteReader, { width, height, bits }: Header): (y: number) => Uint8Array {
  const rowBytes = roundUp(width * bits, 32) / 8;
  const rows = file.range(file.uint32(10), height * rowBytes);
  return (y) => rows.subarray(y * rowBytes);
}

function readColours(file: ByteReader, header: Header): Uint8Array {
  const { width, height, bits } = header;
  const rowAt = readRows(file, header);
  const masks = masksOf(file, header);
  const pixels = new Uint8Array(height * width * masks.length);
  masks.forEach((mask, channel) => {
    const shift = 31 - Math.clz32(mask & -mask);
    const gain = 255 / (mask >>> shift);
    for (let y = 0, to = channel; y < height; y++) {
      const row = rowAt(y);
      for (let x = 0, at = 0; x < width; x++, at += bits / 8, to += masks.length) {
        const word = row[at] | (row[at + 1] << 8) | (row[at + 2] << 16) | (row[at + 3] << 24);
        pixels[to] = ((word & mask) >>> shift) * gain + 0.5;
      }
    }
  });
  // Many programs declare alpha and leave it empty.
  const isClear = masks.length === 4 && pixels.every((level, i) => i % 4 < 3 || level === 0);
  return isClear ? firstChannels(pixels, 4, 3) : pixels;
}

/** Of red, green, blue and any alpha. */
function masksOf(file: ByteReader, { infoBytes, bits, coding }: Header): number[] {
  if (coding === PLAIN) return bits === 16 ? [0x7c00, 0x3e0, 0x1f] : [0xff0000, 0xff00, 0xff];
  const maskAt = (channel: number): number => file.uint32(INFO + 40 + 4 * channel);
  const hasAlpha = (infoBytes >= 56 || coding === MASKS_WITH_ALPHA) && maskAt(3) !== 0;
  return Array.from({ length: hasAlpha ? 4 : 3 }, (_, channel) => maskAt(channel));
}

/** A palette of greys, as cameras for machine vision write, gives a grey picture. */
function readIndexed(file: ByteReader, header: Header): Samples {
  const { infoBytes, bits, coding } = header;
  const indices = coding === PLAIN ? readIndices(file, header) : expandRuns(file, header);
  const [start, entryBytes] = [INFO + infoBytes, infoBytes === OS2_INFO_BYTES ? 3 : 4];
  const entries = Math.min(2 ** bits, Math.floor((file.uint32(10) - start) / entryBytes));
  const palette = gather(file.range(start, entries * entryBytes), [entries, 3], [entryBytes, -1], 2);
  const isGrey = palette.every((level, i) => level === palette[i - (i % 3)]);
  return isGrey ? lookUp(indices, firstChannels(palette, 3, 1), 1) : lookUp(indices, palette, 3);
}

function readIndices(file: ByteReader, header: Header): Uint8Array {
  const { width, height, bits } = header;
  const rowAt = readRows(file, header);
  const indices = new Uint8Array(height * width);
  for (let y = 0; y < height; y++) unpackBits(rowAt(y), bits, indices, y * width, width);
  return indices;
}

function expandRuns(file: ByteReader, { width, height, bits }: Header): Uint8Array {
  if (height * width > file.bytes.length * MAX_PIXELS_PER_BYTE) throw truncated();
  const indices = new Uint8Array(height * width);
  let [x, y] = [0, 0];
  const put = (count: number, byteOf: (i: number) => number): void => {
    if (y >= height) throw damaged('its runs pass the end of the picture');
    // Some writers code the padding of a row too.
    for (let i = 0; i < count && x < width; i++)
      indices[y * width + x++] = bits === 8 ? byteOf(i) : (byteOf(i >> 1) >> (i % 2 ? 0 : 4)) & 15;
  };
  for (let at = file.uint32(10); ;) {
    const [count, code] = file.range(at, 2);
    at += 2;
    if (count > 0) put(count, () => code);
    else if (code === END_OF_PICTURE) return indices;
    else if (code === END_OF_ROW) [x, y] = [0, y + 1];
    else if (code === JUMP) [x, y] = [x + file.uint8(at++), y + file.uint8(at++)];
    else {
      const literal = file.range(at, roundUp(code * bits, 16) / 8);
      put(code, (i) => literal[i]);
      at += literal.length;
    }
  }
}
