import { withBackend, type BackendOptions } from '../backends/choice.js';
import { byPrecision, hasOverflowed } from '../backends/precision.js';
import { withScope, type Scope } from '../backends/scope.js';
import { dotInto, readScalars } from '../backends/vector-ops.js';
import { valuesOf, type ArrayInput } from '../common/array-input.js';
import { checkFinite, checkLength, largestMagnitude, scaled, unitOf } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { Random } from '../common/random.js';
import { toOperator, type OperatorLike } from './operator-like.js';
import type { BoundOperator } from './operator.js';

/** Computes A x. For the transpose, pass `adjoint(A)`. */
export async function applyOperator(
  A: OperatorLike,
  input: ArrayInput,
  options: BackendOptions = {},
): Promise<Float64Array> {
  const [operator, x] = [toOperator(A), valuesOf(input)];
  checkLength('x', x, operator.columns, 'one for each column of A');
  checkFinite('x', x);
  const unit = unitOf(x);
  return withBackend(
    options,
    (backend) =>
      withScope(backend, async (scope) => {
        const y = scope.vector(operator.rows);
        await operator.bind(scope).apply(scope.upload(scaled(x, 1 / unit)), y);
        const values = await backend.read(y);
        if (hasOverflowed(backend, largestMagnitude(values))) throw overflowError();
        return inUnits(values, unit);
      }),
    operator.cost,
  );
}

/** Takes a result back to the user's units, and lets no NaN through. */
export function inUnits(values: ArrayLike<number>, unit: number): Float64Array {
  const result = scaled(values, unit);
  for (let i = 0; i < result.length; i++) if (!Number.isFinite(result[i])) throw overflowError();
  return result;
}

export function overflowError(): WellposedError {
  return new WellposedError(
    'not-finite',
    'The computation overflowed. Scale the operator to a norm near 1, regularize more, or use the reference back end.',
  );
}

export interface AdjointCheck {
  /** Whether the mismatch is no more than rounding error. */
  readonly passed: boolean;
  /** The gap between <A x, y> and <x, A' y> for random x and y, relative to the typical size of the two. */
  readonly mismatch: number;
}

/** The dot-product test: is the operator's adjoint really its transpose? */
export async function checkAdjoint(A: OperatorLike, options: BackendOptions = {}): Promise<AdjointCheck> {
  const operator = toOperator(A);
  return withBackend(
    options,
    (backend) => withScope(backend, (scope) => dotTest(scope, operator.bind(scope))),
    operator.cost,
  );
}

/** One probe can agree by chance. */
const PROBES = 3;

export async function dotTest(scope: Scope, A: BoundOperator, probes = PROBES): Promise<AdjointCheck> {
  const { backend } = scope;
  const random = new Random(1);
  const [x, Aty, y, Ax] = [A.columns, A.columns, A.rows, A.rows].map((length) => scope.vector(length));
  let gapSquared = 0;
  let sizeSquared = 0;
  for (let probe = 0; probe < probes; probe++) {
    backend.write(x, random.normals(A.columns));
    backend.write(y, random.normals(A.rows));
    await A.apply(x, Ax);
    await A.adjoint(y, Aty);
    const pairs = [
      [Ax, y],
      [x, Aty],
      [Ax, Ax],
      [Aty, Aty],
    ];
    const [forward, backward, ...squares] = await readScalars(backend, pairs.length, (results) =>
      pairs.forEach(([a, b], i) => dotInto(backend, a, b, results.at(i))),
    );
    if (squares.some((square) => hasOverflowed(backend, square))) throw overflowError();
    gapSquared += (forward - backward) ** 2;
    // For standard normal y, <A x, y> has the standard deviation ||A x||.
    sizeSquared += Math.max(...squares);
  }
  const mismatch = gapSquared === 0 ? 0 : Math.sqrt(gapSquared / sizeSquared);
  return { passed: mismatch <= byPrecision(backend, 1e-4, 1e-10), mismatch };
}
