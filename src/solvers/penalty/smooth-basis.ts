import type { Vector } from '../../backends/vector.js';
import { forEachIndex, sizeOf, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { COUNT, oneOf, type OptionTable } from '../../common/options.js';
import { Random } from '../../common/random.js';
import type { Job } from '../../job/job.js';
import { GrowingQr } from '../../krylov/growing-qr.js';
import { OPERATOR, toOperator, type OperatorLike } from '../../operators/operator-like.js';
import type { Operator } from '../../operators/operator.js';

/** Options of the methods that work in a small, fixed subspace. */
export interface BasisOptions {
  /**
   * Default `dct`: cosines, which are Chebyshev polynomials at the Chebyshev nodes. `wavelet` is Daubechies' with
   * four taps. On a grid of several axes, both are products of one function for each axis, smoothest first.
   */
  readonly basis?: 'dct' | 'wavelet' | 'random';
  /** Your own basis, in place of `basis`: the columns of this matrix. They need not be orthogonal. */
  readonly vectors?: OperatorLike;
  /** The number of basis vectors. Default 32, or all of `vectors`. */
  readonly subspace?: number;
}

export const BASIS_OPTIONS: OptionTable<BasisOptions> = {
  basis: oneOf('dct', 'wavelet', 'random'),
  vectors: OPERATOR,
  subspace: COUNT,
};

const DEFAULT_SIZE = 32;
const SEED = 0xba515;
/** A vector with no more than this outside the span of the others adds nothing to it. */
const DEPENDENT = 1e-5;

/** An orthonormal basis for arrays of `shape`, of at most `most` vectors. */
export async function orthonormalBasis(
  shape: Shape,
  most: number,
  options: BasisOptions,
  job: Job,
): Promise<GrowingQr> {
  const length = sizeOf(shape);
  const vectors = options.vectors && toOperator(options.vectors);
  if (vectors && options.basis) throw new WellposedError('invalid-input', 'Give basis or vectors, not both.');
  if (vectors && vectors.rows !== length) {
    throw new WellposedError(
      'shape-mismatch',
      `The option vectors has ${vectors.rows} rows. It needs ${length}, with one vector in each column.`,
    );
  }
  const count = Math.min(
    options.subspace ?? vectors?.columns ?? DEFAULT_SIZE,
    vectors?.columns ?? most,
    most,
  );
  const qr = new GrowingQr(job.scope, length, count);
  const write = vectors
    ? columnWriter(vectors, job)
    : functionWriter(options.basis ?? 'dct', shape, count, job);
  for (let j = 0; j < count; j++) {
    await write(j, qr.next);
    qr.append();
    await job.checkpoint();
  }
  await qr.fetch();
  const dependent = qr.R.findIndex((column, j) => column[j] <= DEPENDENT * Math.hypot(...column));
  if (dependent >= 0 && vectors) {
    throw new WellposedError(
      'invalid-input',
      `Column ${dependent} of the option vectors depends on those before it. Drop it.`,
    );
  }
  if (dependent >= 0) qr.truncate(dependent);
  return qr;
}

type Writer = (j: number, target: Vector) => void | Promise<void>;

function columnWriter(vectors: Operator, { backend, scope }: Job): Writer {
  const [{ apply }, e] = [vectors.bind(scope), scope.vector(vectors.columns)];
  return (j, target) => {
    backend.write(e, new Float32Array(e.length).fill(1, j, j + 1));
    return apply(e, target);
  };
}

function functionWriter(
  kind: NonNullable<BasisOptions['basis']>,
  shape: Shape,
  count: number,
  { backend }: Job,
): Writer {
  const random = new Random(SEED);
  const degrees = smoothestDegrees(shape, count);
  return (j, target) => {
    if (kind === 'random') return backend.write(target, random.normals(target.length));
    const factors = shape.map((length, axis) =>
      (kind === 'dct' ? cosine : wavelet)(length, degrees[j][axis]),
    );
    backend.write(target, factors.reduce(outerProduct));
  };
}

function smoothestDegrees(shape: Shape, count: number): number[][] {
  const degrees: number[][] = [];
  forEachIndex(
    shape.map((length) => Math.min(length, count)),
    (index) => {
      // All that are lower on every axis come first, so this one cannot be among the first `count`.
      if (index.reduce((lower, degree) => lower * (degree + 1), 1) <= count) degrees.push([...index]);
    },
  );
  return degrees.sort((a, b) => Math.hypot(...a) - Math.hypot(...b));
}

function outerProduct(slow: Float64Array, fast: Float64Array): Float64Array {
  const product = new Float64Array(slow.length * fast.length);
  slow.forEach((factor, i) =>
    product.set(
      fast.map((value) => factor * value),
      i * fast.length,
    ),
  );
  return product;
}

function cosine(length: number, degree: number): Float64Array {
  return new Float64Array(length).map((_, i) => Math.cos(((i + 0.5) * degree * Math.PI) / length));
}

const DAUBECHIES = [1 + Math.sqrt(3), 3 + Math.sqrt(3), 3 - Math.sqrt(3), 1 - Math.sqrt(3)].map(
  (tap) => tap / (4 * Math.SQRT2),
);

/** The inverse periodic transform of one coefficient, coarsest first, on the next power of two and then sampled. */
function wavelet(length: number, index: number): Float64Array {
  let values = new Float64Array([index === 0 ? 1 : 0]);
  while (values.length < length) {
    const [coarse, half] = [values, values.length];
    values = new Float64Array(2 * half);
    for (let i = 0; i < half; i++) {
      const detail = half + i === index ? 1 : 0;
      DAUBECHIES.forEach((tap, t) => {
        values[(2 * i + t) % (2 * half)] += tap * coarse[i] + (t % 2 ? -1 : 1) * DAUBECHIES[3 - t] * detail;
      });
    }
  }
  return new Float64Array(length).map((_, i) => values[Math.floor(((i + 0.5) * values.length) / length)]);
}
