/** Checks and scaling for jobs that take operators outside `solve`. */
import { withScope } from '../backends/scope.js';
import { readLargestMagnitude, scale } from '../backends/vector-ops.js';
import { unitOf } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { Random } from '../common/random.js';
import { dotTest, overflowError } from '../operators/evaluate.js';
import type { BoundOperator, Operator, Product } from '../operators/operator.js';
import type { Job } from './job.js';

/** An operator of about unit size. */
export interface UnitOperator extends BoundOperator {
  /** The power of two that it was divided by. */
  readonly gain: number;
  /** Roughly its norm now. */
  readonly size: number;
}

/** Within this factor of 1, an operator is not worth a pass to rescale. */
const HARMLESS_GAIN = 2 ** 8;
/** Past this factor, even one product with a unit vector may leave float32. */
const FLOAT32_GAIN = 1e18;

/** For jobs that combine several operators, or square one, and so would leave float32 long before each alone. */
export async function withUnitGain(name: string, A: BoundOperator, { backend }: Job): Promise<UnitOperator> {
  const size = await withScope(backend, async (scope) => {
    const image = scope.vector(A.rows);
    await A.apply(scope.upload(new Random(1).normals(A.columns)), image);
    return readLargestMagnitude(backend, image);
  });
  if (backend.precision === 'float32' && size !== 0 && !(size > 1 / FLOAT32_GAIN && size < FLOAT32_GAIN)) {
    throw new WellposedError(
      'needs-float64',
      `${name} scales its input by about ${size.toPrecision(1)}, too far from 1 for float32. Rescale it, or use the reference back end.`,
    );
  }
  if (!Number.isFinite(size)) throw overflowError();
  const gain = unitOf([size]);
  if (gain >= 1 / HARMLESS_GAIN && gain <= HARMLESS_GAIN) return { ...A, gain: 1, size };
  const rescaled =
    (product: Product): Product =>
    async (input, output) => {
      await product(input, output);
      scale(backend, 1 / gain, output);
    };
  return { ...A, apply: rescaled(A.apply), adjoint: rescaled(A.adjoint), gain, size: size / gain };
}

export function checkSquare(name: string, { rows, columns }: Operator, size: number): void {
  if (rows === size && columns === size) return;
  throw new WellposedError(
    'shape-mismatch',
    `${name} is ${rows} x ${columns}. It must be ${size} x ${size}.`,
  );
}

/** `withUnitGain`, for an operator that must equal its transpose. */
export async function symmetricWithUnitGain(name: string, A: BoundOperator, job: Job): Promise<UnitOperator> {
  const unit = await withUnitGain(name, { ...A, adjoint: A.apply }, job);
  const { passed, mismatch } = await withScope(job.backend, (scope) => dotTest(scope, unit));
  if (passed) return unit;
  throw new WellposedError(
    'unsuitable-operator',
    `${name} must be symmetric, but it differs from its transpose by ${mismatch.toPrecision(1)} of its size.`,
  );
}
