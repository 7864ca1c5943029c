// Both paths are native: zlib in Node, where it is several times quicker than its streams, and streams elsewhere.
import { messageOf } from '../../common/errors.js';
import { damaged, MAX_BYTES, tooLarge, truncated } from '../limits.js';
import { concatenate } from './bytes.js';

/** No deflate stream expands by more than this. */
export const MAX_DEFLATE_RATIO = 1032;

/** More than the code tables at the start of a stream can take. */
const OPENING_BYTES = 1024;

const ZLIB_INFLATERS = {
  deflate: 'inflateSync',
  'deflate-raw': 'inflateRawSync',
  gzip: 'gunzipSync',
} as const;

type Wrapping = keyof typeof ZLIB_INFLATERS;

function nodeZlib(): typeof import('node:zlib') | undefined {
  return globalThis.process?.getBuiltinModule?.('node:zlib');
}

async function pipe(bytes: Uint8Array, through: GenericTransformStream, limit: number): Promise<Uint8Array> {
  const reader = new Blob([bytes.slice()]).stream().pipeThrough<Uint8Array>(through).getReader();
  const parts: Uint8Array[] = [];
  let length = 0;
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    parts.push(part.value);
    length += part.value.length;
    if (length > limit) {
      await reader.cancel();
      throw new RangeError();
    }
  }
  return concatenate(parts);
}

/** Decompresses at most `limit` bytes: a stream that holds more is damaged, or a bomb. */
export async function inflate(
  bytes: Uint8Array,
  limit: number,
  wrapping: Wrapping = 'deflate',
): Promise<Uint8Array> {
  const zlib = nodeZlib();
  try {
    if (!zlib) return await pipe(bytes, new DecompressionStream(wrapping), limit);
    const chunkSize = Math.min(limit, 16 * bytes.length) + zlib.constants.Z_MIN_CHUNK;
    const plain = zlib[ZLIB_INFLATERS[wrapping]](bytes, { maxOutputLength: Math.max(limit, 1), chunkSize });
    return new Uint8Array(plain.buffer, plain.byteOffset, plain.length);
  } catch (error) {
    throw unreadable(error);
  }
}

function unreadable(error: unknown): Error {
  const reason = error instanceof RangeError ? 'it holds more than its header says' : messageOf(error);
  return damaged(`its compressed data cannot be read (${reason})`, error);
}

/** Decompresses a stream whose length the file has declared, though it may prove shorter. */
export async function inflateDeclared(
  bytes: Uint8Array,
  length: number,
  wrapping?: Wrapping,
): Promise<Uint8Array> {
  if (length > MAX_BYTES) throw tooLarge(`${length} bytes`, '2 GiB');
  if (length > bytes.length * MAX_DEFLATE_RATIO) throw truncated();
  return inflate(bytes, length, wrapping);
}

export async function inflateExactly(
  bytes: Uint8Array,
  length: number,
  wrapping?: Wrapping,
): Promise<Uint8Array> {
  const plain = await inflateDeclared(bytes, length, wrapping);
  if (plain.length < length) throw truncated();
  return plain;
}

/** The first piece that a stream holds. The rest is not decompressed. */
export async function inflateOpening(bytes: Uint8Array): Promise<Uint8Array> {
  const stream = new DecompressionStream('deflate');
  const [writer, reader] = [stream.writable.getWriter(), stream.readable.getReader()];
  // A fault is met by the reader too, and the cancel below fails the writer on purpose.
  writer
    .write(bytes.slice(0, OPENING_BYTES))
    .then(() => writer.close())
    .catch(() => {});
  try {
    const { value = new Uint8Array() } = await reader.read();
    await reader.cancel();
    return value;
  } catch (error) {
    throw unreadable(error);
  }
}

/** On filtered pixels, coding runs alone is as small as zlib's default search, at a fifth of the time. */
export async function deflate(bytes: Uint8Array): Promise<Uint8Array> {
  const zlib = nodeZlib();
  if (!zlib) return pipe(bytes, new CompressionStream('deflate'), Infinity);
  return zlib.deflateSync(bytes, { strategy: zlib.constants.Z_RLE, memLevel: 9, chunkSize: 2 ** 20 });
}

let crcTable: Uint32Array | undefined;

export function crc32(bytes: Uint8Array): number {
  const native = nodeZlib()?.crc32;
  if (native) return native(bytes);
  crcTable ??= Uint32Array.from({ length: 256 }, (_, remainder) => {
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
    return remainder;
  });
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = crcTable[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}
