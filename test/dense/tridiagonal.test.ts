import fc from 'fast-check';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { it } from 'vitest';
import { Random } from '../../src/common/random.js';
import { tridiagonalEigen } from '../../src/dense/tridiagonal.js';
import { expectClose, range } from '../support/numbers.js';

it('diagonalizes a symmetric tridiagonal matrix', () => {
  const diagonalizes = (n, seed) => {
    const random = new Random(seed);
    const [diagonal, offDiagonal] = [
      random.normals(n),
      random.normals(n).map((value) => (value > 1 ? 0 : value)),
    ];
    const T = Matrix.diag([...diagonal]);
    for (const i of range(n - 1)) T.set(i, i + 1, offDiagonal[i]).set(i + 1, i, offDiagonal[i]);
    const { values, rows } = tridiagonalEigen({ diagonal, offDiagonal }, range(n));
    const W = new Matrix(rows);
    expectClose(values, new EigenvalueDecomposition(T).realEigenvalues, 1e-13);
    expectClose(
      W.mmul(Matrix.diag([...values]))
        .mmul(W.transpose())
        .to1DArray(),
      T.to1DArray(),
      1e-13,
    );
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 30 }), fc.nat(), diagonalizes), { seed: 1, numRuns: 30 });
});
