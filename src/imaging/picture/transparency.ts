import { sizeOf, type NdArray } from '../../common/arrays.js';
import { layoutOf, type Picture } from './picture.js';

/** Editors wipe the colour of transparent pixels to black or white. Taken for data, the sharp edge would ring. */
export function maskWipedPixels(picture: Picture): NdArray | undefined {
  const { space, channels, stride } = layoutOf(picture);
  // Where colours are multiplied by alpha, that black is the true lack of light.
  if (channels === stride || picture.premultiplied) return undefined;
  const { data, white } = picture;
  const isWiped = (at: number): boolean => {
    if (data[at + channels] !== 0 || (data[at] !== 0 && data[at] !== white)) return false;
    for (let channel = 1; channel < channels; channel++) if (data[at + channel] !== data[at]) return false;
    return true;
  };
  let firstClear = channels;
  while (firstClear < data.length && data[firstClear] !== 0) firstClear += stride;
  if (firstClear >= data.length) return undefined;
  const kept = new Uint8Array(sizeOf(space));
  for (let pixel = 0; pixel < kept.length; pixel++) kept[pixel] = isWiped(pixel * stride) ? 0 : 1;
  return kept.includes(0) && kept.includes(1) ? { data: kept, shape: space } : undefined;
}
