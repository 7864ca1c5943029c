/** What can be learned of A's entries: exactly from a stored matrix, and by probing from any other operator. */
import { withScope } from '../backends/scope.js';
import { addSquares } from '../backends/vector-ops.js';
import { forEachEntry } from '../common/csr.js';
import { Random } from '../common/random.js';
import { DenseOperator } from '../operators/dense.js';
import type { Operator } from '../operators/operator.js';
import { SparseOperator } from '../operators/sparse.js';
import type { Job } from './job.js';
import type { Problem } from './problem.js';

type Visit = (row: number, column: number, value: number) => void;

/** Gives false if the operator stores no matrix. */
function visitStored(operator: Operator, visit: Visit): boolean {
  if (operator instanceof SparseOperator) forEachEntry(operator.matrix, visit);
  else if (operator instanceof DenseOperator) {
    const { rows, columns, entries } = operator;
    for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) visit(i, j, entries[i * columns + j]);
  } else return false;
  return true;
}

/** The length of each column. From k `probes`, each a product, they are right to about 1 / sqrt(2 k). */
export async function columnNorms(
  { operator, A }: Pick<Problem, 'operator' | 'A'>,
  probes: number,
  { backend }: Job,
): Promise<{ norms: Float64Array; isExact: boolean }> {
  const squares = new Float64Array(A.columns);
  const isExact = visitStored(operator, (_, column, value) => (squares[column] += value * value));
  if (isExact) return { norms: squares.map(Math.sqrt), isExact };
  const sums = await withScope(backend, async (scope) => {
    const [z, part, s] = [scope.vector(A.rows), scope.vector(A.columns), scope.zeros(A.columns)];
    const random = new Random(1);
    for (let probe = 0; probe < probes; probe++) {
      backend.write(z, random.normals(A.rows));
      await A.adjoint(z, part);
      addSquares(backend, part, s);
    }
    return backend.read(s);
  });
  return { norms: squares.map((_, j) => Math.sqrt(sums[j] / probes)), isExact };
}

/** A prime, so that the neighbours of a point on a grid seldom share its probe. */
const DIAGONAL_PROBES = 61;

/** The diagonal of a square A. Each probe has random signs at every 61st place, so a narrow band is read exactly. */
export async function diagonalOf({ operator, A }: Problem, { backend }: Job): Promise<Float64Array> {
  const diagonal = new Float64Array(A.columns);
  if (visitStored(operator, (row, column, value) => (diagonal[row] += row === column ? value : 0)))
    return diagonal;
  const signs = new Random(1).signs(A.columns);
  await withScope(backend, async (scope) => {
    const [z, image] = [scope.vector(A.columns), scope.vector(A.rows)];
    for (let probe = 0; probe < Math.min(DIAGONAL_PROBES, A.columns); probe++) {
      backend.write(
        z,
        signs.map((sign, j) => (j % DIAGONAL_PROBES === probe ? sign : 0)),
      );
      await A.apply(z, image);
      const values = await backend.read(image);
      for (let j = probe; j < A.columns; j += DIAGONAL_PROBES) diagonal[j] = signs[j] * values[j];
    }
  });
  return diagonal;
}
