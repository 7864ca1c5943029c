import { forEachIndex, formatShape, sizeOf, type NdArray, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { normalizePsf, type Psf } from '../../operators/psf.js';

/** A PSF made here: it sums to 1. */
export type ModelPsf = Psf & NdArray<Float64Array>;

const LONGEST_AXIS = 2 ** 14;
const MOST_SAMPLES = 2 ** 24;

/** The odd shape that reaches so many pixels to each side of its centre. */
export function shapeWithReach(reach: readonly number[]): number[] {
  return reach.map((pixels) => 2 * Math.max(Math.ceil(pixels), 0) + 1);
}

export function checkPsfSize(shape: Shape): void {
  if (shape.every((length) => length <= LONGEST_AXIS) && sizeOf(shape) <= MOST_SAMPLES) return;
  throw new WellposedError(
    'too-large',
    `This PSF would be ${formatShape(shape)} pixels, past the limit of ${LONGEST_AXIS} on an axis and ` +
      `${MOST_SAMPLES} in all. Check its parameters and their units.`,
  );
}

/** Evaluates `weight` at each whole offset from the centre, slowest axis first. */
export function samplePsf(shape: Shape, weight: (offset: readonly number[]) => number): ModelPsf {
  checkPsfSize(shape);
  const data = new Float64Array(sizeOf(shape));
  const offset = shape.map(() => 0);
  forEachIndex(shape, (index, flat) => {
    for (let axis = 0; axis < shape.length; axis++) offset[axis] = index[axis] - (shape[axis] >> 1);
    data[flat] = weight(offset);
  });
  return normalizePsf({ data, shape });
}

/** The unit vector, as (row, column), that points `degrees` anticlockwise from the x axis. Rows count downwards. */
export function directionOf(degrees: number): [number, number] {
  const radians = ((degrees % 360) * Math.PI) / 180;
  // Right angles must be exact, or a level streak would gain rows of rounding error.
  const exact = (value: number): number => (Math.abs(value) < 1e-15 ? 0 : value);
  return [exact(-Math.sin(radians)), exact(Math.cos(radians))];
}
