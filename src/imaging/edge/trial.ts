import { largestMagnitude, type Floats } from '../../common/arrays.js';
import type { Crop } from '../measure/crops.js';
import type { Strength } from './strength.js';

/** How a trial restoration of a crop went. */
export interface Trial {
  /** What `edge` minimizes. */
  readonly objective: number;
  /** The residual's root mean square, over the crop and over its flatter half. */
  readonly residual: number;
  readonly flatResidual: number;
  /** In pixels: the steepest tenth's residual beyond the flatter half's, as a misplacement of its edges. */
  readonly edgeError: number;
  /** The largest restored value. */
  readonly peak: number;
}

export interface FrameFit {
  /** The restored frame in stored values, and each sample's squared residual. */
  readonly scene: Floats;
  readonly squares: Floats;
}

/** A few rounds, and any error in the PSF, leave more misfit under a curve than with none. The penalty is the fairer term. */
const PENALTY_WEIGHT = 3;
/** The squared residual at edges is up to this many times the flat parts' even where the model is exact. */
const USUAL_EDGE_RATIO = 2;
const LAG = 2;

/** The penalty on the slope at one pixel. The weights 1 / (1 + E) are the derivative of log(1 + E). */
function penaltyAt(scene: Floats, i: number, width: number, threshold: number): number {
  return Math.log1p(
    ((scene[i + 1] - scene[i]) ** 2 + (scene[i + width] - scene[i]) ** 2) / 2 / threshold ** 2,
  );
}

export function analyseTrial(
  { data, mask, shape: [height, width] }: Crop,
  { scene, squares }: FrameFit,
  { lambdas: [lambda], thresholds: [threshold] }: Strength,
): Trial {
  const slopes = new Float32Array(data.length).fill(NaN);
  let [misfit, penalty, count] = [0, 0, 0];
  for (let row = LAG; row < height - LAG; row++) {
    for (let i = row * width + LAG; i < (row + 1) * width - LAG; i++) {
      penalty += penaltyAt(scene, i, width, threshold);
      if (mask?.[i] === 0) continue;
      const across = data[i + LAG] - data[i - LAG];
      const down = data[i + LAG * width] - data[i - LAG * width];
      slopes[i] = (across ** 2 + down ** 2) / 2 / (2 * LAG) ** 2;
      misfit += squares[i];
      count++;
    }
  }
  const sorted = slopes.toSorted();
  const [median, steep] = [sorted[count >> 1], sorted[Math.floor(0.9 * count)]];
  const flat = meanBetween(squares, slopes, 0, median);
  const [atEdges, slope] = [squares, slopes].map((values) => meanBetween(values, slopes, steep, Infinity));
  return {
    objective: misfit + PENALTY_WEIGHT * (lambda * threshold) ** 2 * penalty + Number.MIN_VALUE,
    residual: Math.sqrt(misfit / Math.max(count, 1)),
    flatResidual: Math.sqrt(flat),
    peak: largestMagnitude(scene),
    edgeError: slope > 0 ? Math.sqrt(Math.max(atEdges - USUAL_EDGE_RATIO * flat, 0) / slope) : 0,
  };
}

/** Over the pixels whose slope is from `low` to `high`. */
function meanBetween(values: Floats, slopes: Float32Array, low: number, high: number): number {
  let sum = 0;
  let found = 0;
  for (let i = 0; i < slopes.length; i++) {
    if (!(slopes[i] >= low && slopes[i] <= high)) continue;
    sum += values[i];
    found++;
  }
  return sum / Math.max(found, 1);
}
