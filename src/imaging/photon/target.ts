/** The PSF that is left in the result. All widths are full widths at half maximum, in pixels. */
import type { Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { FWHM_PER_SIGMA } from '../psf/width.js';
import { narrowingOf } from './narrowing.js';

export interface Target {
  /** 0 along an axis that the PSF does not blur. */
  readonly resolution: readonly number[];
  /** Of the Gaussians that smooth the scene, and what the fit left of the data. */
  readonly sceneWidths: readonly number[];
  readonly restWidths: readonly number[];
}

/** As shares of the PSF's width. The rest is noise and stars too faint to sharpen, so it is smoothed more. */
const [SCENE_SHARE, REST_SHARE] = [0.45, 0.6];
/** A narrower Gaussian is not sampled well. */
const FINEST = 1.5;

export function targetOf(
  widths: readonly number[],
  psfShape: Shape,
  wanted?: number | readonly number[],
): Target {
  const ifBlurred = (value: (width: number, axis: number) => number): number[] =>
    widths.map((width, axis) => (psfShape[axis] > 1 ? value(width, axis) : 0));
  const inScene = ifBlurred((width) => FWHM_PER_SIGMA * Math.sqrt(narrowingOf(width)));
  const usual = ifBlurred((width, axis) =>
    Math.hypot(Math.max(SCENE_SHARE * width, Math.min(FINEST, width)), inScene[axis]),
  );
  const given = [wanted ?? usual].flat();
  if (given.length !== 1 && given.length !== usual.length) {
    throw new WellposedError(
      'shape-mismatch',
      `The resolution has ${given.length} widths, but the PSF has ${usual.length} axes. Give one, or one for each.`,
    );
  }
  const lastBlurred = usual.findLast(Boolean) ?? 1;
  const resolution = ifBlurred((_, axis) =>
    Math.max(given.length > 1 ? given[axis] : given[0] * (usual[axis] / lastBlurred), inScene[axis]),
  );
  return {
    resolution,
    sceneWidths: resolution.map((width, axis) => Math.sqrt(width ** 2 - inScene[axis] ** 2)),
    restWidths: ifBlurred((width, axis) => Math.max(REST_SHARE * width, resolution[axis])),
  };
}
