import { sameShape, sizeOf, type NdArray, type Shape } from '../common/arrays.js';
import { layoutOf, type Picture } from '../imaging/picture/picture.js';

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
