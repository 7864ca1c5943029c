// What the decoders of photographs all do with their pixels and metadata.
import { gather, whiteOf, type Samples } from '../binary/samples.js';
import type { ImageMetadata, StoredImage } from '../image.js';
import { viewingOf } from './exif.js';
import { upright } from './orientation.js';
import { adobeRgbProfile } from './profile.js';
import { attachmentsIn } from './xmp.js';

/** Grey or RGB of 8 or 16 bits, with or without alpha. */
export interface Pixels<Data extends Samples = Samples> {
  readonly data: Data;
  readonly height: number;
  readonly width: number;
}

/** The upright picture. `orientation` overrules that of the EXIF data. */
export function photograph(
  { data, height, width }: Pixels,
  metadata: ImageMetadata,
  orientation?: number,
): StoredImage {
  const channels = data.length / (height * width);
  const sampleType = data instanceof Uint16Array ? 'uint16' : 'uint8';
  const viewing = viewingOf(metadata.exif);
  const attachments = new Set([...(metadata.attachments ?? []), ...attachmentsIn(metadata.xmp)]);
  const image: StoredImage = {
    data,
    shape: channels > 1 ? [height, width, channels] : [height, width],
    colour: channels > 1,
    alpha: channels % 2 === 0,
    white: whiteOf(sampleType),
    metadata: {
      ...metadata,
      sampleType,
      dpi: metadata.dpi ?? viewing.dpi,
      iccProfile:
        metadata.iccProfile ?? (viewing.isAdobeRgb && channels >= 3 ? adobeRgbProfile() : undefined),
      attachments: attachments.size > 0 ? [...attachments] : undefined,
    },
  };
  return upright(image, orientation ?? viewing.orientation ?? 1);
}

/** The first `kept` samples of each pixel of `stride`. */
export function firstChannels<Data extends Samples>(data: Data, stride: number, kept: number): Data {
  return kept === stride ? data : gather(data, [data.length / stride, kept], [stride, 1]);
}

/** Decoders give alpha to pictures that have none. */
export function withoutIdleAlpha(pixels: Pixels): Pixels {
  const { data, height, width } = pixels;
  const stride = data.length / (height * width);
  const opaque = 2 ** (8 * data.BYTES_PER_ELEMENT) - 1;
  if (stride % 2 === 1) return pixels;
  for (let at = stride - 1; at < data.length; at += stride) if (data[at] !== opaque) return pixels;
  return { data: firstChannels(data, stride, stride - 1), height, width };
}
