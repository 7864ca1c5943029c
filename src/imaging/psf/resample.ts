/** Measured PSFs on other grids, by Keys' cubic, which leaves their width as it is. */
import { checkArray, checkFinite, sizeOf, type NdArray } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { clamp } from '../../common/numbers.js';
import { checkValue, POSITIVE } from '../../common/options.js';
import { centreOf, type Psf } from '../../operators/psf.js';
import { brightCentreOf } from './offset.js';
import type { Patch } from './patch.js';
import { checkPsfSize } from './sampling.js';

/** Where the new samples lie along one axis, counted in old ones. Each is a mean over `aperture`. */
interface Grid {
  readonly first: number;
  readonly step: number;
  readonly length: number;
  readonly aperture?: number;
}

/**
 * The PSF at the picture's pixel size and step between planes. Pixels gather the light that falls on them, and
 * planes sample it.
 * @param oversampling The picture's pixel size over the PSF's: one number for the last two axes, or a list of one
 * for each axis, slowest first.
 */
export function resamplePsf(psf: Psf, oversampling: number | readonly number[]): NdArray<Float64Array> {
  const patch = patchOf(psf);
  const { shape } = patch;
  const isPlanar = (axis: number): boolean => axis >= shape.length - 2;
  const steps = Array.isArray(oversampling)
    ? (oversampling as number[])
    : shape.map((_, axis) => (isPlanar(axis) ? Number(oversampling) : 1));
  for (const step of steps) checkValue('An oversampling', step, POSITIVE);
  if (steps.length !== shape.length) {
    throw new WellposedError(
      'shape-mismatch',
      `Got ${steps.length} oversamplings for a PSF of ${shape.length} axes.`,
    );
  }
  const bright = brightCentreOf(patch);
  const grids = centreOf(psf).map((index, axis) => {
    // Programs that oversample put the point between the two middle samples of an even length.
    const isBetween = !psf.centre && shape[axis] % 2 === 0 && Math.abs(bright[axis] - index + 0.5) < 0.25;
    // The old samples had an aperture of 1, and variances add.
    const aperture = isPlanar(axis) ? Math.sqrt(Math.max(steps[axis] ** 2 - 1, 0)) : 0;
    return { ...gridAbout(isBetween ? index - 0.5 : index, steps[axis], shape[axis]), aperture };
  });
  checkPsfSize(grids.map(({ length }) => length));
  return grids.reduce(onGrid, patch);
}

/** The PSF with the middle of its bright part at the middle of its array, to a fraction of a pixel. */
export function centrePsf(psf: Psf): NdArray<Float64Array> {
  const patch = patchOf(psf);
  return brightCentreOf(patch)
    .map((centre, axis) => gridAbout(centre || 0, 1, patch.shape[axis]))
    .reduce(onGrid, patch);
}

/** Resamples at index + `fraction`. */
export function shift(patch: Patch, axis: number, fraction: number): Patch {
  return onGrid(patch, { first: fraction, step: 1, length: patch.shape[axis] }, axis);
}

function patchOf(psf: Psf): Patch {
  checkArray('the PSF', psf);
  checkFinite('the PSF', psf.data);
  return { data: Float64Array.from(psf.data), shape: psf.shape };
}

function gridAbout(centre: number, step: number, length: number): Grid {
  const reach = Math.floor(Math.max(centre, length - 1 - centre) / step + 1e-6);
  return { first: centre - reach * step, step, length: 2 * reach + 1 };
}

/** The edge values repeat, so that a background stays even. */
function onGrid({ data, shape }: Patch, { first, step, length, aperture = 0 }: Grid, axis: number): Patch {
  const [old, stride] = [shape[axis], sizeOf(shape.slice(axis + 1))];
  const result = new Float64Array((data.length / old) * length);
  const points = Math.min(1 + Math.ceil(4 * aperture), 8 * old);
  for (let i = 0; i < length; i++) {
    const weights = new Map<number, number>();
    for (let point = 0; point < points; point++) {
      const place = first + i * step + aperture * ((point + 0.5) / points - 0.5);
      for (let tap = Math.floor(place) - 1; tap < place + 2; tap++) {
        const source = clamp(tap, 0, old - 1);
        weights.set(source, (weights.get(source) ?? 0) + keys(Math.abs(tap - place)) / points);
      }
    }
    for (const [source, weight] of weights) {
      for (let line = 0; line < data.length / (old * stride); line++) {
        const [from, to] = [(line * old + source) * stride, (line * length + i) * stride];
        for (let j = 0; j < stride; j++) result[to + j] += weight * data[from + j];
      }
    }
  }
  return { data: result, shape: shape.with(axis, length) };
}

function keys(t: number): number {
  return t < 1 ? (1.5 * t - 2.5) * t ** 2 + 1 : t < 2 ? ((2.5 - 0.5 * t) * t - 4) * t + 2 : 0;
}
