import { regionAbove } from '../imaging/psf/patch.js';
import { layoutOf, type Picture } from '../imaging/picture/picture.js';

/** A hole is unobserved ground if a square of this side fits in it. Bad columns and the cores of stars are narrower. */
const WIDE = 9;

/** Puts NaN back in `restored` wherever the picture has a wide hole, plane by plane. Returns how many values that is. */
export function blankUnobserved(picture: Picture, restored: Float32Array): number {
  if (!(picture.data instanceof Float32Array || picture.data instanceof Float64Array)) return 0;
  const { space, stride } = layoutOf(picture);
  const shape = space.slice(-2);
  const [height, width] = [1, ...shape].slice(-2);
  let count = 0;
  for (let start = 0; start < restored.length; start += height * width * stride) {
    for (let first = start; first < start + stride; first++) {
      const isHole = (pixel: number): boolean => Number.isNaN(picture.data[first + pixel * stride]);
      const seeds = squaresIn(isHole, height, width);
      if (seeds.length === 0) continue;
      const data = new Uint8Array(height * width).map((_, pixel) => Number(isHole(pixel)));
      regionAbove({ data, shape }, 0, seeds).forEach((isBlank, pixel) => {
        if (isBlank) restored[first + pixel * stride] = NaN;
        count += isBlank;
      });
    }
  }
  return count;
}

/** A corner of each wide square of holes. Nothing was seen outside the frame either, so a rim of half the width counts. */
function squaresIn(isHole: (pixel: number) => boolean, height: number, width: number): number[] {
  const corners: number[] = [];
  const depths = new Uint32Array(width).fill(WIDE >> 1);
  for (let y = 0; y < height; y++) {
    const [down, isLast] = [height > 1 ? WIDE : 1, y === height - 1];
    for (let x = 0, run = WIDE >> 1; x < width; x++) {
      depths[x] = isHole(y * width + x) ? depths[x] + 1 : 0;
      run = depths[x] > 0 && depths[x] + (isLast ? WIDE >> 1 : 0) >= down ? run + 1 : 0;
      if (run > 0 && (run === WIDE || (x === width - 1 && run + (WIDE >> 1) >= WIDE)))
        corners.push(y * width + x);
    }
  }
  return corners;
}
