import { layoutOf } from '../../imaging/picture/picture.js';
import { compress } from '../codecs/mozjpeg.js';
import { compressWithSharp, sharpFor } from '../codecs/sharp.js';
import type { StoredImage, Warn } from '../image.js';
import type { Pixels } from '../photo/photograph.js';
import { metadataSegments } from './metadata.js';
import { codingBytes, readStream, streamBytes } from './segments.js';

export async function encodeJpeg(
  image: StoredImage,
  quality: number,
  warn: Warn,
): Promise<Uint8Array<ArrayBuffer>> {
  const pixels = onWhite(image, warn);
  const sharp = await sharpFor('JPEG').catch(() => undefined);
  const { segments, scans } = readStream(
    await (sharp ? compressWithSharp(sharp, pixels, quality) : compress(pixels, quality)),
  );
  return streamBytes([...metadataSegments(image, warn), codingBytes(segments), scans.subarray(0, -2)]);
}

/** The picture as it looks on a white page. */
function onWhite(image: StoredImage, warn: Warn): Pixels {
  const { space, channels, stride } = layoutOf(image);
  const [height, width] = space.slice(-2);
  if (channels === stride) return { data: image.data, height, width };
  const data = new Uint8Array(height * width * channels);
  let isOpaque = true;
  for (let from = 0, to = 0; to < data.length; from += stride) {
    const alpha = image.data[from + channels];
    const weight = image.premultiplied ? 1 : alpha / 255;
    for (let c = 0; c < channels; c++)
      data[to++] = Math.min(weight * image.data[from + c] + 255.5 - alpha, 255);
    isOpaque &&= alpha === 255;
  }
  if (!isOpaque) warn('JPEG has no transparency, so the picture was laid on white. PNG and TIFF keep it.');
  return { data, height, width };
}
