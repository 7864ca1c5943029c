/**
 * The trail of a lamp is far stronger than any other edge, and where it is clipped its borders are sharp, so it argues for
 * no blur at all. It is left out of the search, but it is also a rough picture of the PSF: see Hu, Cho, Wang and Yang,
 * "Deblurring Low-Light Images with Light Streaks" (2014). Wide clipped areas, such as a sky, do little harm.
 */
import { euclideanNorm, type Shape } from '../../common/arrays.js';
import { srgbToLinear } from '../picture/srgb.js';
import { buildPatch, placeOfLargest, skyOf, smooth, type Patch } from '../psf/patch.js';
import { centred, likeness, padded, sampleAt } from './kernel.js';

export interface Trail {
  readonly light: Patch;
  /** Another lamp leaves one like it. */
  readonly isRepeated: boolean;
  /** Several do, and they are most of the lamps. */
  readonly isUsual: boolean;
}

export interface Lamps {
  /** 1 on each trail and its rim. */
  readonly covered: Uint8Array;
  /** The one that is likeliest to show the PSF. */
  readonly trail?: Trail;
}

/** As shares of white: what a lamp reaches. The second level parts it from bright surroundings. */
const BRIGHT = [0.6, 0.85];
/** By how much a lamp stands out, and its trail. */
const LAMP_CONTRAST = 0.3;
const TRAIL_CONTRAST = 0.1;
/** Where JPEG leaves a clipped sample. */
const CLIPPED = 0.95;
/** A lamp's bright part is no larger than a square of this share of the widest PSF. */
const LARGEST_LAMP = 0.5;
/** In a scene with more of its area in such spots, they are its texture. */
const MOST_COVERED = 0.12;
const RIM = 2;
const SAMPLES_PER_SIDE = 8;
const MOST_TRAILS = 40;
const THINNESS_POWER = 0.8;
const LEAST_TRAIL = 12;
const [RIDGE_LEVEL, CREST_REACH] = [0.65, 3];
const [ALIKE, LEAST_REPEATS] = [0.65, 3];

/** `peaks` holds each pixel's largest channel, with white at 1. */
export function findLamps(
  peaks: Float32Array,
  grey: Float32Array,
  shape: Shape,
  widest: number,
  white: number,
): Lamps | undefined {
  const covered = new Uint8Array(peaks.length);
  const found: { places: number[]; level: number }[] = [];
  let [area, isAnyClipped] = [0, false];
  for (const bright of BRIGHT) {
    const visited = new Uint8Array(peaks.length);
    for (let seed = 0; seed < peaks.length; seed++) {
      if (visited[seed] || !(peaks[seed] > bright)) continue;
      const core = grow([seed], Infinity, shape, visited, (place) => peaks[place] > bright);
      if (core.length > (LARGEST_LAMP * widest) ** 2 || core.some((place) => covered[place])) continue;
      const top = core.reduce((most, place) => Math.max(most, peaks[place]), 0);
      const level = surroundingsOf(peaks, shape, seed, Math.ceil(widest / 2));
      if (top < level + LAMP_CONTRAST || level > bright - TRAIL_CONTRAST) continue;
      const trail = grow(core, widest / 3, shape, covered, (place) => peaks[place] > level + TRAIL_CONTRAST);
      area += grow(trail, RIM, shape, covered, () => true).length;
      isAnyClipped ||= top > CLIPPED;
      if (trail.length >= LEAST_TRAIL && !trail.some((place) => isOnBorder(place, shape)))
        found.push({ places: trail, level: surroundingsOf(grey, shape, seed, Math.ceil(widest / 2)) });
    }
  }
  if (!isAnyClipped || area > MOST_COVERED * peaks.length) return undefined;
  const trails = found
    .slice(0, MOST_TRAILS)
    .map(({ places, level }) => lightOf(places, grey, shape[1], level, white))
    .filter((trail) => trail !== undefined)
    .filter((trail) => Math.max(...trail.shape) <= widest);
  const trail = mostTypical(trails);
  if (!trail) return { covered };
  const alike = trails.filter((other) => likeness(trail, other) > ALIKE).length;
  const isUsual = alike >= Math.max(LEAST_REPEATS, trails.length / 2);
  return { covered, trail: { light: trail, isRepeated: alike > 1, isUsual } };
}

function isOnBorder(place: number, [height, width]: Shape): boolean {
  return place < width || place >= (height - 1) * width || (place + 1) % width < 2;
}

/** The seeds, and all that can be reached from them within so many steps. Each is marked. */
function grow(
  seeds: number[],
  steps: number,
  [height, width]: Shape,
  marks: Uint8Array,
  accepts: (place: number) => boolean,
): number[] {
  const found = [...seeds];
  for (const seed of seeds) marks[seed] = 1;
  for (let step = 0, from = 0; step < steps && from < found.length; step++) {
    for (const end = found.length; from < end; from++) {
      const [y, x] = [Math.floor(found[from] / width), found[from] % width];
      for (let row = Math.max(y - 1, 0); row <= Math.min(y + 1, height - 1); row++) {
        for (let column = Math.max(x - 1, 0); column <= Math.min(x + 1, width - 1); column++) {
          const place = row * width + column;
          if (marks[place] || !accepts(place)) continue;
          marks[place] = 1;
          found.push(place);
        }
      }
    }
  }
  return found;
}

/** A level a little above the median near `place`. */
function surroundingsOf(values: Float32Array, [height, width]: Shape, place: number, reach: number): number {
  const [y, x, step] = [Math.floor(place / width), place % width, Math.ceil(reach / SAMPLES_PER_SIDE)];
  const samples: number[] = [];
  for (let row = Math.max(y - reach, 0); row < Math.min(y + reach, height); row += step) {
    for (let column = Math.max(x - reach, 0); column < Math.min(x + reach, width); column += step)
      samples.push(values[row * width + column]);
  }
  const { level, noise } = skyOf(samples);
  return level + noise / 2;
}

/** A trail's light above its surroundings, without the faint parts that may be the scene's. */
function lightOf(
  places: readonly number[],
  grey: Float32Array,
  width: number,
  level: number,
  white: number,
): Patch | undefined {
  const lights = places.map((place) => srgbToLinear(grey[place] / white) - srgbToLinear(level / white));
  const peak = lights.reduce((most, light) => Math.max(most, light));
  if (!(peak > 0)) return undefined;
  const axes = [places.map((place) => Math.floor(place / width)), places.map((place) => place % width)];
  const [top, left] = axes.map((list) => list.reduce((least, i) => Math.min(least, i)));
  const shape = axes.map((list, axis) => list.reduce((most, i) => Math.max(most, i)) - [top, left][axis] + 1);
  const data = new Float64Array(shape[0] * shape[1]);
  lights.forEach(
    (light, i) => (data[(axes[0][i] - top) * shape[1] + axes[1][i] - left] = light > peak / 8 ? light : 0),
  );
  return centred({ data, shape });
}

/** The crest of a trail: what exceeds a share of the brightest value nearby, so that faint stretches keep theirs. */
export function ridgeOf(trail: Patch): Patch {
  const soft = smooth(smooth(padded(trail)));
  const ridge = buildPatch(soft.shape, ([y, x], flat) => {
    let crest = 0;
    for (let down = -CREST_REACH; down <= CREST_REACH; down++) {
      for (let right = -CREST_REACH; right <= CREST_REACH; right++)
        crest = Math.max(crest, sampleAt(soft, y + down, x + right));
    }
    return Math.max(soft.data[flat] - RIDGE_LEVEL * crest, 0);
  });
  return centred(ridge);
}

/** Lamps differ, but their trails are alike. So the best is most like the others, and thin. */
function mostTypical(trails: readonly Patch[]): Patch | undefined {
  const merits = trails.map(
    (trail) =>
      trails.reduce((sum, other) => sum + likeness(trail, other) ** 2, 0) *
      euclideanNorm(trail.data) ** THINNESS_POWER,
  );
  return trails[placeOfLargest(merits)];
}
