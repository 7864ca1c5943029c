import { WellposedError } from '../../common/errors.js';
import type { Layout } from './picture.js';

/** What one look at every sample tells, in the picture's units. */
export interface Survey {
  readonly low: number;
  readonly high: number;
  readonly nanCount: number;
  /** Whether each channel has one value throughout. */
  readonly isFlat: boolean;
}

export function surveyOf(
  data: ArrayLike<number>,
  { channels, stride }: Layout,
  isMasked?: (place: number) => boolean,
): Survey {
  if ((data instanceof Uint8Array || data instanceof Uint8ClampedArray) && channels === stride && !isMasked)
    return {
      ...rangeOfBytes(data),
      nanCount: 0,
      isFlat: data.every((value, i) => value === data[i % stride]),
    };
  const surveys = Array.from({ length: channels }, (_, channel) => {
    let [low, high, nanCount] = [Infinity, -Infinity, 0];
    for (let place = channel; place < data.length; place = nextOutside(data, place, stride, low, high)) {
      const value = data[place];
      if (isMasked?.(place)) continue;
      if (Number.isNaN(value)) nanCount++;
      else if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
      else throw notANumberError(value, place);
    }
    return { low, high, nanCount };
  });
  return {
    low: Math.min(...surveys.map(({ low }) => low)),
    high: Math.max(...surveys.map(({ high }) => high)),
    nanCount: surveys.reduce((count, { nanCount }) => count + nanCount, 0),
    isFlat: surveys.every(({ low, high }) => low >= high),
  };
}

/** Looks at four bytes at a time, and closer only where one lies outside the range so far. */
function rangeOfBytes(data: Uint8Array | Uint8ClampedArray): Pick<Survey, 'low' | 'high'> {
  let [low, high] = [data[0], data[0]];
  const widen = (from: number, to: number): void => {
    for (const value of data.subarray(from, to)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  };
  const head = Math.min(-data.byteOffset & 3, data.length);
  const count = (data.length - head) >>> 2;
  const words = count > 0 ? new Int32Array(data.buffer, data.byteOffset + head, count) : new Int32Array();
  widen(0, head);
  widen(head + 4 * count, data.length);
  for (let at = 0; at < count && high - low < 255; at = nextWordOutside(words, at + 1, low, high))
    widen(head + 4 * at, head + 4 * at + 4);
  return { low, high };
}

/** With two bytes in 16 bits each, bit 8 of 256 + byte - low and of 256 + high - byte says whether it is inside. */
function nextWordOutside(words: Int32Array, from: number, low: number, high: number): number {
  const [raise, ceiling] = [0x1_0001 * (256 - low), 0x1_0001 * (256 + high)];
  for (let at = from; at < words.length; at++) {
    const even = words[at] & 0xff_00ff;
    const odd = (words[at] >> 8) & 0xff_00ff;
    if (~((even + raise) & (odd + raise) & (ceiling - even) & (ceiling - odd)) & 0x100_0100) return at;
  }
  return words.length;
}

/** Nearly all the time goes here, so it is a function that the engine optimizes early, for one type of number. */
function nextOutside(
  data: ArrayLike<number>,
  after: number,
  stride: number,
  low: number,
  high: number,
): number {
  const { length } = data;
  let place = after + stride;
  while (place < length && data[place] >= low && data[place] <= high) place += stride;
  return place;
}

function notANumberError(value: number, place: number): WellposedError {
  return new WellposedError(
    'invalid-input',
    `Found ${String(value)} at index ${place} of the picture. Replace it with a finite number, or with NaN to leave it out.`,
  );
}
