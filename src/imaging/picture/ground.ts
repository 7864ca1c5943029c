import { sizeOf, stridesOf } from '../../common/arrays.js';
import { layoutOf, type Picture } from './picture.js';

/** Few photographs have a lower `share`, and most fields of stars or cells do. */
export const DARK_GROUND = 0.09;
const SAMPLES = 100_000;

/** A picture's median and its brightest level, and how far up from its darkest to its brightest the median lies. */
export function groundOf(picture: Picture): { median: number; high: number; share: number } {
  const levels = levelsOf(picture);
  const [low, median, high] = [0.01, 0.5, 0.999].map((share) => levels[Math.floor(share * levels.length)]);
  return { median, high, share: (median - low) / (high - low) };
}

/** Sorted means over the channels and over three pixels each way, at places all over what is visible. */
function levelsOf(picture: Picture): Float64Array {
  const { space, channels, stride } = layoutOf(picture);
  const pixels = sizeOf(space);
  const offsets = stridesOf(space)
    .slice(-2)
    .reduce((list, step) => list.flatMap((offset) => [offset - step, offset, offset + step]), [0]);
  const step = Math.max(1, (pixels / SAMPLES) * (1 + Math.PI / 100));
  const levels = new Float64Array(Math.floor(pixels / step)).map((_, index) => {
    if (channels < stride && picture.data[Math.floor(index * step) * stride + channels] === 0) return NaN;
    let sum = 0;
    for (const offset of offsets) {
      const first = (Math.floor(index * step) + offset) * stride;
      for (let channel = 0; channel < channels; channel++) sum += picture.data[first + channel];
    }
    return sum / (offsets.length * channels);
  });
  return levels.filter(Number.isFinite).toSorted();
}
