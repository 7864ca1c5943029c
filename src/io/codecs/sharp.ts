// libvips, through the optional package sharp: libjpeg-turbo, libwebp and an AVIF decoder, all native.
import { messageOf } from '../../common/errors.js';
import { readSamples } from '../binary/samples.js';
import { damaged } from '../limits.js';
import { importFor } from '../optional.js';
import type { Pixels } from '../photo/photograph.js';

/** The part of its interface that we use, so that the project builds where it is not installed. */
export type Sharp = (bytes: Uint8Array, options: object) => Pipeline;

interface Pipeline {
  on(event: 'warning', listener: (message: string) => void): Pipeline;
  pipelineColourspace(space: Space): Pipeline;
  toColourspace(space: Space): Pipeline;
  raw(options: { depth: 'uchar' | 'ushort' }): Pipeline;
  jpeg(options: object): Pipeline;
  toBuffer(options: {
    resolveWithObject: true;
  }): Promise<{ data: Uint8Array; info: { width: number; height: number } }>;
}

type Space = 'b-w' | 'srgb' | 'rgb16' | 'cmyk';

export const CONVERT = 'convert the picture to PNG or TIFF';

export async function sharpFor(kind: string): Promise<Sharp> {
  return (await importFor<{ default: Sharp }>('sharp', kind, CONVERT)).default;
}

/**
 * The values as they are stored, in the given space and unturned. With no space, the file's profile takes them to
 * sRGB. Any complaint of the codec is an error.
 */
export async function decodeWithSharp(sharp: Sharp, bytes: Uint8Array, space?: Space): Promise<Pixels> {
  // Our own limits have been checked.
  const options = { failOn: 'warning', limitInputPixels: false, ignoreIcc: space !== undefined };
  const isDeep = space === 'rgb16';
  try {
    // A fault in the last rows of a JPEG comes too late to fail the job.
    const warnings: string[] = [];
    const input = sharp(bytes, options).on('warning', (message) => warnings.push(message));
    const { data, info } = await (space ? input.pipelineColourspace(space).toColourspace(space) : input)
      .raw({ depth: isDeep ? 'ushort' : 'uchar' })
      .toBuffer({ resolveWithObject: true });
    const fault = warnings.find((message) => /JPEG/.test(message));
    if (fault) throw new Error(fault);
    return {
      data: isDeep
        ? readSamples(data, 'uint16', true)
        : new Uint8Array(data.buffer, data.byteOffset, data.length),
      height: info.height,
      width: info.width,
    };
  } catch (error) {
    throw damaged(`the decoder reports "${messageOf(error).trim().split('\n').at(-1)}"`, error);
  }
}

export async function compressWithSharp(
  sharp: Sharp,
  { data, height, width }: Pixels,
  quality: number,
): Promise<Uint8Array> {
  const channels = data.length / (height * width);
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.length);
  const { data: stream } = await sharp(bytes, { raw: { width, height, channels }, limitInputPixels: false })
    .toColourspace(channels === 1 ? 'b-w' : 'srgb')
    // Fitting the Huffman tables would save 4 % of the bytes, and take four times as long.
    .jpeg({ quality, chromaSubsampling: '4:4:4', optimiseCoding: false })
    .toBuffer({ resolveWithObject: true });
  return stream;
}
