import { concatenate } from '../binary/bytes.js';
import { inflate, MAX_DEFLATE_RATIO } from '../binary/deflate.js';
import { badFile, damaged } from '../limits.js';
import { PHOTOMETRIC, type Directory } from './directory.js';

export interface Compression {
  /** The most bytes that one stored byte can stand for. A file that claims more is refused unread. */
  readonly maxRatio: number;
  /** Whether a predictor applies. Other codings ignore the tag, which programs copy from file to file. */
  readonly predicts?: boolean;
  /** Gives up to `limit` bytes. */
  readonly expand: (
    bytes: Uint8Array,
    limit: number,
    directory: Directory,
  ) => Uint8Array | Promise<Uint8Array>;
}

export const UNCOMPRESSED = 1;
export const JPEG = 7;

const DEFLATE: Compression = {
  maxRatio: MAX_DEFLATE_RATIO,
  predicts: true,
  expand: (bytes, limit) => inflate(bytes, limit),
};

const COMPRESSIONS: Readonly<Record<number, Compression | undefined>> = {
  [UNCOMPRESSED]: { maxRatio: 1, expand: (bytes, limit) => bytes.subarray(0, limit) },
  5: { maxRatio: 2731, predicts: true, expand: expandLzw },
  [JPEG]: { maxRatio: 3 * 512, expand: expandJpeg },
  8: DEFLATE,
  32773: { maxRatio: 64, expand: expandPackBits },
  32946: DEFLATE,
  50000: {
    maxRatio: 2 ** 15,
    predicts: true,
    expand: async (bytes, limit) => (await import('../codecs/zstandard.js')).expandZstandard(bytes, limit),
  },
};

const UNREAD: Readonly<Record<number, string | undefined>> = {
  2: 'fax',
  3: 'fax',
  4: 'fax',
  6: 'old-style JPEG',
  34712: 'JPEG 2000',
  34925: 'LZMA',
  34887: 'LERC',
  50001: 'WebP',
  50002: 'JPEG XL',
};

export function compressionOf(code: number): Compression {
  const compression = COMPRESSIONS[code];
  if (compression) return compression;
  throw badFile(
    `TIFF with ${UNREAD[code] ?? `type ${code}`} compression is not read. Save it with deflate, LZW or no compression.`,
  );
}

function expandPackBits(bytes: Uint8Array, limit: number): Uint8Array {
  const plain = new Uint8Array(limit);
  let end = 0;
  for (let at = 0; at < bytes.length - 1 && end < limit;) {
    const code = bytes[at++];
    if (code < 128) {
      const literal = bytes.subarray(at, at + Math.min(code + 1, limit - end));
      plain.set(literal, end);
      at += literal.length;
      end += literal.length;
    } else if (code > 128) {
      plain.fill(bytes[at++], end, end + 257 - code);
      end += 257 - code;
    }
  }
  return plain.subarray(0, end);
}

const CLEAR = 256;
const END_OF_DATA = 257;
const FIRST_PHRASE = 258;
const TABLE_SIZE = 4096;

/** Every LZW phrase has already been written once, so the table holds only where each one starts in the output. */
function expandLzw(bytes: Uint8Array, limit: number): Uint8Array {
  const plain = new Uint8Array(limit);
  const starts = new Uint32Array(TABLE_SIZE + 1);
  let end = 0;
  let next = FIRST_PHRASE;
  for (let bit = 0; end < limit;) {
    const width = Math.min(32 - Math.clz32(next), 12);
    if (bit + width > bytes.length * 8) break;
    const at = Math.floor(bit / 8);
    const window = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
    const code = (window >> (24 - width - (bit % 8))) & ((1 << width) - 1);
    bit += width;
    if (code === END_OF_DATA) break;
    if (code === CLEAR) {
      next = FIRST_PHRASE;
      continue;
    }
    if (code >= next) throw damaged('its LZW data cannot be read');
    if (next <= TABLE_SIZE) starts[next++] = end;
    if (code < CLEAR) plain[end++] = code;
    // A phrase is what one code wrote, and the first byte of what the following code wrote.
    else for (let from = starts[code], last = starts[code + 1]; from <= last;) plain[end++] = plain[from++];
  }
  return plain.subarray(0, end);
}

/** Each strip or tile is a JPEG stream that lacks the tables they all share. */
async function expandJpeg(bytes: Uint8Array, limit: number, directory: Directory): Promise<Uint8Array> {
  const [{ decompress }, { ADOBE, checkFrame, frameOf, readStream, segmentBytes }] = await Promise.all([
    import('../codecs/mozjpeg.js'),
    import('../jpeg/segments.js'),
  ]);
  const isYCbCr = directory.number('photometric') === PHOTOMETRIC.yCbCr;
  const colourSpace = segmentBytes(ADOBE, Uint8Array.of(0, 100, 0, 0, 0, 0, isYCbCr ? 1 : 0));
  const tables = directory.bytes('jpegTables')?.subarray(2, -2) ?? new Uint8Array();
  const stream = concatenate([bytes.subarray(0, 2), colourSpace, tables, bytes.subarray(2)]);
  const frame = frameOf(readStream(stream));
  checkFrame(frame, stream, [1, 3]);
  const width = directory.number('tileWidth') ?? directory.number('width');
  if (frame.width !== width) throw damaged('a JPEG strip has the wrong width');
  return (await decompress(stream, frame.channels)).data.subarray(0, limit);
}
