import type { StoredImage } from 'wellposed/io';
import { contextOf } from './dom.js';

/** What `draw` puts on a canvas. By default it has RGB, and alpha if any pixel is clear. */
export function drawnImage(
  width: number,
  height: number,
  draw: (context: CanvasRenderingContext2D) => void,
  wanted?: 1 | 3,
): StoredImage {
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  const context = contextOf(canvas, { willReadFrequently: true });
  draw(context);
  const rgba = context.getImageData(0, 0, width, height).data;
  const channels = wanted ?? (rgba.some((value, i) => i % 4 === 3 && value < 255) ? 4 : 3);
  const data = new Uint8Array(width * height * channels);
  for (let i = 0; i < data.length; i++) data[i] = rgba[4 * Math.floor(i / channels) + (i % channels)];
  const shape = channels === 1 ? [height, width] : [height, width, channels];
  return { data, shape, white: 255, alpha: channels === 4, metadata: { sampleType: 'uint8' } };
}

/** For files that only the browser reads, such as SVG and icons. Gives nothing if it cannot either. */
export async function decodeInBrowser(file: Blob): Promise<StoredImage | undefined> {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  try {
    await image.decode();
    return drawnImage(image.naturalWidth, image.naturalHeight, (context) => context.drawImage(image, 0, 0));
  } catch {
    return undefined;
  } finally {
    URL.revokeObjectURL(image.src);
  }
}
