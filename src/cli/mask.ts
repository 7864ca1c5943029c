// Which pixels `deblur` leaves out of the fit.
import { sameShape, sizeOf, type NdArray, type Shape } from '../common/arrays.js';
import { layoutOf, type Picture } from '../imaging/picture.js';
import type { StoredImage } from '../io/image.js';

/** Paint programs save a mask in colour. A pixel of it is left out if it is black or transparent. */
export function fitMask(mask: Picture, fileShape: Shape, shape: Shape): NdArray {
  // An array of the file's own shape follows it, if a column has become a signal.
  if (sameShape(mask.shape, fileShape) && mask.white === undefined) return { data: mask.data, shape };
  if (!mask.colour) return mask;
  const { space, channels, stride } = layoutOf(mask);
  const kept = new Uint8Array(sizeOf(space));
  for (let pixel = 0, at = 0; pixel < kept.length; pixel++, at += stride) {
    if (channels < stride && mask.data[at + channels] === 0) continue;
    for (let channel = 0; channel < channels; channel++) if (mask.data[at + channel] !== 0) kept[pixel] = 1;
  }
  return { data: kept, shape: space };
}

/** Editors wipe the colour of transparent pixels to black or white. Taken for data, the sharp edge would ring. */
export function maskWipedPixels(picture: StoredImage): NdArray | undefined {
  const { space, channels, stride } = layoutOf(picture);
  // Where colours are multiplied by alpha, that black is the true lack of light.
  if (channels === stride || picture.metadata.premultiplied) return undefined;
  const { data, white } = picture;
  const isWiped = (at: number): boolean => {
    if (data[at + channels] !== 0 || (data[at] !== 0 && data[at] !== white)) return false;
    for (let channel = 1; channel < channels; channel++) if (data[at + channel] !== data[at]) return false;
    return true;
  };
  const kept = new Uint8Array(sizeOf(space)).map((_, pixel) => Number(!isWiped(pixel * stride)));
  return kept.includes(0) && kept.includes(1) ? { data: kept, shape: space } : undefined;
}
