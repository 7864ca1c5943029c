import { BACKEND_OPTIONS, type BackendOptions } from '../backends/choice.js';
import { checkFinite, largestMagnitude, sizeOf, type NdArray } from '../common/arrays.js';
import { anObject, checkOptions, checkValue, FINITE, NON_NEGATIVE, oneOf } from '../common/options.js';
import { Random } from '../common/random.js';
import { blurOperator, type Boundary } from '../operators/blur.js';
import { applyOperator } from '../operators/evaluate.js';
import type { Psf } from '../operators/psf.js';
import { varyingBlurOperator, type PsfGrid } from '../operators/varying-blur.js';
import { checkPsfCount } from './picture/checks.js';
import { checkPeak, fromPlanes, layoutOf, toPlanes, type Picture } from './picture/picture.js';

export interface BlurOptions extends BackendOptions {
  /** One PSF, one for each channel, or a grid. A PSF with fewer axes than the picture acts on each plane. */
  readonly psf: Psf | readonly Psf[] | PsfGrid;
  /** Default `reflect`. */
  readonly boundary?: Exclude<Boundary, 'unknown'>;
  /** The standard deviation of white Gaussian noise to add, in the picture's units. Default 0. */
  readonly noise?: number;
  /** The same seed gives the same noise. Default 0. */
  readonly seed?: number;
}

const OPTIONS = {
  ...BACKEND_OPTIONS,
  psf: anObject('a PSF as { data, shape }, a list of them, or { grid, psfs }'),
  boundary: oneOf('reflect', 'zero', 'periodic'),
  noise: NON_NEGATIVE,
  seed: FINITE,
};

/** Simulates a camera: convolves with the PSF and adds noise. The result is not clipped, and alpha is kept. */
export async function blur(picture: Picture, options: BlurOptions): Promise<NdArray<Float32Array>> {
  checkValue('The option psf', options?.psf, OPTIONS.psf);
  checkOptions('blur', options, OPTIONS);
  const { boundary, noise = 0, seed = 0 } = options;
  const layout = layoutOf(picture);
  checkFinite('the picture', picture.data);
  checkPeak(largestMagnitude(picture.data));
  const psfs = [options.psf].flat();
  checkPsfCount(psfs.length, layout);
  const pixels = sizeOf(layout.space);
  const planes = new Float64Array(layout.channels * pixels);
  toPlanes(picture.data, layout, planes);
  for (let channel = 0; channel < layout.channels; channel++) {
    const plane = planes.subarray(channel * pixels, (channel + 1) * pixels);
    const psf = psfs[channel % psfs.length];
    const operator =
      'grid' in psf
        ? varyingBlurOperator(layout.space, psf, { boundary })
        : blurOperator(layout.space, psf, { boundary });
    plane.set(await applyOperator(operator, plane, options));
  }
  const random = new Random(seed);
  if (noise > 0) for (let i = 0; i < planes.length; i++) planes[i] += noise * random.normal();
  return { data: fromPlanes(planes, layout, picture.data), shape: picture.shape };
}
