import { Matrix } from 'ml-matrix';
import { WellposedError } from '../common/errors.js';
import { DenseOperator } from '../operators/dense.js';
import { inUnits } from '../operators/evaluate.js';
import type { Operator } from '../operators/operator.js';
import type { Job } from './job.js';

/** A dense SVD holds the thread for about ten seconds at this much work, and cannot be cancelled. */
const MOST_WORK = 1000 ** 3;

export function checkDenseSize(rows: number, columns: number, who: string, remedy: string): void {
  if (rows * columns * Math.min(rows, columns) <= MOST_WORK) return;
  throw new WellposedError(
    'too-large',
    `${who} takes a dense SVD, for which ${rows} x ${columns} is too large: the limit is the work of 1000 x 1000. ${remedy}`,
  );
}

/** The entries of A, or with `kept`, those in that many evenly spaced rows and columns. */
export async function readMatrix(operator: Operator, job: Job, kept?: number): Promise<Matrix> {
  const [rows, columns] = [operator.rows, operator.columns].map((length) =>
    evenlySpaced(length, kept ?? length),
  );
  if (operator instanceof DenseOperator) {
    return new Matrix(rows.map((i) => columns.map((j) => operator.entries[i * operator.columns + j])));
  }
  const A = job.watch(operator.bind(job.scope));
  const [matrix, e, image] = [
    new Matrix(rows.length, columns.length),
    job.scope.zeros(A.columns),
    job.scope.vector(A.rows),
  ];
  for (const [place, j] of columns.entries()) {
    job.backend.write(e.at(j), [1]);
    await A.apply(e, image);
    job.backend.write(e.at(j), [0]);
    const column = inUnits(await job.backend.read(image), 1);
    matrix.setColumn(
      place,
      rows.map((i) => column[i]),
    );
  }
  return matrix;
}

export function evenlySpaced(length: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => Math.floor((i * length) / count));
}
