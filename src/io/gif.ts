// GIF87a and GIF89a. We check its blocks, and leave its pixels to the platform's decoder.
import { ByteReader } from './binary/bytes.js';
import { decodeOnPlatform } from './codecs/platform.js';
import type { StoredImage, Warn } from './image.js';
import { checkDeclaredPlane, truncated } from './limits.js';
import { photograph } from './photo/photograph.js';

const EXTENSION = 0x21;
const FRAME = 0x2c;
/** An LZW code of 12 bits stands for at most 4096 pixels. */
const MAX_PIXELS_PER_BYTE = 2731;

export async function decodeGif(bytes: Uint8Array, warn: Warn): Promise<StoredImage> {
  const file = new ByteReader(bytes, true);
  const checkSize = (height: number, width: number): void => {
    checkDeclaredPlane(height, width);
    if (height * width > bytes.length * MAX_PIXELS_PER_BYTE) throw truncated();
  };
  const paletteBytes = (flags: number): number => (flags & 0x80 ? 6 << (flags & 7) : 0);
  checkSize(file.uint16(8), file.uint16(6));
  let frames = 0;
  for (let at = 13 + paletteBytes(file.uint8(10)); [EXTENSION, FRAME].includes(bytes[at]); at++) {
    if (bytes[at] === FRAME) {
      frames++;
      checkSize(file.uint16(at + 3) + file.uint16(at + 7), file.uint16(at + 1) + file.uint16(at + 5));
      at += 11 + paletteBytes(file.uint8(at + 9));
    } else at += 2;
    while (file.uint8(at) > 0) at += 1 + file.uint8(at);
  }
  if (frames === 0) throw truncated();
  if (frames > 1) warn('The GIF is animated. Only its first picture was read.');
  return photograph(await decodeOnPlatform(bytes, 'GIF'), {});
}
