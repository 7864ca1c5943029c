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

/** A t-product is `output`' `product` `input`: two isometric transforms, and the faces between them. */
export type TubeFactors = Readonly<Record<'input' | 'product' | 'output', Operator>>;

/** A t-product. It keeps its factors in sight, so that a method can stay in the Fourier domain. */
export class TubeOperator extends Operator {
  readonly slices: number;
  readonly factors: TubeFactors;

  /** `leading` is [] for one lateral slice, or [p]. */
  constructor(
    leading: Shape,
    readonly faces: Faces,
  ) {
    const { rows, columns, tubeLength } = faces;
    const slices = sizeOf(leading);
    const transform = (lines: number): Operator =>
      boundOnce(tubeTransform(slices, lines, tubeLength, 'isometric'));
    const input = transform(columns);
    const output = rows === columns ? input : transform(rows);
    const product = boundOnce(faceOperator(faces, slices));
    const whole = compose(adjoint(output), product, input);
    super(
      [...leading, columns, tubeLength],
      [...leading, rows, tubeLength],
      (scope) => whole.bind(scope),
      slices * rows * columns * tubeLength,
    );
    this.slices = slices;
    this.factors = { input, product, output };
  }
}

/** A job binds a factor for its residuals and again for its method. The two share its plans and its memory. */
function boundOnce(operator: Operator): Operator {
  const bindings = new WeakMap<Scope, Products>();
  return new Operator(operator.inputShape, operator.outputShape, (scope) => {
    const bound = bindings.get(scope) ?? operator.bind(scope);
    bindings.set(scope, bound);
    scope.own({ dispose: () => bindings.delete(scope) });
    return bound;
  });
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
