/** Squared norms leave float32 long before the operator's entries do, and would do so in silence. */
import { withScope } from '../backends/scope.js';
import { readLargestMagnitude } from '../backends/vector-ops.js';
import type { Vector } from '../backends/vector.js';
import { WellposedError } from '../common/errors.js';
import type { BoundOperator, Product } from '../operators/operator.js';
import type { Job } from './job.js';

/** Spends a product on b, which is of about unit size. */
export function checkRange(A: BoundOperator, b: Vector, job: Job): Promise<void> {
  if (job.backend.precision === 'float64') return Promise.resolve();
  return withScope(job.backend, async (scope) => {
    const image = scope.vector(A.columns);
    await (A.rows === A.columns ? A.apply : A.adjoint)(b, image);
    checkGain(await readLargestMagnitude(job.backend, image));
  });
}

/** The same operator, which checks its first product instead. */
export function withRangeCheck(A: BoundOperator, { backend }: Job): BoundOperator {
  let isChecked = backend.precision === 'float64';
  const checked =
    (product: Product): Product =>
    async (input, output) => {
      await product(input, output);
      if (isChecked) return;
      isChecked = true;
      const [from, to] = await Promise.all([input, output].map((x) => readLargestMagnitude(backend, x)));
      if (from !== 0) checkGain(to / from);
    };
  return { ...A, apply: checked(A.apply), adjoint: checked(A.adjoint) };
}

function checkGain(gain: number): void {
  if (gain === 0 || (gain > 1e-11 && gain < 1e14)) return;
  throw new WellposedError(
    'needs-float64',
    `A scales its input by about ${gain.toPrecision(1)}, too far from 1 for float32. Rescale A, or use the reference back end.`,
  );
}
