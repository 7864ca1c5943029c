/** The part of a photograph in which its blur is looked for. */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import { CURVE_SCALARS, scalarsOf, toLight } from '../edge/tone-curve.js';
import { mixChannels } from '../measure/colours.js';
import { lumaWeights } from '../measure/crops.js';
import { whiteNoise } from '../measure/white-noise.js';
import { wholeBox, type Box } from '../picture/box.js';
import { fillHoles } from '../picture/fill.js';
import type { Source } from '../picture/source.js';
import { boxAbout, focusOf } from './focus.js';
import { binned, cropOf, stepOver } from './grey.js';
import { findLamps, type Lamps } from './lamps.js';
import type { Plane } from './level.js';

export interface Sample {
  readonly shape: Shape;
  /** In the sample's own pixels. */
  readonly focus: readonly number[];
  /** The widest PSF that it can show. */
  readonly widest: number;
  readonly white: number;
  /** Stored values. Lamps are painted out, and they and missing pixels are 0 in `known`. */
  readonly grey: Float32Array;
  readonly known: Float32Array;
  readonly lamps?: Lamps;
  /** The standard deviation of white noise that would be as strong as the sample's over 2 x 2 pixels. */
  readonly noise: number;
  /** From pixel to pixel. */
  readonly fineNoise: number;
  /** The noise is much less than that from pixel to pixel, as a camera's processing leaves it. */
  readonly isCoarse: boolean;
  /** The root mean square difference between neighbours. */
  readonly slope: number;
  /** What that is in the sharp scene, judged from steps too long for most blur to change. */
  readonly sceneSlope: number;
  /** It is flat, or an even gradient, which every blur leaves as it is. */
  readonly isFeatureless: boolean;
}

/** The cost stops growing with the picture here. */
const LARGEST_SIDE = 1536;
const WIDEST_PSF = 171;
const PSFS_PER_SIDE = 5;
const NOISE_SIDE = 384;
/** Ratios of the coarse noise to the fine. Past the second, it is mostly detail. */
const COARSE = 1.7;
const MOST_COARSENESS = 4;
/** A scene's spectrum falls as this power of the squared frequency. */
export const SCENE_POWER = 1.3;
const LONG_LAG = 32;
/** Only on an even gradient does a step grow in proportion to its length. */
const EVEN_GRADIENT = 0.98;
const ERROR_SHARE = 0.1;

export function sampleOf(source: Source, region: Box): Sample {
  const centre = focusOf(source, region);
  const box = boxAbout(centre, LARGEST_SIDE, region);
  const { shape } = box;
  const { data, mask, clipped } = source.read(box);
  const pixels = sizeOf(shape);
  const widest = Math.min(Math.min(...shape) / PSFS_PER_SIDE, WIDEST_PSF);
  const focus = centre.map((place, axis) => place - box.start[axis]);
  const grey = mixChannels(data, lumaWeights(source.layout.channels));
  const known = new Float32Array(pixels).fill(1);
  if (mask) for (let i = 0; i < mask.length; i++) if (!mask[i] && !clipped?.[i]) known[i % pixels] = 0;

  const lamps = source.isPhotograph
    ? findLamps(peaksOf(data, pixels, source.white), grey, shape, widest, source.white)
    : undefined;
  if (lamps) {
    for (let i = 0; i < pixels; i++) if (lamps.covered[i]) [grey[i], known[i]] = [NaN, 0];
    fillHoles(grey, shape);
  }
  const crop = cropOf({ data: grey, shape }, boxAbout(focus, NOISE_SIDE, wholeBox(shape)));
  const [fineNoise, binnedNoise] = [crop, binned(crop, 2)].map((each) => whiteNoise([each.data], each.shape));
  const noise = Math.min(2 * binnedNoise, MOST_COARSENESS * fineNoise);
  // Steps over two pixels hold less noise.
  const slope = stepOver(2, crop) / 2;
  const longStep = stepOver(LONG_LAG, crop);
  const isCoarse = noise > COARSE * fineNoise;
  return {
    fineNoise,
    shape,
    focus,
    widest,
    white: source.white,
    grey,
    known,
    lamps,
    noise,
    isCoarse,
    slope,
    sceneSlope: longStep / LONG_LAG ** (SCENE_POWER - 1),
    isFeatureless: !(longStep < EVEN_GRADIENT * LONG_LAG * slope),
  };
}

/** Each pixel's largest channel, with white at 1. */
function peaksOf(data: Float32Array, pixels: number, white: number): Float32Array {
  const peaks = new Float32Array(pixels);
  for (let first = 0; first < data.length; first += pixels) {
    for (let i = 0; i < pixels; i++) peaks[i] = Math.max(peaks[i], data[first + i] / white);
  }
  return peaks;
}

/** What even a good estimate of the PSF will not explain. */
export function errorOf(noise: number, slope: number): number {
  return Math.hypot(noise, ERROR_SHARE * slope);
}

const LIGHT = formula(
  ['values'],
  [...CURVE_SCALARS, 'steepness'],
  `${toLight('values')}; values = g; steepness = sum(dg^2)`,
);

/** The sample on the back end, with a tone curve undone. A camera that applies one also leaves its noise coarse. */
export async function planeOf(scope: Scope, sample: Sample, gamma: number): Promise<Plane> {
  const { shape, focus, grey, white, noise } = sample;
  const [values, known] = [scope.upload(grey), scope.upload(sample.known)];
  if (gamma === 1) return { shape, focus, values, known, noise: sample.fineNoise };
  const steepness = scope.vector(1);
  scope.backend.run(LIGHT, { ...scalarsOf({ gamma, white }), values, steepness });
  const [sum] = await scope.backend.read(steepness);
  return { shape, focus, values, known, noise: noise * Math.sqrt(sum / grey.length) };
}
