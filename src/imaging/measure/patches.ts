import { smoothLengthUpTo } from '../../backends/fourier-grid.js';
import { dotProduct, scaled, sizeOf, type Shape } from '../../common/arrays.js';
import type { Samples } from '../picture/samples.js';
import type { Source } from '../picture/source.js';
import { avoiding, hannWindow } from './window.js';

/** A patch has about this many pixels, unless the PSF needs more. */
const PATCH_PIXELS = 2 ** 14;
/** The spectrum of a patch this many PSFs long resolves the dips in the PSF's own. */
const PSFS_PER_PATCH = 4;
const SAMPLE_PIXELS = 9 * PATCH_PIXELS;
const MOST_PATCHES = 16;
const MOST_TRIES = 64;
const CLIPPED_MERIT = 0.9;
const LEAST_CLEAR_SHARE = 0.1;

/** A patch's length on each of the PSF's axes: one that the FFT takes. */
export function patchShape(frame: Shape, psf: Shape): number[] {
  const usual = 2 ** Math.ceil(Math.log2(PATCH_PIXELS) / Math.max(frame.length, 1.5));
  return frame.map((whole, axis) =>
    smoothLengthUpTo(Math.min(whole, Math.max(usual, PSFS_PER_PATCH * psf[axis]))),
  );
}

export interface Patch {
  /** Planar channels. */
  readonly data: Float32Array;
  /** The weight of each pixel in the patch's spectrum. Over a sample of patches, their squares sum to 1 for each. */
  readonly window: Float64Array;
}

/**
 * Patches from all over the picture, so that measuring takes the same time at any size. Blank, clipped and masked
 * areas have no noise to measure, so the patches with least of those are taken. None that is constant is.
 */
export function samplePatches(source: Source, patch: Shape): Patch[] {
  const { space } = source.layout;
  const shape = [...space.slice(patch.length).map(() => 1), ...patch];
  const distinct = sizeOf(space.map((length, axis) => Math.ceil((2 * length) / shape[axis]) - 1));
  const wanted = Math.min(distinct, MOST_PATCHES, Math.ceil(SAMPLE_PIXELS / sizeOf(patch)));
  const tries = Math.min(MOST_TRIES, distinct === 1 ? 1 : 4 * wanted);
  const found: (Samples & { merit: number })[] = [];
  for (let attempt = 0, good = 0; attempt < tries && good < wanted; attempt++) {
    const start = spreadPoint(attempt, space.length).map((share, axis) =>
      Math.floor(share * (space[axis] - shape[axis] + 1)),
    );
    const samples = source.read({ start, shape });
    const merit = Math.min(1, 2 * liveShare(samples)) * (samples.clipped ? CLIPPED_MERIT : 1);
    if (merit > 0) found.push({ ...samples, merit });
    if (merit === 1) good++;
  }
  return withWindows(found.toSorted((a, b) => b.merit - a.merit).slice(0, wanted), patch);
}

function withWindows(samples: readonly Samples[], shape: Shape): Patch[] {
  const hann = hannWindow(shape);
  const plain = samples.map(({ data }) => ({ data, window: hann }));
  if (!samples.some(({ clipped }) => clipped)) return plain;
  const clear = samples
    .map(({ data, clipped }) => ({ data, window: clipped ? avoiding(clipped, hann, shape) : hann }))
    .filter(({ window }) => dotProduct(window, window) > LEAST_CLEAR_SHARE);
  if (clear.length === 0) return plain;
  const energy = clear.reduce((sum, { window }) => sum + dotProduct(window, window), 0) / clear.length;
  return clear.map(({ data, window }) => ({ data, window: scaled(window, energy ** -0.5) }));
}

/** The Halton sequence, turned to start in the middle: any first few points are evenly spread. */
export function spreadPoint(index: number, axes: number): number[] {
  return [2, 3, 5, 7].slice(0, axes).map((base) => {
    let share = 0.5;
    for (let rest = index, digit = 1 / base; rest > 0; rest = Math.floor(rest / base), digit /= base) {
      share += (rest % base) * digit;
    }
    return share % 1;
  });
}

/** The share of samples that are fitted and differ from the one before, judged from every seventh. */
function liveShare({ data, mask }: Samples): number {
  const step = data.length > 1000 ? 7 : 1;
  let live = 0;
  for (let i = 1; i < data.length; i += step) if (data[i] !== data[i - 1] && mask?.[i] !== 0) live++;
  return (live * step) / data.length;
}
