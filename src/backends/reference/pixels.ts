import { clamp } from '../../common/numbers.js';
import { packingOf, type PixelRows } from '../pixel-rows.js';
import type { Vector } from '../vector.js';
import { valuesOf } from './memory.js';

export function unpack(rows: PixelRows, planes: Vector, factor: number): void {
  const values = valuesOf(planes);
  forEachSample(rows, planes, (sample, place) => {
    if (place < values.length) values[place] = factor * rows.data[sample];
  });
}

export function pack(planes: Vector, factor: number, rows: PixelRows): void {
  const { data } = rows;
  const values = valuesOf(planes);
  const top = 256 ** data.BYTES_PER_ELEMENT - 1;
  forEachSample(rows, planes, (sample, place) => {
    const value = place < values.length ? factor * values[place] : 0;
    data[sample] = data instanceof Float32Array ? value : clamp(Math.floor(value + 0.5), 0, top);
  });
}

function forEachSample(
  rows: PixelRows,
  planes: Vector,
  visit: (sample: number, place: number) => void,
): void {
  const { pixels, stride } = packingOf(rows, planes);
  rows.starts.forEach((start, row) => {
    for (let x = 0; x < rows.width; x++) {
      for (let k = 0; k < stride; k++) visit(start + x * stride + k, k * pixels + row * rows.width + x);
    }
  });
}
