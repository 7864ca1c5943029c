/** Finds the unclipped points of light in a picture or a stack: the narrowest objects of which there are many alike. */
import { forEachIndex, sizeOf, stridesOf, sumOf, type Shape } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import { layoutOf, type Picture } from '../picture/picture.js';
import { cutOut, rimOf } from './cutout.js';
import { flatIndex, indexOfFlat, skyOf } from './patch.js';

export interface Spot {
  readonly centre: readonly number[];
  /** Of the Gaussian that fits best, along each axis. */
  readonly sigmas: readonly number[];
}

/** A peak is the brightest pixel so far around, and its surroundings lie at twice the distance. */
const PEAK_REACH = 4;
/** In standard deviations of the noise. */
const DETECTION = 8;
const MOST_PEAKS = 300;
const NOISE_SAMPLES = 50_000;
/** In pixels. What is narrower is a hot pixel. */
const [LEAST_SIGMA, MOST_SIGMA] = [0.5, 12];
/** Stars agree in width to within this share. */
const LIKENESS = 0.1;
/** A narrower group is preferred to the largest if it has this share of its members. Knots in a galaxy are many too. */
const RIVAL_SHARE = 0.4;
/** Sensors bend before they clip. */
const LINEAR_RANGE = 0.9;

/** Brightest first. */
export function findStars(picture: Picture): Spot[] {
  const spots = peaksOf(picture).flatMap((peak) => fitSpot(picture, peak) ?? []);
  const groups = spots.map(({ sigmas }) =>
    spots.filter((other) =>
      other.sigmas.every((sigma, axis) => Math.abs(Math.log(sigma / sigmas[axis])) < LIKENESS),
    ),
  );
  const most = Math.max(...groups.map(({ length }) => length));
  const size = (group: Spot[]): number => sumOf(group.map(({ sigmas }) => sizeOf(sigmas))) / group.length;
  const [narrowest = []] = groups
    .filter(({ length }) => length >= RIVAL_SHARE * most)
    .toSorted((a, b) => size(a) - size(b));
  // That group may be the narrow fringe of the stars, so move to the fullest one that a member of it has.
  return narrowest
    .map((spot) => groups[spots.indexOf(spot)])
    .reduce((a, b) => (b.length > a.length ? b : a), []);
}

function peaksOf(picture: Picture): number[][] {
  const { space, channels, stride } = layoutOf(picture);
  const light = new Float32Array(sizeOf(space));
  for (let channel = 0; channel < channels; channel++) {
    for (let i = 0; i < light.length; i++) light[i] += picture.data[i * stride + channel];
  }
  const top = light.reduce((most, value) => (value > most ? value : most), -Infinity);
  const isClipped = light.reduce((count, value) => count + Number(value === top), 0) > 3;
  const ceiling = LINEAR_RANGE * Math.min(isClipped ? top : Infinity, channels * (picture.white ?? Infinity));
  const [noise, strides] = [noiseOf(light), stridesOf(space)];
  const peaks: { index: number[]; height: number }[] = [];
  for (let at = 0; at < light.length; at++) {
    const value = light[at];
    if (!(value > light[at - 1] && value >= light[at + 1] && value < ceiling)) continue;
    if (strides.some((step) => light[at - step] >= value || light[at + step] > value)) continue;
    const around = strides.flatMap((step) => [-2, 2].map((side) => light[at + side * PEAK_REACH * step]));
    const height = value - skyOf(around.filter(Number.isFinite)).level;
    if (!(height > DETECTION * noise)) continue;
    const index = indexOfFlat(space, at);
    // A hot pixel has nothing beside it, and would crowd out the stars.
    const isSpike = value - Math.max(light[at - 1], light[at + 1]) > 0.85 * height;
    if (!isSpike && isHighest(light, space, index)) peaks.push({ index, height });
  }
  return peaks
    .toSorted((a, b) => b.height - a.height)
    .slice(0, MOST_PEAKS)
    .map(({ index }) => index);
}

function noiseOf(light: Float32Array): number {
  const step = Math.ceil(light.length / NOISE_SAMPLES);
  const changes = Float64Array.from(
    { length: Math.floor(light.length / step) },
    (_, i) => light[i * step + 2] - light[i * step],
  );
  return skyOf(changes.filter(Number.isFinite)).noise / Math.SQRT2;
}

/** Also false near a border or a NaN. */
function isHighest(light: Float32Array, space: Shape, peak: readonly number[]): boolean {
  const reach = space.map((length) => Math.min(PEAK_REACH, length >> 2));
  if (peak.some((at, axis) => at < reach[axis] || at >= space[axis] - reach[axis])) return false;
  const own = flatIndex(space, peak);
  let highest = true;
  forEachIndex(
    reach.map((distance) => 2 * distance + 1),
    (index) => {
      if (!highest) return;
      const other = flatIndex(
        space,
        index.map((i, axis) => peak[axis] + i - reach[axis]),
      );
      highest = other < own ? light[other] < light[own] : light[other] <= light[own];
    },
  );
  return highest;
}

/** Moments under a Gaussian weight, which is widened until it matches the spot. */
function fitSpot(picture: Picture, peak: readonly number[]): Spot | undefined {
  let [centre, sigmas] = [peak, peak.map(() => 1.5)];
  for (let round = 0; round < 20; round++) {
    const cutout = cutOut(
      picture,
      peak,
      sigmas.map((sigma) => Math.ceil(4 * sigma) + 1),
    );
    const { level } = skyOf(rimOf(cutout));
    const [first, second] = [0, 1].map(() => peak.map(() => 0));
    const offsets = cutout.shape.map((length, axis) =>
      Array.from({ length }, (_, i) => cutout.corner[axis] + i - centre[axis]),
    );
    const bells = offsets.map((list, axis) =>
      list.map((offset) => Math.exp(-0.5 * (offset / sigmas[axis]) ** 2)),
    );
    let total = 0;
    forEachIndex(cutout.shape, (index, flat) => {
      const weight = index.reduce((product, i, axis) => product * bells[axis][i], cutout.data[flat] - level);
      total += weight;
      index.forEach((i, axis) => {
        first[axis] += weight * offsets[axis][i];
        second[axis] += weight * offsets[axis][i] ** 2;
      });
    });
    const before = sigmas;
    // The product of two equal Gaussians has half their variance, and lies half way between them.
    centre = centre.map((at, axis) => at + clamp((2 * first[axis]) / total, -1, 1));
    sigmas = second.map((sum, axis) => Math.sqrt(2 * (sum / total - (first[axis] / total) ** 2)));
    const hasStrayed = centre.some((at, axis) => Math.abs(at - peak[axis]) > Math.max(1, sigmas[axis]));
    if (!(total > 0) || hasStrayed || !sigmas.every((sigma) => sigma > LEAST_SIGMA && sigma < MOST_SIGMA))
      return undefined;
    if (round > 2 && sigmas.every((sigma, axis) => Math.abs(sigma / before[axis] - 1) < 0.01))
      return { centre, sigmas };
  }
  return undefined;
}
