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
