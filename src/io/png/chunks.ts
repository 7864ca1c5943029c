import { ByteReader, concatenate, latin1Bytes } from '../binary/bytes.js';
import { crc32 } from '../binary/deflate.js';
import { sampleBytes } from '../binary/samples.js';
import { damaged } from '../limits.js';

const SIGNATURE = '\x89PNG\r\n\x1a\n';

/** These say how the values are to be shown, so a result that lost them would change colour. */
export const COLOUR_CHUNKS = ['gAMA', 'cHRM', 'sRGB', 'cICP'];
export const INCHES_PER_METRE = 1 / 0.0254;

export interface Chunk {
  readonly type: string;
  readonly body: Uint8Array;
}

export function readChunks(bytes: Uint8Array): Chunk[] {
  const file = new ByteReader(bytes, false);
  const chunks: Chunk[] = [];
  for (let at = SIGNATURE.length; ;) {
    const length = file.uint32(at);
    const type = file.text(at + 4, 4);
    if (crc32(file.range(at + 4, 4 + length)) !== file.uint32(at + 8 + length)) {
      throw damaged(`the PNG chunk at byte ${at} fails its checksum`);
    }
    if (type === 'IEND') return chunks;
    chunks.push({ type, body: file.range(at + 8, length) });
    at += 12 + length;
  }
}

export function uint32Bytes(...values: number[]): Uint8Array {
  return sampleBytes(new Uint32Array(values), 'uint32', false);
}

export function writeChunks(chunks: readonly Chunk[]): Uint8Array<ArrayBuffer> {
  const framed = [...chunks, { type: 'IEND', body: new Uint8Array() }].flatMap(({ type, body }) => {
    const content = concatenate([latin1Bytes(type), body]);
    return [uint32Bytes(body.length), content, uint32Bytes(crc32(content))];
  });
  return concatenate([latin1Bytes(SIGNATURE), ...framed]);
}
