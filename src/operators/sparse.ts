import type { SparsePlan } from '../backends/contract.js';
import type { Scope } from '../backends/scope.js';
import { asFloats, checkFinite, checkShape, type CsrMatrix } from '../common/arrays.js';
import { transposeCsr } from '../common/csr.js';
import { WellposedError } from '../common/errors.js';
import { Operator, planProducts, type Products } from './operator.js';

/** Compressed sparse rows: row i holds the entries `rowStarts[i]` up to `rowStarts[i + 1]`. Repeats add up. */
export interface SparseMatrix {
  readonly rows: number;
  readonly columns: number;
  /** SciPy's `indptr`. */
  readonly rowStarts: ArrayLike<number>;
  /** SciPy's `indices`. */
  readonly columnIndices: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** Keeps its entries in sight for the methods that need more than products. */
export class SparseOperator extends Operator {
  constructor(readonly matrix: CsrMatrix) {
    super(
      [matrix.columns],
      [matrix.rows],
      (scope) => bindSparseFactors(scope, [matrix]),
      matrix.values.length,
    );
  }
}

/** The product with a sparse matrix. The transpose is stored too once it is used, so it is just as fast. */
export function sparseOperator(matrix: SparseMatrix): Operator {
  return new SparseOperator(toCsr(matrix));
}

/** One sparse matrix, or an identity, along each axis: see `Backend.planSparse`. */
export function bindSparseFactors(scope: Scope, factors: readonly (CsrMatrix | number)[]): Products {
  const forward = scope.own(scope.backend.planSparse(factors));
  let backward: SparsePlan | undefined;
  return planProducts({
    apply: (x, y) => forward.apply(x, y),
    adjoint(y, x) {
      backward ??= scope.own(scope.backend.planSparse(factors.map(transposeFactor)));
      backward.apply(y, x);
    },
  });
}

function transposeFactor(factor: CsrMatrix | number): CsrMatrix | number {
  return typeof factor === 'number' ? factor : transposeCsr(factor);
}

function toCsr({ rows, columns, rowStarts, columnIndices, values }: SparseMatrix): CsrMatrix {
  checkShape('the sparse matrix', [rows, columns]);
  const refuse = (problem: string): never => {
    throw new WellposedError('invalid-input', `The sparse matrix is not in CSR form: ${problem}.`);
  };
  if (rowStarts?.length !== rows + 1) refuse(`rowStarts needs ${rows + 1} entries, one more than the rows`);
  if (rowStarts[0] !== 0 || rowStarts[rows] !== values?.length || columnIndices?.length !== values.length) {
    refuse('rowStarts must run from 0 to the length of values and of columnIndices');
  }
  for (let row = 0; row < rows; row++) {
    if (!Number.isInteger(rowStarts[row]) || rowStarts[row] > rowStarts[row + 1]) {
      refuse(`rowStarts must be whole numbers that never fall, which fails at row ${row}`);
    }
  }
  for (let entry = 0; entry < values.length; entry++) {
    const column = columnIndices[entry];
    if (!Number.isInteger(column) || column < 0 || column >= columns) {
      refuse(`entry ${entry} is in column ${column}, and columns count from 0 to ${columns - 1}`);
    }
  }
  checkFinite('the sparse matrix', values);
  return {
    rows,
    columns,
    rowStarts: new Uint32Array(rowStarts),
    columnIndices: new Uint32Array(columnIndices),
    values: asFloats(values),
  };
}
