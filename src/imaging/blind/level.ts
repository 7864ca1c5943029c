/** One level of the pyramid: a crop of the picture, reduced, on a periodic grid with room for the PSF. */
import { formula } from '../../backends/formula/formula.js';
import { smoothLengthUpTo, spectrumShape } from '../../backends/fourier-grid.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, sumOf, type CsrMatrix, type Shape } from '../../common/arrays.js';
import { buildCsr } from '../../common/csr.js';
import { clamp, roundUp } from '../../common/numbers.js';

/** The part of a picture that is searched, in grey, on the back end. */
export interface Plane {
  readonly shape: Shape;
  readonly values: Vector;
  /** 1 for each pixel that may be fitted. */
  readonly known: Vector;
  /** The standard deviation of its white noise. */
  readonly noise: number;
  /** The pixel about which it is cropped. */
  readonly focus: readonly number[];
}

export interface Level {
  readonly period: Shape;
  /** The length of a spectrum. */
  readonly frequencies: number;
  /** In units of its usual slope. Past the crop, a ramp leads round to the opposite border. */
  readonly y: Vector;
  /** 1 for each pixel of the crop that may be fitted, and their number. */
  readonly seen: Vector;
  readonly count: Vector;
  /** The variance of the noise in y. */
  readonly noise: Vector;
}

/** A crop has at least this side, and this many times the PSF's window. */
const LEAST_CROP = 400;
const WINDOWS_PER_SIDE = 4;
/** In windows. The model fills the margin in, and then believes it: with a wider one the PSF turns to haze. */
const MARGIN = 0.8;
/** The standard deviation of the filter that prevents aliasing, in reduced pixels. */
const ANTIALIAS = 0.38;

const SURVEY = formula(
  ['y', 'known', 'seen'],
  ['count', 'energy'],
  `seen = known > 0.75; count = sum(seen);
   energy = sum(seen * ((known[1, 0] > 0.75) * (y[1, 0] - y)^2 + (known[0, 1] > 0.75) * (y[0, 1] - y)^2))`,
);
const UNITS = formula(
  ['gain', 'noise', 'count', 'energy'],
  ['variance'],
  `mean = energy * inverse(2 * count); gain = inverse(sqrt(max(mean - 2 * variance, mean / 10)));
   noise = variance * gain^2`,
);
const RESCALE = formula(['y'], ['gain'], 'y *= gain');

/** Zeroed vectors of one length in one allocation, since a formula may touch only a few. */
export function namedSlices<const Name extends string>(
  scope: Scope,
  names: readonly Name[],
  length: number,
): Record<Name, Vector> {
  // A GPU reads whole groups of four fastest.
  const pitch = roundUp(length, 4);
  const all = scope.zeros(names.length * pitch);
  return Object.fromEntries(names.map((name, i) => [name, all.slice(i * pitch, length)])) as Record<
    Name,
    Vector
  >;
}

export function levelOf(scope: Scope, plane: Plane, scale: number, window: Shape): Level {
  const { backend } = scope;
  const side = Math.max(LEAST_CROP, WINDOWS_PER_SIDE * Math.max(...window));
  const axes = plane.shape.map((whole, axis): Axis => {
    const reduced = Math.max(Math.floor(whole * scale), 1);
    const margin = Math.ceil(MARGIN * window[axis]);
    const period = smoothLengthUpTo(Math.min(reduced, side) + margin);
    const length = period - margin;
    const first = Math.round(clamp(plane.focus[axis] * scale - length / 2, 0, reduced - length));
    return { whole, scale, first, length, period };
  });
  const period = axes.map((axis) => axis.period);
  const { y, known, seen } = namedSlices(scope, ['y', 'known', 'seen'], sizeOf(period));
  const half = scope.vector(period[0] * plane.shape[1]);
  for (const [from, to] of [
    [plane.values, y],
    [plane.known, known],
  ]) {
    const [down, across] = axes.map((axis) => reduction(axis, to === y));
    scope.own(backend.planSparse([down, plane.shape[1]])).apply(from, half);
    scope.own(backend.planSparse([period[0], across])).apply(half, to);
  }
  const scalars = namedSlices(scope, ['gain', 'noise', 'count', 'energy'], 1);
  backend.run(SURVEY, { y, known, seen, ...scalars }, period);
  backend.run(UNITS, { ...scalars, variance: (scale * plane.noise) ** 2 });
  backend.run(RESCALE, { y, ...scalars });
  return { period, frequencies: sizeOf(spectrumShape(period)), y, seen, ...scalars };
}

interface Axis {
  readonly whole: number;
  readonly scale: number;
  /** The crop, in reduced pixels. */
  readonly first: number;
  readonly length: number;
  readonly period: number;
}

/** Reduces and crops one axis. The rest of the period is a ramp, or 0. */
function reduction({ whole, scale, first, length, period }: Axis, hasRamp: boolean): CsrMatrix {
  const addPixel = (index: number, share: number, add: (column: number, value: number) => void): void => {
    if (scale === 1) return add(first + index, share);
    const [centre, sigma] = [(first + index + 0.5) / scale - 0.5, ANTIALIAS / scale];
    const [from, to] = [Math.ceil(centre - 3 * sigma), Math.floor(centre + 3 * sigma)].map((i) =>
      clamp(i, 0, whole - 1),
    );
    const weights = Array.from({ length: to - from + 1 }, (_, i) =>
      Math.exp(-0.5 * ((from + i - centre) / sigma) ** 2),
    );
    const total = sumOf(weights);
    weights.forEach((weight, i) => add(from + i, (share * weight) / total));
  };
  return buildCsr(period, whole, (row, add) => {
    if (row < length) return addPixel(row, 1, add);
    if (!hasRamp) return;
    const share = (row - length + 1) / (period - length + 1);
    addPixel(0, share, add);
    addPixel(length - 1, 1 - share, add);
  });
}
