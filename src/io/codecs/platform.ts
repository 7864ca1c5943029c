// Formats that we have no decoder for are read by the browser's own, or in Node by an optional package.
import { isNode } from '../../common/node.js';
import { badFile } from '../limits.js';
import { withoutIdleAlpha, type Pixels } from '../photo/photograph.js';
import { CONVERT, decodeWithSharp, sharpFor } from './sharp.js';

/** RGB or RGBA as it is stored. A browser gives 8 bits, whatever the file's `bits`. */
export async function decodeOnPlatform(bytes: Uint8Array, kind: string, bits = 8): Promise<Pixels> {
  if (!isNode()) return decodeInBrowser(bytes, kind, 'none');
  return withoutIdleAlpha(await decodeWithSharp(await sharpFor(kind), bytes, bits > 8 ? 'rgb16' : 'srgb'));
}

export async function decodeInBrowser(
  bytes: Uint8Array,
  kind: string,
  colorSpaceConversion: ColorSpaceConversion,
): Promise<Pixels> {
  const bitmap = await createImageBitmap(new Blob([bytes.slice()]), { colorSpaceConversion }).catch(
    (error: unknown) => {
      throw badFile(
        `This browser cannot decode the ${kind} file. Use the wellposed command, or ${CONVERT}.`,
        error,
      );
    },
  );
  const { width, height } = bitmap;
  const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  context?.drawImage(bitmap, 0, 0);
  bitmap.close();
  const rgba = context?.getImageData(0, 0, width, height).data;
  if (!rgba) throw badFile(`This browser has no room for the ${kind} file. Use the wellposed command.`);
  return withoutIdleAlpha({ data: new Uint8Array(rgba.buffer), height, width });
}
