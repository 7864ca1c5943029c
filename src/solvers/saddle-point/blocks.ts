import { byPrecision } from '../../backends/precision.js';
import { combine, copy, fill, readNorm, scale } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Job } from '../../job/job.js';
import { symmetricWithUnitGain, withUnitGain, type UnitOperator } from '../../job/operands.js';
import { Lanczos } from '../../krylov/lanczos.js';
import type { Operator, Product } from '../../operators/operator.js';
import { symmlqCycle } from '../methods/symmlq.js';

export interface SaddlePointOperators {
  readonly W: Operator;
  readonly A: Operator;
  readonly preconditioner: Operator | undefined;
  readonly inverse: Operator | undefined;
  readonly augmentation: number;
}

/** The operators of a saddle-point system, each scaled to about unit size. M = W + nu A N^-1 A'. */
export interface Blocks {
  readonly W: UnitOperator;
  readonly A: UnitOperator;
  /** N^-1 */
  readonly preconditioner: Pick<UnitOperator, 'apply' | 'gain' | 'size'>;
  /** What M is divided by, and W with it. */
  readonly gain: number;
  /** Roughly the norm of M, once divided. */
  readonly size: number;
  /** y += nu A N^-1 r */
  readonly augment: (r: Vector, y: Vector) => Promise<void>;
  /** M^-1 */
  readonly inverse: Product;
}

export async function bindBlocks(operators: SaddlePointOperators, job: Job): Promise<Blocks> {
  const { backend, scope } = job;
  const W = await symmetricWithUnitGain('W', job.watch(operators.W.bind(scope)), job);
  const A = await withUnitGain('A', job.watch(operators.A.bind(scope)), job);
  const preconditioner = operators.preconditioner
    ? await symmetricWithUnitGain('The preconditioner', operators.preconditioner.bind(scope), job)
    : { apply: async (x: Vector, y: Vector) => copy(backend, x, y), gain: 1, size: 1 };
  const augmentationGain = operators.augmentation * A.gain ** 2 * preconditioner.gain;
  const gain = Math.max(W.gain, augmentationGain);
  const size = (W.size * W.gain + augmentationGain * A.size ** 2 * preconditioner.size) / gain;

  const [constraints, weighted, force] = [A.columns, A.columns, A.rows].map((length) => scope.vector(length));
  const augment = async (r: Vector, y: Vector): Promise<void> => {
    if (augmentationGain === 0) return;
    await preconditioner.apply(r, weighted);
    await A.apply(weighted, force);
    combine(backend, augmentationGain / gain, force, 1, y);
  };
  const M: Product = async (x, y) => {
    await W.apply(x, y);
    if (W.gain !== gain) scale(backend, W.gain / gain, y);
    if (augmentationGain === 0) return;
    await A.adjoint(x, constraints);
    await augment(constraints, y);
  };
  if (!operators.inverse)
    return { W, A, preconditioner, gain, size, augment, inverse: innerSolver(M, A.rows, job) };

  const given = await symmetricWithUnitGain('The inverse', operators.inverse.bind(scope), job);
  const inverse: Product = async (x, y) => {
    await given.apply(x, y);
    scale(backend, given.gain * gain, y);
  };
  return { W, A, preconditioner, gain, size, augment, inverse };
}

/** M^-1 by conjugate gradients. The rounding error of MINRES grows with the squared condition number: too much for float32. */
function innerSolver(M: Product, length: number, job: Job): Product {
  const cycle = symmlqCycle(new Lanczos(job.scope, M, length, job.memoryBudget), job);
  const tolerance = byPrecision(job.backend, 1e-7, 1e-14);
  return async (r, x) => {
    const target = tolerance * (await readNorm(job.backend, r));
    // Without rounding, `length` steps would be exact.
    let stepsLeft = 10 * length;
    fill(job.backend, x, 0);
    await cycle(r, x, async (residualNorm) => residualNorm > target && --stepsLeft > 0);
  };
}
