// The WebP container (RFC 9649). Its pixels are left to the platform's decoder.
import { roundUp } from '../common/numbers.js';
import { ByteReader, latin1Bytes } from './binary/bytes.js';
import { decodeOnPlatform } from './codecs/platform.js';
import type { StoredImage, Warn } from './image.js';
import { checkDeclaredPlane, damaged } from './limits.js';
import { exifIn } from './photo/exif.js';
import { photograph } from './photo/photograph.js';
import { xmpText } from './photo/xmp.js';

export async function decodeWebp(bytes: Uint8Array, warn: Warn): Promise<StoredImage> {
  const file = new ByteReader(bytes.slice(), true);
  const chunks = new Map<string, Uint8Array>();
  for (let at = 12; at < 8 + file.uint32(4); at += 8 + roundUp(file.uint32(at + 4), 2)) {
    const type = file.text(at, 4);
    chunks.set(type, file.range(at + 8, file.uint32(at + 4)));
    // Browsers differ on whether to turn the picture as its EXIF says, so they are not shown it.
    if (type === 'EXIF') file.bytes.set(latin1Bytes('JUNK'), at);
  }
  checkDeclaredPlane(...sidesOf(chunks));
  if (chunks.has('ANIM')) warn('The WebP is animated. Only its first picture was read.');
  return photograph(await decodeOnPlatform(file.bytes, 'WebP'), {
    iccProfile: chunks.get('ICCP')?.slice(),
    exif: exifIn(chunks.get('EXIF')),
    xmp: xmpText(chunks.get('XMP ')),
  });
}

/** The extended, lossless and lossy forms each state the size in their own way. */
function sidesOf(chunks: ReadonlyMap<string, Uint8Array>): [height: number, width: number] {
  const [[type, body] = []] = chunks;
  const fields = new ByteReader(body ?? new Uint8Array(), true);
  if (type === 'VP8X') return [1 + (fields.uint32(6) >>> 8), 1 + (fields.uint32(3) >>> 8)];
  if (type === 'VP8L') return [1 + ((fields.uint32(1) >>> 14) & 0x3fff), 1 + (fields.uint32(1) & 0x3fff)];
  if (type === 'VP8 ') return [fields.uint16(8) & 0x3fff, fields.uint16(6) & 0x3fff];
  throw damaged('it has no WebP header');
}
