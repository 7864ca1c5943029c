/** Pictures of one channel and two axes, on the host. */
import { sizeOf, type Floats, type NdArray } from '../../common/arrays.js';
import type { Box } from '../picture/box.js';
import { copyBox } from '../psf/patch.js';

export type Grey = NdArray<Float32Array>;

export function cropOf(picture: NdArray<Floats>, box: Box): Grey {
  return { data: copyBox(picture, box, new Float32Array(sizeOf(box.shape))), shape: box.shape };
}

/** The means of squares of `factor` pixels a side. */
export function binned({ data, shape: whole }: Grey, factor: number): Grey {
  const shape = whole.map((length) => Math.floor(length / factor));
  const sums = new Float32Array(sizeOf(shape));
  for (let y = 0; y < shape[0] * factor; y++) {
    const row = Math.floor(y / factor) * shape[1];
    for (let x = 0; x < shape[1] * factor; x++) sums[row + Math.floor(x / factor)] += data[y * whole[1] + x];
  }
  return { data: sums.map((sum) => sum / factor ** 2), shape };
}

/** The root mean square difference between pixels so far apart. */
export function stepOver(lag: number, { data, shape: [height, width] }: Grey): number {
  let sum = 0;
  for (let row = 0; row < height - lag; row++) {
    for (let i = row * width; i < (row + 1) * width - lag; i++)
      sum += (data[i + lag] - data[i]) ** 2 + (data[i + lag * width] - data[i]) ** 2;
  }
  return Math.sqrt(sum / 2 / (height - lag) / (width - lag));
}
