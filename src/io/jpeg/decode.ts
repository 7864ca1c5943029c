import { concatenate } from '../binary/bytes.js';
import { readSamples } from '../binary/samples.js';
import type { StoredImage, Warn } from '../image.js';
import { badFile, checkDeclaredPlane, truncated } from '../limits.js';
import { exifOrientation, upright } from '../orientation.js';
import { decompress } from './codec.js';
import { EXIF, frameOf, ICC, JFIF, payloadsOf, readSegments, type Frame } from './segments.js';

/** Every block of 8 x 8 pixels takes at least one bit. */
const MAX_PIXELS_PER_BYTE = 512;
const PROGRESSIVE = 2;

export async function decodeJpeg(bytes: Uint8Array, warn: Warn): Promise<StoredImage> {
  const segments = readSegments(bytes);
  const frame = frameOf(segments);
  const { height, width, channels } = frame;
  const image: StoredImage = {
    data: await readJpegPixels(bytes, frame, warn),
    shape: channels > 1 ? [height, width, channels] : [height, width],
    colour: channels > 1,
    alpha: false,
    white: 255,
    metadata: {
      sampleType: 'uint8',
      iccProfile: joinProfile(payloadsOf(segments, ICC)),
      dpi: readDensity(payloadsOf(segments, JFIF).at(0)),
    },
  };
  return upright(image, exifOrientation(payloadsOf(segments, EXIF).at(0)));
}

export async function readJpegPixels(bytes: Uint8Array, frame: Frame, warn?: Warn): Promise<Uint8Array> {
  const { height, width, channels } = frame;
  checkKind(frame);
  checkDeclaredPlane(height, width);
  if (height * width > bytes.length * MAX_PIXELS_PER_BYTE) throw truncated();
  const rgba = await decompress(bytes, warn);
  const pixels = new Uint8Array(height * width * channels);
  for (let channel = 0; channel < channels; channel++) {
    for (let from = channel, to = channel; to < pixels.length; from += 4, to += channels)
      pixels[to] = rgba[from];
  }
  return pixels;
}

function checkKind({ process, bits, channels }: Frame): void {
  const refuse = (kind: string): never => {
    throw badFile(`${kind} JPEG is not read. Convert the picture to a grey or RGB PNG or TIFF.`);
  };
  if (channels !== 1 && channels !== 3) refuse(channels === 4 ? 'CMYK' : `${channels}-channel`);
  if (bits !== 8) refuse(`${bits}-bit`);
  if (process > PROGRESSIVE) refuse('Lossless or arithmetic-coded');
}

/** Each part begins with its own number and the count of parts. */
function joinProfile(parts: Uint8Array[]): Uint8Array | undefined {
  if (parts.length === 0) return undefined;
  return concatenate(parts.toSorted((a, b) => a[0] - b[0]).map((part) => part.subarray(2)));
}

function readDensity(jfif: Uint8Array | undefined): number[] | undefined {
  if (!jfif || jfif.length < 7) return undefined;
  const unitsPerInch = [undefined, 1, 2.54].at(jfif[2]);
  const [across, down] = readSamples(jfif.subarray(3, 7), 'uint16', false);
  return unitsPerInch ? [down * unitsPerInch, across * unitsPerInch] : undefined;
}
