import { Matrix, QrDecomposition } from 'ml-matrix';
import { ReferenceBackend } from '../../src/backends/reference/backend.js';
import { withScope } from '../../src/backends/scope.js';
import { Random } from '../../src/common/random.js';
import type { Operator } from '../../src/operators/operator.js';
import { range } from './numbers.js';

export function asMatrix({ data, shape }): Matrix {
  return Matrix.from1DArray(shape[0], shape[1], data);
}

export function randomMatrix(rows: number, columns: number, seed = 0) {
  return { data: new Random(seed).normals(rows * columns), shape: [rows, columns] };
}

export function times(A: Matrix, x: ArrayLike<number>): number[] {
  return A.mmul(Matrix.columnVector(Array.from(x))).to1DArray();
}

/** The operator's matrix, a column at a time, in float64. */
export function toDense(operator: Operator): Promise<Matrix> {
  return withScope(new ReferenceBackend(), async (scope) => {
    const [A, y] = [operator.bind(scope), scope.vector(operator.rows)];
    const matrix = new Matrix(operator.rows, operator.columns);
    for (const j of range(operator.columns)) {
      await A.apply(scope.upload(range(operator.columns).map((i) => +(i === j))), y);
      matrix.setColumn(j, Array.from(await scope.backend.read(y)));
    }
    return matrix;
  });
}

/** argmin ||A x - b||^2 + lambda^2 ||L x||^2, by Householder QR of the stacked matrix. */
export function denseTikhonovSolution(
  A: Matrix,
  b: ArrayLike<number>,
  lambda: number,
  L = Matrix.eye(A.columns),
): number[] {
  const stacked = new Matrix([...A.to2DArray(), ...Matrix.mul(L, lambda).to2DArray()]);
  const rightSide = Matrix.columnVector([...Array.from(b), ...range(L.rows).fill(0)]);
  return new QrDecomposition(stacked).solve(rightSide).to1DArray();
}
