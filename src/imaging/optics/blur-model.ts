import type { Taps } from '../../backends/contract.js';
import { formatShape, sizeOf, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { tapsOf, type Psf } from '../../operators/psf.js';
import { gridTaps, type PsfGrid } from '../../operators/varying-blur.js';
import { checkPsfCount } from '../picture/checks.js';
import type { Layout } from '../picture/picture.js';
import { coreReach } from './core.js';

/** The blur of a whole picture, checked and normalized. It has as many axes as a frame. */
export interface BlurModel {
  /** The PSF, or each channel's. If it varies over the picture, this is its mean. */
  readonly taps: Taps;
  /** The cells' PSFs, if it does. */
  readonly cells?: { readonly grid: Shape; readonly taps: Taps };
  /** How far the bright part of the PSF reaches along each axis. Beyond it there is only haze. */
  readonly core: readonly number[];
}

export function blurModelOf(psf: Psf | readonly Psf[] | PsfGrid, layout: Layout): BlurModel {
  // Rows that are blurred one by one still share their edges, so a frame has two axes where it can.
  const leading = (taps: Taps): number[] => (taps.shape.length === 1 && layout.space.length > 1 ? [1] : []);
  const framed = (taps: Taps): Taps => ({
    ...taps,
    shape: [...leading(taps), ...taps.shape],
    origin: [...leading(taps).fill(0), ...taps.origin],
  });
  if ('grid' in psf) {
    const taps = gridTaps(psf, layout.space);
    return {
      taps: framed(meanOf(taps)),
      cells: { grid: [...leading(taps), ...psf.grid], taps: framed(taps) },
      core: coreReach(framed(taps)),
    };
  }
  const psfs = [psf].flat();
  checkPsfCount(psfs.length, layout);
  const taps = tapsOf(psfs);
  if (taps.shape.length <= layout.space.length) return { taps: framed(taps), core: coreReach(framed(taps)) };
  throw new WellposedError(
    'shape-mismatch',
    `The PSF is ${formatShape(taps.shape)} but each channel of the picture is ${formatShape(layout.space)}. ` +
      'Give a PSF with no more axes than that, or say that the last axis is not colour.',
  );
}

export function meanOf(taps: Taps): Taps {
  if (taps.values.length === sizeOf(taps.shape)) return taps;
  const values = new Float64Array(sizeOf(taps.shape));
  const share = values.length / taps.values.length;
  taps.values.forEach((value, i) => (values[i % values.length] += share * value));
  return { ...taps, values };
}

/** The model of the first channel alone. */
export function firstPsf(model: BlurModel): BlurModel {
  const { values, shape } = model.taps;
  return { ...model, taps: { ...model.taps, values: values.subarray(0, sizeOf(shape)) } };
}
