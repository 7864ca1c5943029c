import { sizeOf, type Shape } from '../../common/arrays.js';
import type { Box } from '../picture/box.js';
import type { Source } from '../picture/source.js';
import { mixChannels } from './colours.js';
import { spreadPoint } from './patches.js';

/** A part of a picture of two axes, in grey. */
export interface Crop extends Box {
  readonly data: Float32Array;
  /** 0 at each pixel that is missing or clipped in any channel. Left out if there is none. */
  readonly mask?: Uint8Array;
}

const TRIES = 16;
const LAG = 4;
/** ITU-R BT.601. This mixture is the one that JPEG keeps at full size. */
const LUMA = [0.299, 0.587, 0.114];

export function lumaWeights(channels: number): number[] {
  return channels === LUMA.length ? LUMA : Array<number>(channels).fill(1 / channels);
}

/** Up to `count` crops that hardly overlap, those with most contrast first. None holds a blown-out light. */
export function busiestCrops(source: Source, shape: Shape, count: number): Crop[] {
  const { space, channels } = source.layout;
  const pixels = sizeOf(shape);
  const tries = Math.min(TRIES, Math.ceil((2 * sizeOf(space)) / pixels) - 1);
  const found: (Crop & { contrast: number })[] = [];
  for (let attempt = 0; attempt < tries; attempt++) {
    const start = spreadPoint(attempt, 2).map((share, axis) =>
      Math.floor(share * (space[axis] - shape[axis] + 1)),
    );
    const samples = source.read({ start, shape });
    if (samples.blownAt !== undefined) continue;
    const data = mixChannels(samples.data, lumaWeights(channels));
    const mask = samples.mask?.slice(0, pixels);
    if (mask) samples.mask?.forEach((known, place) => (mask[place % pixels] &= known));
    const contrast = contrastOf(data, shape, source.white);
    if (contrast > 0) found.push({ start, shape, data, mask, contrast });
  }
  const chosen: Crop[] = [];
  for (const crop of found.toSorted((a, b) => b.contrast - a.contrast)) {
    const isApart = ({ start }: Crop): boolean =>
      start.some((first, axis) => Math.abs(first - crop.start[axis]) > shape[axis] / 2);
    if (chosen.length < count && chosen.every(isApart)) chosen.push(crop);
  }
  return chosen;
}

/** Steps count for more where it is dark, since that is where a tone curve bends most. */
function contrastOf(data: Float32Array, [height, width]: Shape, white: number): number {
  let sum = 0;
  for (let row = 0; row < height - LAG; row += LAG - 1) {
    for (let i = row * width; i < (row + 1) * width - LAG; i += LAG - 1) {
      const steps = (data[i + LAG] - data[i]) ** 2 + (data[i + LAG * width] - data[i]) ** 2;
      sum += steps / (Math.abs(data[i]) + white / 5);
    }
  }
  return sum;
}
