import { byPrecision } from '../../backends/precision.js';
import { checkFinite, checkLength, scaled, unitOf } from '../../common/arrays.js';
import { VECTOR, type OptionKind } from '../../common/options.js';
import { rangeOf, whiten } from '../../dense/range.js';
import type { Job } from '../../job/job.js';
import { Basis } from '../../krylov/basis.js';
import { innerProducts, transformBasis } from '../../krylov/block.js';
import { Deflation } from '../../krylov/deflation.js';
import { GrowingQr } from '../../krylov/growing-qr.js';
import type { BoundOperator } from '../../operators/operator.js';
import { fromColumns } from '../../projected/dense-tikhonov.js';

/**
 * What one solve hands to the next: approximate eigenvectors for the eigenvalues nearest zero. It is plain data,
 * which needs no freeing, is never changed, and works on any back end.
 */
export interface RecycleSpace {
  readonly right: readonly ArrayLike<number>[];
  readonly left: readonly ArrayLike<number>[];
  /** The last solve without a space took `steps` to gain `digits`. A space that does worse is dropped. */
  readonly baseline: { readonly steps: number; readonly digits: number };
}

export const RECYCLE_SPACE: OptionKind = {
  type: 'object',
  expected: 'the details.recycle of an earlier bicg solve',
  accepts(value) {
    const { right, left, baseline } = Object(value) as Partial<RecycleSpace>;
    const isBasis = (vectors: unknown): boolean =>
      Array.isArray(vectors) &&
      vectors.length === right?.length &&
      vectors.length > 0 &&
      vectors.every((v) => VECTOR.accepts(v));
    return isBasis(right) && isBasis(left) && Number(baseline?.steps) > 0 && Number(baseline?.digits) > 0;
  },
};

/**
 * The deflations of A and of its transpose, each with the other's image as its test space. The images are made
 * afresh, since A has changed. The norm of the projector is 1 / cos of the widest angle between them, so
 * directions in which they are nearly at right angles are left out, and perhaps all are.
 */
export async function deflateBothSides(
  space: RecycleSpace,
  A: BoundOperator,
  job: Job,
): Promise<Deflation[]> {
  const { backend, scope } = job;
  const count = Math.min(space.right.length, A.columns);
  const sides = [];
  for (const [vectors, product] of [
    [space.right, A.apply],
    [space.left, A.adjoint],
  ] as const) {
    const [U, qr] = [new Basis(scope, A.columns, count), new GrowingQr(scope, A.columns, count, true)];
    for (const [j, vector] of vectors.slice(0, count).entries()) {
      checkLength(
        'A vector of the recycle space',
        vector,
        A.columns,
        'the space must come from a system of this size',
      );
      checkFinite('a vector of the recycle space', vector);
      backend.write(U.at(j), scaled(vector, 1 / unitOf(vector)));
      await product(U.at(j), qr.next);
      qr.append();
    }
    await qr.fetch();
    sides.push({ U, C: qr.Q, range: rangeOf(fromColumns(qr.R, count), byPrecision(backend, 1e-3, 1e-6)) });
  }
  const [primal, dual] = sides;
  if (!primal.range || !dual.range) return [];
  const overlap = await innerProducts(backend, dual.C, count, primal.C, count);
  const cosines = dual.range.basis.transpose().mmul(overlap).mmul(primal.range.basis);
  const whitened = whiten(cosines, byPrecision(backend, 1e-2, 1e-3));
  if (!whitened) return [];

  return (
    [
      [primal, primal.range, whitened.right, dual],
      [dual, dual.range, whitened.left, primal],
    ] as const
  ).map(([{ U, C }, { basis, preimage }, mixing, other]) => {
    transformBasis(backend, U, preimage.mmul(mixing));
    transformBasis(backend, C, basis.mmul(mixing));
    return Object.assign(new Deflation(scope, U, C, other.C), { count: mixing.columns });
  });
}
