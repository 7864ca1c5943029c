import { sizeOf, stridesOf } from '../../common/arrays.js';
import { layoutOf, type Picture } from './picture.js';

/** Few photographs have a lower `share`, and most fields of stars or cells do. */
export const DARK_GROUND = 0.09;
const SAMPLES = 30_000;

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
    .map((step) => step * stride)
    .reduce((list, step) => list.flatMap((offset) => [offset - step, offset, offset + step]), [0]);
  const step = Math.max(1, (pixels / SAMPLES) * (1 + Math.PI / 100));
  const { data } = picture;
  const levels = new Float64Array(Math.floor(pixels / step));
  let count = 0;
  for (let index = 0; index < levels.length; index++) {
    const place = Math.floor(index * step) * stride;
    if (channels < stride && data[place + channels] === 0) continue;
    const level = sumAround(data, place, offsets, channels) / (offsets.length * channels);
    if (Number.isFinite(level)) levels[count++] = level;
  }
  return levels.subarray(0, count).toSorted();
}

function sumAround(
  data: ArrayLike<number>,
  place: number,
  offsets: readonly number[],
  channels: number,
): number {
  if (place + offsets[0] < 0 || place + offsets[offsets.length - 1] >= data.length) return NaN;
  let sum = 0;
  for (let k = 0; k < offsets.length; k++) {
    for (let channel = 0; channel < channels; channel++) sum += data[place + offsets[k] + channel];
  }
  return sum;
}
