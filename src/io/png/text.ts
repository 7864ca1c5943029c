// PNG's text chunks, which also carry XMP, and other metadata in the hexadecimal form that ImageMagick began.
import { concatenate, latin1, latin1Bytes } from '../binary/bytes.js';
import { inflate } from '../binary/deflate.js';
import type { ImageMetadata, Warn } from '../image.js';
import { exifIn } from '../photo/exif.js';
import { iptcIn, iptcResource } from '../photo/iptc.js';
import { xmpBytes, xmpText } from '../photo/xmp.js';
import { readAncillary, type Chunk } from './chunks.js';

const XMP = 'XML:com.adobe.xmp';
const COMMENT = 'Comment';
const RAW = 'Raw profile type ';
/** Of all the text in a file, unpacked. */
const MAX_TEXT_BYTES = 2 ** 24;
/** Keywords that are read into fields of their own, or that speak only of the old file. */
const NOT_KEPT =
  /^(XML:com\.adobe\.xmp$|Comment$|Software$|Raw profile type (exif|APP1|xmp|iptc|8bim)$|(date|exif|png):)/;

export async function readTexts(chunks: readonly Chunk[], warn: Warn): Promise<ImageMetadata> {
  const texts = new Map<string, string>();
  let room = MAX_TEXT_BYTES;
  for (const chunk of chunks.filter(({ type }) => ['tEXt', 'zTXt', 'iTXt'].includes(type))) {
    const end = chunk.body.subarray(0, 80).indexOf(0);
    const text = await readAncillary(chunk.type, warn, () =>
      textOf(chunk.type, chunk.body.subarray(end + 1), room),
    );
    // A chunk that failed may have used up all the room.
    room = Math.max(0, room - (text?.length ?? Math.ceil(room / 2)));
    if (end > 0 && text !== undefined) texts.set(latin1(chunk.body.subarray(0, end)), text);
  }
  const raw = (name: string): Uint8Array | undefined => fromHexadecimal(texts.get(RAW + name));
  const kept = [...texts].filter(([keyword]) => !NOT_KEPT.test(keyword));
  return {
    exif: exifIn(raw('exif') ?? raw('APP1')),
    xmp: texts.get(XMP) ?? xmpText(raw('xmp')),
    iptc: iptcIn(raw('iptc')) ?? iptcIn(raw('8bim')),
    comment: texts.get(COMMENT),
    pngText: kept.length > 0 ? Object.fromEntries(kept) : undefined,
  };
}

/** `rest` follows the keyword. */
async function textOf(type: string, rest: Uint8Array, limit: number): Promise<string> {
  if (type !== 'iTXt') return latin1(type === 'zTXt' ? await inflate(rest.subarray(1), limit) : rest);
  // Two bytes on compression, a language and a translated keyword come first.
  const text = rest.subarray(rest.indexOf(0, rest.indexOf(0, 2) + 1) + 1);
  return new TextDecoder().decode(rest[0] ? await inflate(text, limit) : text);
}

/** A name and a length, and then the digits. */
function fromHexadecimal(profile: string | undefined): Uint8Array | undefined {
  const digits = profile?.replace(/^\s*\S+\s+\d+|\s/g, '');
  if (!digits) return undefined;
  return Uint8Array.from({ length: digits.length >> 1 }, (_, i) =>
    parseInt(digits.slice(2 * i, 2 * i + 2), 16),
  );
}

function toHexadecimal(name: string, bytes: Uint8Array): string {
  const digits = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
  return `\n${name}\n${String(bytes.length).padStart(8)}\n${digits.replace(/.{1,72}/g, '$&\n')}`;
}

export function textChunks({ pngText, comment, xmp, iptc }: ImageMetadata, warn: Warn): Chunk[] {
  const texts = {
    ...pngText,
    [COMMENT]: comment,
    [`${RAW}iptc`]: iptc && toHexadecimal('iptc', iptcResource(iptc)),
  };
  const chunks = Object.entries(texts).flatMap(([keyword, text]) => {
    if (text === undefined) return [];
    return /^[\n -~]*$/.test(text)
      ? { type: 'tEXt', body: latin1Bytes(`${keyword}\0${text}`) }
      : unicodeChunk(keyword, new TextEncoder().encode(text));
  });
  const packet = xmpBytes(xmp, warn);
  return packet ? [...chunks, unicodeChunk(XMP, packet)] : chunks;
}

function unicodeChunk(keyword: string, text: Uint8Array): Chunk {
  return { type: 'iTXt', body: concatenate([latin1Bytes(`${keyword}\0\0\0\0\0`), text]) };
}
