import type { Vector } from '../../backends/vector.js';
import { formatShape, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import type { Job } from '../../job/job.js';
import type { Problem } from '../../job/problem.js';
import { withRangeCheck } from '../../job/range-check.js';
import type { BatchSystem } from '../../krylov/batch-process.js';
import { SINGLE } from '../../krylov/batch-qr.js';
import { stencilMatrix } from '../../operators/derivative.js';
import { modeOperator } from '../../operators/kronecker.js';
import { toOperator } from '../../operators/operator-like.js';
import type { Operator, Product } from '../../operators/operator.js';
import { SparseOperator } from '../../operators/sparse.js';
import { faceOperator, TubeOperator } from '../../operators/tensor/tube-operator.js';
import { faceCount } from '../../operators/tensor/tube-transform.js';
import type { TensorTikhonovOptions } from './options.js';

/** Where a tensor method iterates. Norms there are those of the arrays. */
export interface Domain {
  /** For one slice if they are nested, and otherwise for all. */
  readonly system: BatchSystem;
  readonly slices: number;
  /** Takes data there. */
  enter(b: Vector): Promise<Vector>;
  /** Brings a solution back. */
  leave(x: Vector): Promise<Vector>;
}

export function domainOf({ operator, A }: Problem, options: TensorTikhonovOptions, job: Job): Domain {
  if (operator instanceof TubeOperator) return fourierDomain(operator, options, job);
  job.warn('A is no t-product, so it was taken as one face. See tProductOperator and tubeBlurOperator.');
  const L = plainPenalty(options.penalty, operator)?.bind(job.scope);
  const unchanged = async (vector: Vector): Promise<Vector> => vector;
  return { system: { batch: SINGLE, A, L }, slices: 1, enter: unchanged, leave: unchanged };
}

function fourierDomain(operator: TubeOperator, options: TensorTikhonovOptions, job: Job): Domain {
  const { faces, factors, slices } = operator;
  const { variant = 'tube', slices: sharing = 'separate' } = options;
  if (sharing === 'nested' && faces.varyBySlice) {
    throw new WellposedError(
      'unsuitable-operator',
      'Nested slices share one basis, so they need one PSF for all.',
    );
  }
  const atOnce = sharing === 'nested' ? 1 : slices;
  const groups = sharing === 'separate' ? slices : 1;
  const A = atOnce === slices ? factors.product : faceOperator(faces, atOnce);
  const system: BatchSystem = {
    batch:
      variant === 'tube'
        ? { items: atOnce * faceCount(faces.tubeLength), parts: 2, groups }
        : { items: groups, parts: 1, groups },
    A: job.watch(withRangeCheck(A.bind(job.scope), job)),
    L: facePenalty(options.penalty, operator, A.inputShape)?.bind(job.scope),
  };
  const [data, solution] = [factors.output, factors.input].map((transform) => transform.bind(job.scope));
  const through = (product: Product, length: number): Domain['enter'] => {
    const result = job.scope.vector(length);
    return (vector) => product(vector, result).then(() => result);
  };
  return {
    system,
    slices,
    enter: through(data.apply, data.rows),
    leave: through(solution.adjoint, solution.columns),
  };
}

type Penalty = TensorTikhonovOptions['penalty'];

function facePenalty(penalty: Penalty, A: TubeOperator, spectrum: Shape): Operator | undefined {
  if (!(penalty instanceof TubeOperator)) return acrossTubes(penalty, spectrum, 3);
  if (penalty.faces.columns === A.faces.columns && penalty.faces.tubeLength === A.faces.tubeLength) {
    return faceOperator(penalty.faces, spectrum[0]);
  }
  throw new WellposedError(
    'shape-mismatch',
    `The penalty takes ${formatShape(penalty.inputShape)} and A takes ${formatShape(A.inputShape)}. Make them agree.`,
  );
}

function plainPenalty(penalty: Penalty, { inputShape, columns }: Operator): Operator | undefined {
  const given = typeof penalty === 'object' ? toOperator(penalty) : penalty;
  if (typeof given === 'object' && given.columns === columns) return given;
  return acrossTubes(given, inputShape, Math.max(inputShape.length - 2, 0));
}

const STENCILS = { L1: [-1 / 4, 1 / 2, -1 / 4], L2: [1 / 2, -1 / 2] };

function acrossTubes(penalty: Penalty, shape: Shape, axis: number): Operator | undefined {
  if (penalty === undefined || penalty === 'I') return undefined;
  const length = shape[axis];
  const refuse = (finding: string): never => {
    throw new WellposedError(
      'shape-mismatch',
      `The penalty acts across ${length} tubes, but ${finding}. The method gks takes a penalty on all of x.`,
    );
  };
  if (typeof penalty === 'object') {
    const matrix = toOperator(penalty);
    return matrix.columns === length
      ? modeOperator(shape, matrix, axis)
      : refuse(`it has ${matrix.columns} columns`);
  }
  const stencil = STENCILS[penalty];
  if (length < stencil.length) refuse(`${penalty} needs at least ${stencil.length}`);
  const matrix = stencilMatrix(length - stencil.length + 1, length, stencil, 0, 'zero');
  return modeOperator(shape, new SparseOperator(matrix), axis);
}
