import { hasCode } from '../../common/errors.js';
import { ByteReader, concatenate, latin1Bytes, uint32Bytes } from '../binary/bytes.js';
import { crc32 } from '../binary/deflate.js';
import type { ImageMetadata, Warn } from '../image.js';
import { damaged } from '../limits.js';

const SIGNATURE = '\x89PNG\r\n\x1a\n';

/** These say how the values are to be shown, so a result that lost them would change colour. */
export const COLOUR_CHUNKS = ['gAMA', 'cHRM', 'sRGB', 'cICP'];
const SRGB_GAMMA = 45_455;
export const INCHES_PER_METRE = 1 / 0.0254;

export interface Chunk {
  readonly type: string;
  readonly body: Uint8Array;
}

/** Whether the picture looks the same with no colour chunks. */
export function isSrgbLike({ cICP, sRGB, gAMA }: ImageMetadata['pngColourChunks'] = {}): boolean {
  if (cICP) return cICP[0] === 1 && cICP[1] === 13;
  return (
    Boolean(sRGB) || gAMA?.length !== 4 || Math.abs(new ByteReader(gAMA, false).uint32(0) - SRGB_GAMMA) < 1000
  );
}

/** A chunk whose name begins with a small letter is ancillary: the picture can be shown without it. */
export function readChunks(bytes: Uint8Array, warn: Warn): Chunk[] {
  const file = new ByteReader(bytes, false);
  const chunks: Chunk[] = [];
  const spoilt = new Set<string>();
  for (let at = SIGNATURE.length; ; at += 12 + file.uint32(at)) {
    const length = file.uint32(at);
    const type = file.text(at + 4, 4);
    if (crc32(file.range(at + 4, 4 + length)) !== file.uint32(at + 8 + length)) {
      if (!/^[a-z][a-zA-Z]{3}$/.test(type)) throw damaged(`the PNG chunk at byte ${at} fails its checksum`);
      spoilt.add(type);
    } else if (type === 'IEND') break;
    else chunks.push({ type, body: file.range(at + 8, length) });
  }
  for (const type of spoilt) warn(leftOut(type));
  return chunks;
}

/** Undefined, with a warning, if the chunk is damaged. */
export function readAncillary<Content>(
  type: string,
  warn: Warn,
  read: () => Promise<Content>,
): Promise<Content | undefined> {
  return read().catch((error: unknown) => {
    if (!hasCode(error, 'bad-file')) throw error;
    warn(leftOut(type));
    return undefined;
  });
}

function leftOut(type: string): string {
  const content = type === 'iCCP' ? 'colour profile' : `${type} chunk`;
  return `The PNG's ${content} is faulty, and was left out. The pixels are sound.`;
}

export function writeChunks(chunks: readonly Chunk[]): Uint8Array<ArrayBuffer> {
  const framed = [...chunks, { type: 'IEND', body: new Uint8Array() }].flatMap(({ type, body }) => {
    const content = concatenate([latin1Bytes(type), body]);
    return [uint32Bytes(body.length), content, uint32Bytes(crc32(content))];
  });
  return concatenate([latin1Bytes(SIGNATURE), ...framed]);
}
