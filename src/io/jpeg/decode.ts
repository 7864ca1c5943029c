import { isNode } from '../../common/node.js';
import { decompress } from '../codecs/mozjpeg.js';
import { decodeInBrowser } from '../codecs/platform.js';
import { decodeWithSharp, sharpFor } from '../codecs/sharp.js';
import type { StoredImage, Warn } from '../image.js';
import { truncated } from '../limits.js';
import { photograph, type Pixels } from '../photo/photograph.js';
import { ICC, JFIF, readMetadata } from './metadata.js';
import {
  ADOBE,
  checkFrame,
  codingBytes,
  endOfScans,
  frameOf,
  readStream,
  streamBytes,
  type Frame,
} from './segments.js';

const CMYK = 4;

export async function decodeJpeg(bytes: Uint8Array, warn: Warn): Promise<StoredImage> {
  const stream = readStream(bytes);
  const frame = frameOf(stream);
  checkFrame(frame, bytes, [1, 3, CMYK]);
  const ending = endOfScans(stream, frame);
  if (!ending) throw truncated();
  const { segments, scans } = stream;
  const metadata = readMetadata(segments, scans.subarray(ending.end));
  // Decoders differ in what they make of metadata, so they get only what says how the colours are coded.
  const kept = frame.channels === CMYK ? [JFIF, ADOBE, ICC] : [JFIF, ADOBE];
  const bare = streamBytes([codingBytes(segments, kept), scans.subarray(0, ending.end)]);
  if (frame.channels === CMYK) {
    const pixels = await readInks(bare, metadata.iccProfile !== undefined);
    warn('The CMYK picture was converted to RGB.');
    return photograph(pixels, { ...metadata, iccProfile: undefined });
  }
  if (ending.isMarked) return photograph(await readJpegPixels(bare, frame, warn), metadata);
  // Bytes to spare are then a trailer, and too few are a cut.
  const pixels = await readJpegPixels(bare, frame, () => {}).catch(() => Promise.reject(truncated()));
  warn('The JPEG has no end marker. Check the last rows of the picture.');
  return photograph(pixels, metadata);
}

/** Both codecs give the same pixels. MozJPEG is slower, but always there, and tells a harmless quirk from damage. */
async function readJpegPixels(bytes: Uint8Array, frame: Frame, warn: Warn): Promise<Pixels> {
  try {
    return await decodeWithSharp(await sharpFor('JPEG'), bytes, frame.channels === 1 ? 'b-w' : 'srgb');
  } catch {
    return decompress(bytes, frame.channels, warn);
  }
}

/** With no profile, each ink simply takes away its own share of the light, as browsers have it. */
async function readInks(bytes: Uint8Array, hasProfile: boolean): Promise<Pixels> {
  const kind = 'CMYK JPEG';
  if (!isNode()) return decodeInBrowser(bytes, kind, 'default');
  const sharp = await sharpFor(kind);
  if (hasProfile) return decodeWithSharp(sharp, bytes);
  const { data: inks, height, width } = await decodeWithSharp(sharp, bytes, 'cmyk');
  const data = new Uint8Array(height * width * 3);
  for (let from = 0, to = 0; to < data.length; from += CMYK) {
    for (let c = 0; c < 3; c++) data[to++] = ((255 - inks[from + c]) * (255 - inks[from + 3])) / 255 + 0.5;
  }
  return { data, height, width };
}
