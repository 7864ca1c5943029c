import type { Picture } from 'wellposed';
import { clamp } from '../../src/common/numbers.js';

/** In pixels: what is not scored of an aligned picture, and how far it may be moved. */
const [BORDER, REACH] = [15, 12];
const FINEST_SHIFT = 0.25;
/** Whole shifts are compared on every so many rows and columns. */
const SPARSE = 7;

/** In dB, with the result clipped to its white. If `align`, at the best shift and without a border. */
export function psnr(result: Picture, sharp: Picture, align: boolean): number {
  const [x, truth] = [result, sharp].map(({ data, white = 1 }) =>
    Float32Array.from(data).map((value) => clamp(value / white, 0, 1)),
  );
  if (!align)
    return -10 * Math.log10(x.reduce((sum, value, i) => sum + (value - truth[i]) ** 2, 0) / x.length);
  const [height, width, channels = 1] = sharp.shape;
  const line = width * channels;
  const errorAt = ([dy, dx]: readonly number[], step = 1): number => {
    const [down, right] = [dy - Math.floor(dy), dx - Math.floor(dx)];
    const shift = Math.floor(dy) * line + Math.floor(dx) * channels;
    const across = (i: number): number => (1 - right) * x[i] + right * x[i + channels];
    let [sum, count] = [0, 0];
    for (let row = BORDER; row < height - BORDER; row += step) {
      for (
        let i = row * line + BORDER * channels;
        i < (row + 1) * line - BORDER * channels;
        i += step, count++
      )
        sum += ((1 - down) * across(i + shift) + down * across(i + shift + line) - truth[i]) ** 2;
    }
    return sum / count;
  };
  const bestAround = (
    [dy, dx]: readonly number[],
    count: number,
    spacing: number,
    step?: number,
  ): number[] => {
    const offsets = Array.from({ length: 2 * count + 1 }, (_, i) => (i - count) * spacing);
    const shifts = offsets.flatMap((down) => offsets.map((right) => [dy + down, dx + right]));
    const errors = shifts.map((shift) => errorAt(shift, step));
    return shifts[errors.indexOf(Math.min(...errors))];
  };
  const whole = bestAround([0, 0], REACH, 1, SPARSE);
  return -10 * Math.log10(errorAt(bestAround(bestAround(whole, 1, 2 * FINEST_SHIFT), 1, FINEST_SHIFT)));
}
