import { forEachIndex, sizeOf } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import type { Box } from '../picture/box.js';
import type { Source } from '../picture/source.js';

const BLOCK = 32;
const LAG = 4;
/** The reach of the sum over blocks. */
const REACH = 4;
const MOST_SAMPLES = 400_000;

/**
 * The place in `region` with most edges in its weakest direction, since an edge shows only the blur across it. That is
 * where the smaller eigenvalue of the structure tensor peaks. Slopes enter unsquared, so that many beat a few strong ones.
 */
export function focusOf({ picture: { data }, layout, white, unit }: Source, { start, shape }: Box): number[] {
  const { space, channels, stride } = layout;
  const grid = shape.map((length) => Math.ceil(length / BLOCK));
  const [yy, xx, xy] = [0, 1, 2].map(() => new Float64Array(sizeOf(grid)));
  const step = Math.max(LAG - 1, Math.ceil(Math.sqrt(sizeOf(shape) / MOST_SAMPLES)));
  for (let y = 0; y < shape[0] - LAG; y += step) {
    for (let x = 0; x < shape[1] - LAG; x += step) {
      const place = ((start[0] + y) * space[1] + start[1] + x) * stride + (channels >> 1);
      const [below, beside] = [data[place + LAG * space[1] * stride], data[place + LAG * stride]];
      const [down, across] = [below - data[place], beside - data[place]];
      const slope = Math.sqrt(down ** 2 + across ** 2);
      if (!(slope > 0) || Math.max(data[place], below, beside) >= white * unit) continue;
      const block = Math.floor(y / BLOCK) * grid[1] + Math.floor(x / BLOCK);
      yy[block] += down ** 2 / slope;
      xx[block] += across ** 2 / slope;
      xy[block] += (down * across) / slope;
    }
  }
  let best = { merit: -1, place: [0, 0] };
  forEachIndex(grid, (centre) => {
    let [a, b, c] = [0, 0, 0];
    for (let row = Math.max(centre[0] - REACH, 0); row <= Math.min(centre[0] + REACH, grid[0] - 1); row++) {
      const [first, last] = [-REACH, REACH].map(
        (offset) => row * grid[1] + clamp(centre[1] + offset, 0, grid[1] - 1),
      );
      for (let i = first; i <= last; i++) [a, b, c] = [a + yy[i], b + xx[i], c + xy[i]];
    }
    const merit = a + b - Math.hypot(a - b, 2 * c);
    if (merit > best.merit) best = { merit, place: [...centre] };
  });
  return best.place.map((block, axis) => start[axis] + Math.min((block + 0.5) * BLOCK, shape[axis]));
}

/** A box of at most this side within `outer`, as nearly about `centre` as can be. */
export function boxAbout(centre: readonly number[], side: number, outer: Box): Box {
  const shape = outer.shape.map((length) => Math.min(length, side));
  const start = shape.map((length, axis) =>
    clamp(
      Math.round(centre[axis] - length / 2),
      outer.start[axis],
      outer.start[axis] + outer.shape[axis] - length,
    ),
  );
  return { start, shape };
}
