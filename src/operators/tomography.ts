import { checkFinite, checkShape, formatShape, type Shape } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import {
  checkOptions,
  checkValue,
  COUNT,
  FINITE,
  NON_NEGATIVE,
  POSITIVE,
  VECTOR,
  type OptionTable,
} from '../common/options.js';
import { Operator, planProducts } from './operator.js';

export interface TomographyOptions {
  /** In degrees. At 0 the rays are vertical and count from the left; at 90, horizontal and from the bottom. */
  readonly angles: ArrayLike<number>;
  /** The rays at each angle. Default: enough to span the picture from any side. */
  readonly rays?: number;
  /** The distance between rays at the detector, in pixels. Default: what makes it 1 at the centre of the picture. */
  readonly spacing?: number;
  /** How many rays past the middle of the detector the centre of rotation falls. Default 0. */
  readonly offset?: number;
  /** For a fan beam: from the source to the centre of rotation, in pixels. At the angle 0 the source is below. */
  readonly sourceDistance?: number;
  /** For a fan beam: from the centre of rotation to the flat detector, in pixels. Default 0. */
  readonly detectorDistance?: number;
}

const OPTIONS: OptionTable<TomographyOptions> = {
  angles: VECTOR,
  rays: COUNT,
  spacing: POSITIVE,
  offset: FINITE,
  sourceDistance: POSITIVE,
  detectorDistance: NON_NEGATIVE,
};

/**
 * Parallel-beam or fan-beam tomography of an (H, W) picture that turns about its centre, giving a sinogram of shape
 * (angles, rays). Each entry of the matrix is the length of a ray inside a pixel. None is stored, and the adjoint is exact.
 */
export function tomographyOperator(shape: Shape, options: TomographyOptions): Operator {
  checkShape('the picture', shape);
  checkValue('The option angles', options?.angles, VECTOR);
  checkOptions('tomographyOperator', options, OPTIONS);
  checkFinite('the angles', options.angles);
  if (shape.length !== 2 || options.angles.length === 0) {
    throw new WellposedError(
      'invalid-input',
      `Tomography needs a picture of two axes and at least one angle, not ${formatShape(shape)} and ${options.angles.length}.`,
    );
  }
  const [height, width] = shape;
  const { offset = 0, sourceDistance = Infinity, detectorDistance = 0 } = options;
  const radius = Math.hypot(height, width) / 2;
  if (sourceDistance <= radius || (detectorDistance > 0 && sourceDistance === Infinity)) {
    throw new WellposedError(
      'invalid-input',
      `A fan beam needs a sourceDistance beyond the picture's corners, at ${radius.toFixed(1)}. Give the distances in pixels of the picture.`,
    );
  }
  const divergence = 1 / sourceDistance;
  // The geometry has its detector at the centre of rotation.
  const spacing = options.spacing === undefined ? 1 : options.spacing / (1 + detectorDistance * divergence);
  const shadow = (2 * radius) / Math.sqrt(1 - (radius * divergence) ** 2);
  const { rays = Math.max(1, Math.round(shadow / spacing + 2 * Math.abs(offset))) } = options;
  const angles = Array.from(options.angles, (degrees) => (degrees * Math.PI) / 180);
  const geometry = { height, width, angles, rays, middle: (rays - 1) / 2 + offset, spacing, divergence };
  return new Operator(
    shape,
    [angles.length, rays],
    (scope) => planProducts(scope.own(scope.backend.planProjection(geometry))),
    angles.length * height * width,
  );
}
