import type { Taps } from '../../backends/contract.js';
import { formatShape, largestMagnitude, wrap, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { checkOptions } from '../../common/options.js';
import { BOUNDARY, convolutionOperator, type BlurOperatorOptions, type Boundary } from '../blur.js';
import type { Operator } from '../operator.js';
import { tapsOf, type Psf } from '../psf.js';
import { complexProducts } from './complex.js';
import { checkTubeShape, TubeOperator, type Faces } from './tube-operator.js';
import { faceCount } from './tube-transform.js';

/**
 * Blur by any 2-D PSF as a t-product, giving an array of `shape`: (H, W), or (p, H, W) for p channels or frames.
 * The rows are the tubes, so left and right are joined; `boundary` says what lies above and below.
 */
export function tubeBlurOperator(shape: Shape, psf: Psf, options: BlurOperatorOptions = {}): Operator {
  checkTubeShape(shape);
  checkOptions('tubeBlurOperator', options, { boundary: BOUNDARY });
  return tubeConvolution(shape, tapsOf([psf]), options.boundary ?? 'reflect');
}

/** Like `tubeBlurOperator`, for taps that are taken as they are: one array, or one for each slice. */
export function tubeConvolution(shape: Shape, taps: Taps, boundary: Boundary): TubeOperator {
  if (taps.shape.length !== 2) {
    throw new WellposedError(
      'shape-mismatch',
      `Blur is a t-product only for a PSF of two axes, and this one is ${formatShape(taps.shape)}. Use another method.`,
    );
  }
  const [rows, tubeLength] = shape.slice(-2);
  const [height, width] = taps.shape;
  const columns = boundary === 'unknown' ? rows + height - 1 : rows;
  const bind: Faces['bind'] = async (scope, slices) => {
    const items = slices * faceCount(tubeLength);
    const [real, imaginary] = [Math.cos, (angle: number) => -Math.sin(angle)].map((wave) =>
      faceTaps(taps, slices, tubeLength, wave),
    );
    const convolution = (part: Taps): Operator => convolutionOperator([2 * items, rows], part, boundary);
    // A PSF that is its own mirror image from left to right has real faces.
    if (largestMagnitude(imaginary.values) <= 1e-14 * largestMagnitude(real.values)) {
      return convolution(real).bind(scope);
    }
    const parts = [real, imaginary].map((part) => convolution(part).bind(scope));
    return complexProducts(scope, parts, [items, rows, columns]);
  };
  const varyBySlice = taps.values.length > height * width;
  return new TubeOperator(shape.slice(0, -2), { rows, columns, tubeLength, varyBySlice, bind });
}

/** Each face is a 1-D convolution, by the PSF transformed along its rows. This is one part of it, for every line. */
function faceTaps(taps: Taps, slices: number, n: number, wave: (angle: number) => number): Taps {
  const [height, width] = taps.shape;
  const faces = faceCount(n);
  const table = Float64Array.from({ length: n }, (_, j) => wave((2 * Math.PI * j) / n));
  const values = new Float64Array(slices * faces * 2 * height);
  for (let item = 0; item < slices * faces; item++) {
    const first = (Math.floor(item / faces) * height * width) % taps.values.length;
    const start = 2 * item * height;
    for (let j = 0; j < width; j++) {
      const factor = table[wrap((item % faces) * (j - taps.origin[1]), n)];
      for (let i = 0; i < height; i++) values[start + i] += factor * taps.values[first + i * width + j];
    }
    values.copyWithin(start + height, start, start + height);
  }
  return { values, shape: [height], origin: [taps.origin[0]] };
}
