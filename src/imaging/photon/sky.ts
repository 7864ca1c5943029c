/** The sky level and the noise of an exposure, from a sample of it. All its tiles share them. */
import { sizeOf, sumOf, type Shape } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import { spreadPoint } from '../measure/patches.js';
import type { Observation } from '../method.js';
import { fitNoiseModel, stencilOf } from './noise-model.js';

/** In the units of the samples. A sample's variance is sigma^2 + gain (level - dark). */
export interface Sky {
  /** The level of the darkest parts: the sky, or the camera's offset and any even glow. */
  readonly dark: number;
  readonly sigma: number;
  readonly gain: number;
  /** The level of the darkest parts if they are even, as a background is and the shadows of a scene are not. */
  readonly plateau: number | undefined;
  /** How much more the noise varies over two pixels than over one. Above 1 if the frame was resampled. */
  readonly grain: number;
}

interface Sample {
  readonly data: Float32Array;
  /** 1 for the values that count. */
  readonly trust: Float32Array;
  readonly shape: Shape;
}

const MOST_VALUES = 2 ** 20;
const PATCH_SIDE = 128;
const MOST_PLACES = 30_000;
/** Levels are means over about this many pixels. */
const SMOOTHING = 49;
const DARK_SHARE = 0.05;
const QUIET_SHARE = 0.3;

export function surveySky(exposure: Observation['exposure']): Sky[] {
  return samplesOf(exposure).map((sample) => {
    const { places, levels } = levelsOf(sample);
    const sorted = levels.toSorted();
    const quantile = (share: number): number => sorted[Math.floor(share * sorted.length)];
    const dark = quantile(DARK_SHARE);
    const light = sample.data.map((value) => value - dark);
    const { gain, intercept, floor } = fitNoiseModel(light, sample.trust, sample.shape, {});
    const sigma = Math.sqrt(Math.max(intercept, floor));
    const quiet = quantile(QUIET_SHARE);
    const grain = grainOf(
      sample,
      places.filter((_, i) => levels[i] <= quiet),
    );
    // On an even sky, these two lie 1.2 standard deviations of a level apart, and the second 1.6 below the sky.
    const [rise, scatter] = [dark - quantile(0.002), (grain * sigma) / Math.sqrt(SMOOTHING)];
    const plateau = rise < 4 * scatter ? Math.min(dark + 1.6 * scatter, quantile(0.5)) : undefined;
    return { dark, sigma, gain, plateau, grain };
  });
}

/** For each channel, the exposure's rows: all of them, or patches from all over it, one beneath another. */
function samplesOf({ source, box }: Observation['exposure']): Sample[] {
  const axes = box.shape.length;
  const isSmall = sizeOf(box.shape) <= MOST_VALUES;
  const width = Math.min(
    box.shape[axes - 1],
    Math.max(PATCH_SIDE, PATCH_SIDE ** 2 / (box.shape[axes - 2] ?? 1)) | 0,
  );
  const patch = box.shape.map((length, axis) =>
    isSmall ? length : ([width, Math.min(length, PATCH_SIDE)][axes - 1 - axis] ?? 1),
  );
  const [count, size] = [isSmall ? 1 : Math.floor(MOST_VALUES / sizeOf(patch)), sizeOf(patch)];
  const [rows, columns] = [1, ...patch].slice(-2);
  const samples = Array.from({ length: source.layout.channels }, () => ({
    data: new Float32Array(count * size),
    trust: new Float32Array(count * size).fill(1),
    shape: rows > 1 ? [(count * size) / columns, columns] : [count * size],
  }));
  for (let index = 0; index < count; index++) {
    const start = spreadPoint(index, axes).map(
      (share, axis) => box.start[axis] + Math.floor(share * (box.shape[axis] - patch[axis] + 1)),
    );
    const { data, mask } = source.read({ start, shape: patch });
    samples.forEach((sample, channel) => {
      sample.data.set(data.subarray(channel * size, (channel + 1) * size), index * size);
      if (mask) sample.trust.set(mask.subarray(channel * size, (channel + 1) * size), index * size);
    });
  }
  // No difference may be taken from one patch or plane to the next.
  for (const { trust } of samples) {
    for (let end = rows * columns; end < trust.length; end += rows * columns)
      trust.fill(0, end - (rows > 1 ? columns : 1), end);
  }
  return samples;
}

/** The mean of the trusted values round each of many places, of which only whole blocks are kept if there are some. */
function levelsOf({ data, trust, shape }: Sample): { places: number[]; levels: Float64Array } {
  const [rows, columns] = [1, ...shape].slice(-2);
  const down = Math.min(Math.sqrt(SMOOTHING), rows);
  const across = Math.min(Math.round(SMOOTHING / down), Math.ceil(columns / 4));
  const [places, levels]: number[][] = [[], []];
  for (
    let at = 0, step = Math.max(1, (data.length / MOST_PLACES) * (1 + Math.PI / 100));
    at < data.length;
    at += step
  ) {
    const corner = Math.floor(at);
    if (corner % columns > columns - across || Math.floor(corner / columns) > rows - down) continue;
    let [sum, count] = [0, 0];
    for (let row = 0; row < down; row++) {
      for (let i = corner + row * columns, end = i + across; i < end; i++) {
        sum += trust[i] * data[i];
        count += trust[i];
      }
    }
    if (2 * count <= down * across) continue;
    places.push(corner + (down >> 1) * columns + (across >> 1));
    levels.push(sum / count);
  }
  return { places, levels: Float64Array.from(levels.length > 0 ? levels : data) };
}

function grainOf({ data, trust, shape }: Sample, places: readonly number[]): number {
  const { offsets, weights } = stencilOf(shape);
  const clear = places.filter((place) =>
    offsets.every((offset) => trust[place + offset] && trust[place + 2 * offset]),
  );
  const [near, far] = [1, 2].map((spacing) => {
    const sizes = clear.map((place) =>
      Math.abs(offsets.reduce((sum, offset, i) => sum + weights[i] * data[place + spacing * offset], 0)),
    );
    const cap = (3 * sumOf(sizes)) / sizes.length;
    return sumOf(sizes.map((size) => Math.min(size, cap)));
  });
  return near > 0 ? clamp(far / near, 1, 3) : 1;
}
