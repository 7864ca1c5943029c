import { layoutOf } from '../../imaging/picture/picture.js';
import { concatenate, latin1Bytes, uint32Bytes } from '../binary/bytes.js';
import { deflate } from '../binary/deflate.js';
import { bitsOf, sampleBytes } from '../binary/samples.js';
import type { StoredImage, Warn } from '../image.js';
import { exifBlock, exifFor } from '../photo/exif.js';
import { INCHES_PER_METRE, writeChunks, type Chunk } from './chunks.js';
import { filter } from './filters.js';
import { textChunks } from './text.js';

/** For 1 to 4 channels. */
const COLOUR_TYPES = [0, 4, 2, 6];

export async function encodePng(image: StoredImage, warn: Warn): Promise<Uint8Array<ArrayBuffer>> {
  const { space, stride: channels } = layoutOf(image);
  const [height, width] = space.slice(-2);
  const type = image.metadata.sampleType;
  const pixelBytes = (channels * bitsOf(type)) / 8;
  const layout = Uint8Array.of(bitsOf(type), COLOUR_TYPES[channels - 1], 0, 0, 0);
  const filtered = filter(sampleBytes(image.data, type, false), width * pixelBytes, pixelBytes);
  return writeChunks([
    { type: 'IHDR', body: concatenate([uint32Bytes(width, height), layout]) },
    ...(await metadataChunks(image, warn)),
    { type: 'IDAT', body: await deflate(filtered) },
  ]);
}

async function metadataChunks(image: StoredImage, warn: Warn): Promise<Chunk[]> {
  const { pngColourChunks = {}, iccProfile, dpi } = image.metadata;
  const chunks = Object.entries(pngColourChunks).map(([type, body]) => ({ type, body }));
  if (iccProfile) {
    chunks.push({
      type: 'iCCP',
      body: concatenate([latin1Bytes('ICC profile\0\0'), await deflate(iccProfile)]),
    });
  }
  if (dpi) {
    const [down, across] = dpi.map((dots) => Math.round(dots * INCHES_PER_METRE));
    chunks.push({ type: 'pHYs', body: concatenate([uint32Bytes(across, down), Uint8Array.of(1)]) });
  }
  const exif = exifFor(image, warn);
  if (exif) chunks.push({ type: 'eXIf', body: exifBlock(exif, dpi) });
  return [...chunks, ...textChunks(image.metadata, warn)];
}
