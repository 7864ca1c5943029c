import { checkFinite, checkShape, formatShape, type Shape } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions, checkValue, COUNT, POSITIVE, VECTOR } from '../common/options.js';
import { Operator, planProducts } from './operator.js';

export interface TomographyOptions {
  /** In degrees. At 0 the rays are vertical and count from the left; at 90, horizontal and from the bottom. */
  readonly angles: ArrayLike<number>;
  /** The rays at each angle, centred on the picture. Default: enough to span its diagonal. */
  readonly rays?: number;
  /** The distance between rays, in pixels. Default 1. */
  readonly spacing?: number;
}

/**
 * Parallel-beam tomography of an (H, W) picture, giving a sinogram of shape (angles, rays). Each entry of the matrix
 * is the length of a ray inside a pixel. None is stored, and the adjoint is exact.
 */
export function tomographyOperator(shape: Shape, options: TomographyOptions): Operator {
  checkShape('the picture', shape);
  checkValue('The option angles', options?.angles, VECTOR);
  checkOptions('tomographyOperator', options, { angles: VECTOR, rays: COUNT, spacing: POSITIVE });
  checkFinite('the angles', options.angles);
  if (shape.length !== 2 || options.angles.length === 0) {
    throw new WellposedError(
      'invalid-input',
      `Tomography needs a picture of two axes and at least one angle, not ${formatShape(shape)} and ${options.angles.length}.`,
    );
  }
  const [height, width] = shape;
  const { spacing = 1, rays = Math.max(1, Math.round(Math.hypot(height, width) / spacing)) } = options;
  const angles = Array.from(options.angles, (degrees) => (degrees * Math.PI) / 180);
  return new Operator(shape, [angles.length, rays], (scope) =>
    planProducts(scope.own(scope.backend.planProjection({ height, width, angles, rays, spacing }))),
  );
}
