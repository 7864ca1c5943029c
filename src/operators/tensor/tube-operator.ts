import type { Scope } from '../../backends/scope.js';
import { checkShape, formatShape, sizeOf, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { adjoint, compose } from '../algebra.js';
import { Operator, type Product, type Products } from '../operator.js';
import { faceCount, tubeTransform } from './tube-transform.js';

/** An l x m x n tensor in the Fourier domain: one complex l x m matrix, or face, for each frequency. */
export interface Faces {
  readonly rows: number;
  readonly columns: number;
  readonly tubeLength: number;
  /** Whether each slice has a tensor of its own, so that `bind` takes all of them or none. */
  readonly varyBySlice?: boolean;
  /** The products with the spectra of `slices` lateral slices, laid out as `tubeTransform` gives them. */
  bind(scope: Scope, slices: number): Promise<Products>;
}

/** A t-product. It keeps its faces in sight, so that a method can stay in the Fourier domain. */
export class TubeOperator extends Operator {
  readonly slices: number;

  /** `leading` is [] for one lateral slice, or [p]. */
  constructor(
    leading: Shape,
    readonly faces: Faces,
  ) {
    const { rows, columns, tubeLength } = faces;
    const slices = sizeOf(leading);
    const [input, output] = [columns, rows].map((lines) =>
      tubeTransform(slices, lines, tubeLength, 'isometric'),
    );
    const product = compose(adjoint(output), faceOperator(faces, slices), input);
    super([...leading, columns, tubeLength], [...leading, rows, tubeLength], (scope) => product.bind(scope));
    this.slices = slices;
  }
}

/** The t-product as it acts on spectra. Faces are transformed on the back end, at the first product. */
export function faceOperator(faces: Faces, slices: number): Operator {
  const shapeOf = (lines: number): Shape => [slices, faceCount(faces.tubeLength), 2, lines];
  return new Operator(shapeOf(faces.columns), shapeOf(faces.rows), (scope) => {
    let bound: Products | undefined;
    const product =
      (name: keyof Products): Product =>
      async (x, y) =>
        (bound ??= await faces.bind(scope, slices))[name](x, y);
    return { apply: product('apply'), adjoint: product('adjoint') };
  });
}

export function checkTubeShape(shape: Shape): void {
  checkShape('the array', shape);
  if (shape.length === 2 || shape.length === 3) return;
  throw new WellposedError(
    'shape-mismatch',
    `A t-product acts on an array of shape (m, n), or (p, m, n) for p lateral slices, not ${formatShape(shape)}.`,
  );
}
