/** The photon transfer curve, variance = gain * level + intercept, from one picture that may hold outliers. */
import { sizeOf, stridesOf, sumOf, type Floats, type Shape } from '../../common/arrays.js';

export interface NoiseModel {
  readonly gain: number;
  readonly intercept: number;
  /** The least variance. A negative intercept is a camera offset, and the line means nothing below that. */
  readonly floor: number;
  /** The variance at the picture's mean level. */
  readonly typical: number;
  /** The standard deviation of the levels. */
  readonly contrast: number;
}

/** What the user knows. */
export interface KnownNoise {
  readonly gain?: number;
  readonly intercept?: number;
}

/** A small block of pixels. */
interface Block {
  readonly level: number;
  readonly median: number;
  /** The square of a high-order difference, scaled so that its mean is the variance. */
  readonly power: number;
  /** How far its pixels lie from their neighbours' median, at most. */
  readonly spike: number;
}

const MOST_BLOCKS = 10_000;
const ROUNDS = 12;
/** In standard deviations. */
const SPIKE = 4;
/** No picture is trusted further than this share of its contrast, or than float32 can hold it. */
const [LEAST_RELATIVE_NOISE, LEAST_NOISE] = [1e-3, 1e-6];

/** `trust` is positive for the samples that count. */
export function fitNoiseModel(data: Floats, trust: Floats, shape: Shape, known: KnownNoise): NoiseModel {
  const blocks = sampleBlocks(data, trust, shape);
  const levels = Float64Array.from(blocks.length > 0 ? blocks.map(({ median }) => median) : data).toSorted();
  const mean = sumOf(levels) / levels.length;
  const contrast = Math.sqrt(sumOf(levels.map((level) => (level - mean) ** 2)) / levels.length);
  const dark = Math.max(levels[Math.floor(0.01 * levels.length)], 0);
  const least = Math.hypot(LEAST_RELATIVE_NOISE * contrast, LEAST_NOISE) ** 2;

  // A lone photon in the dark must not look like an outlier.
  const floorOf = ({ gain, intercept }: Line): number =>
    Math.max((gain * dark + intercept) / 2, gain ** 2 / 2, least);
  const varianceAt = (line: Line, level: number): number =>
    Math.max(line.gain * level + line.intercept, floorOf(line));

  // The first line is too high, since it counts the outliers, and each round drops more of them. Outliers raise a
  // block's mean too, and would pass for a high gain, so the median stands for the level until they are gone.
  // In dim light one photon is many standard deviations.
  const quantum = blocks.reduce(
    (smallest, { spike }) => (spike > 0 ? Math.min(smallest, spike) : smallest),
    Infinity,
  );
  const byMedian = blocks.map((block) => ({ ...block, level: block.median }));
  let line = fitLine(byMedian, () => 1, { ...known, gain: known.gain ?? 0 }, dark);
  for (let round = 0; round < ROUNDS; round++) {
    const last = line;
    const clean = (round < ROUNDS - 1 ? byMedian : blocks).filter(
      ({ spike, median }) => spike <= SPIKE * Math.sqrt(varianceAt(last, median)) + 2 * quantum,
    );
    if (clean.length > 0) line = fitLine(clean, (level) => varianceAt(last, level) ** -2, known, dark);
  }
  return { ...line, floor: floorOf(line), typical: varianceAt(line, mean), contrast };
}

type Line = Required<KnownNoise>;

/** Weighted least squares, for a variance that does not fall with the level and is not negative at `dark`. */
function fitLine(
  blocks: readonly Block[],
  weightAt: (level: number) => number,
  known: KnownNoise,
  dark: number,
): Line {
  const weights = blocks.map(({ level }) => weightAt(level));
  const sum = (term: (block: Block) => number): number =>
    blocks.reduce((total, block, i) => total + weights[i] * term(block), 0);
  const ratio = (above: number, below: number): number => (below > 0 ? above / below : 0);
  const slopeThrough = (x: number, y: number): number =>
    Math.max(
      ratio(
        sum(({ level, power }) => (level - x) * (power - y)),
        sum(({ level }) => (level - x) ** 2),
      ),
      0,
    );

  if (known.intercept !== undefined)
    return { gain: known.gain ?? slopeThrough(0, known.intercept), intercept: known.intercept };
  const [level, power] = (['level', 'power'] as const).map((key) =>
    ratio(
      sum((block) => block[key]),
      sum(() => 1),
    ),
  );
  const gain = known.gain ?? slopeThrough(level, power);
  if (power >= gain * (level - dark)) return { gain, intercept: power - gain * level };
  const steepest = known.gain ?? slopeThrough(dark, 0);
  return { gain: steepest, intercept: -steepest * dark };
}

/** The offsets of a block's pixels with their weights in a difference: 3 x 3 in the last two axes, or a run of 5. */
export function stencilOf(shape: Shape): { offsets: number[]; weights: number[] } {
  const strides = stridesOf(shape).filter((_, axis) => shape[axis] >= 5);
  const [across, along] = [strides.at(-2), strides.at(-1) ?? 1];
  if (across === undefined) {
    return {
      offsets: [-2, -1, 0, 1, 2].map((i) => i * along),
      weights: [1, -4, 6, -4, 1].map((w) => w / Math.sqrt(70)),
    };
  }
  const second = [1, -2, 1];
  return {
    offsets: [-1, 0, 1].flatMap((i) => [-1, 0, 1].map((j) => i * across + j * along)),
    weights: second.flatMap((a) => second.map((b) => (a * b) / 6)),
  };
}

function sampleBlocks(data: Floats, trust: Floats, shape: Shape): Block[] {
  const { offsets, weights } = stencilOf(shape);
  const [size, width, margin] = [sizeOf(shape), shape[shape.length - 1], 2 * Math.max(...offsets)];
  const values = new Float64Array(offsets.length);
  const medianAt = (place: number): number => {
    offsets.forEach((offset, i) => (values[i] = data[place + offset]));
    return values.sort()[values.length >> 1];
  };
  const blocks: Block[] = [];
  // A step that is not whole keeps the blocks from lining up in a few columns.
  const step = Math.max(1, (size / MOST_BLOCKS) * (1 + Math.PI / 100));
  for (let at = margin; at < size - margin; at += step) {
    const centre = Math.floor(at);
    const places = offsets.map((offset) => centre + offset);
    if ((width >= 5 && (centre + 2) % width < 4) || places.some((place) => trust[place] <= 0)) continue;
    blocks.push({
      level: places.reduce((sum, place) => sum + data[place], 0) / places.length,
      median: medianAt(centre),
      power: places.reduce((sum, place, i) => sum + weights[i] * data[place], 0) ** 2,
      spike: Math.max(...places.map((place) => Math.abs(data[place] - medianAt(place)))),
    });
  }
  return blocks;
}
