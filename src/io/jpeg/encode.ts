import { layoutOf } from '../../imaging/picture/picture.js';
import { ByteReader, concatenate } from '../binary/bytes.js';
import { sampleBytes } from '../binary/samples.js';
import type { StoredImage, Warn } from '../image.js';
import { compress } from './codec.js';
import { ICC, JFIF, segmentBytes } from './segments.js';

const PROFILE_PART_BYTES = 65_519;

export async function encodeJpeg(
  image: StoredImage,
  quality: number,
  warn: Warn,
): Promise<Uint8Array<ArrayBuffer>> {
  const { space, stride: channels } = layoutOf(image);
  const [height, width] = space.slice(-2);
  if (channels % 2 === 0) warn('JPEG has no alpha channel, so it was left out. PNG and TIFF keep it.');
  const grey = channels < 3;
  const rgba = new Uint8Array(height * width * 4);
  for (let c = 0; c < 3; c++) {
    for (let from = grey ? 0 : c, to = c; to < rgba.length; from += channels, to += 4)
      rgba[to] = image.data[from];
  }
  const stream = await compress(rgba, { width, height, grey, quality });
  // The codec's first segment is a JFIF one with no density. Ours takes its place.
  const afterJfif = 4 + new ByteReader(stream, false).uint16(4);
  const { dpi, iccProfile } = image.metadata;
  return concatenate([
    stream.subarray(0, 2),
    jfifSegment(dpi),
    ...profileSegments(iccProfile),
    stream.subarray(afterJfif),
  ]);
}

function jfifSegment(dpi?: readonly number[]): Uint8Array {
  const [down, across] = (dpi ?? [1, 1]).map((dots) => Math.min(Math.round(dots), 0xffff));
  const density = sampleBytes(Uint16Array.of(across, down), 'uint16', false);
  const [version, unit, noThumbnail] = [[1, 1], dpi ? 1 : 0, [0, 0]] as const;
  return segmentBytes(JFIF, Uint8Array.of(...version, unit, ...density, ...noThumbnail));
}

function profileSegments(profile: Uint8Array = new Uint8Array()): Uint8Array[] {
  const count = Math.ceil(profile.length / PROFILE_PART_BYTES);
  return Array.from({ length: count }, (_, i) => {
    const part = profile.subarray(i * PROFILE_PART_BYTES, (i + 1) * PROFILE_PART_BYTES);
    return segmentBytes(ICC, Uint8Array.of(i + 1, count), part);
  });
}
