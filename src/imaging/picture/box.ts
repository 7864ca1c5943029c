import type { PixelRows, StoredSamples } from '../../backends/pixel-rows.js';
import { stridesOf, type Shape } from '../../common/arrays.js';

/** A rectangular part of a picture, with one entry for each axis other than the channels, slowest first. */
export interface Box {
  readonly start: readonly number[];
  readonly shape: Shape;
}

export function wholeBox(shape: Shape): Box {
  return { start: shape.map(() => 0), shape };
}

/** Where the point `start + index` lies in the row-major array that holds `outer`. Missing indices are 0. */
export function placeIn(outer: Box, start: readonly number[], index: readonly number[]): number {
  return stridesOf(outer.shape).reduce(
    (place, stride, axis) => place + (start[axis] + (index[axis] ?? 0) - outer.start[axis]) * stride,
    0,
  );
}

/** Where each row of `box` starts, in the array that holds the pixels of `outer` with `stride` values each. */
export function rowStarts(outer: Box, box: Box, stride = 1): number[] {
  const strides = stridesOf(outer.shape);
  return box.shape.slice(0, -1).reduce(
    (firsts, length, axis) => {
      const starts: number[] = [];
      for (const first of firsts)
        for (let i = 0; i < length; i++) starts.push(first + i * stride * strides[axis]);
      return starts;
    },
    [stride * placeIn(outer, box.start, [])],
  );
}

export function rowsOf(data: StoredSamples, stride: number, outer: Box, box: Box): PixelRows {
  return { data, stride, width: box.shape[box.shape.length - 1], starts: rowStarts(outer, box, stride) };
}
