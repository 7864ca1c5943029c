import fc from 'fast-check';
import { SingularValueDecomposition } from 'ml-matrix';
import { describe, it } from 'vitest';
import { euclideanNorm } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { bidiagonalSpectrum, bidiagonalTikhonov } from '../../src/projected/bidiagonal.js';
import { DenseTikhonov, fromColumns } from '../../src/projected/dense-tikhonov.js';
import { residualSquared, solutionSquared } from '../../src/projected/spectrum.js';
import { gradedBidiagonal } from '../support/bidiagonal.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times } from '../support/dense.js';
import { expectClose } from '../support/numbers.js';

const seeded = { seed: 1, numRuns: 30 };

describe('projected problems', () => {
  it('solves the damped bidiagonal problem, and knows its norms from the spectrum', () => {
    const agrees = (k, seed, lambda) => {
      const { bidiagonal, B, c } = gradedBidiagonal(k, seed);
      const y = denseTikhonovSolution(B, c, lambda);
      const spectrum = bidiagonalSpectrum(bidiagonal);
      expectClose(bidiagonalTikhonov(bidiagonal, lambda), y, 1e-10);
      expectClose(spectrum.singularValues, new SingularValueDecomposition(B).diagonal, 1e-13);
      expectClose([solutionSquared(spectrum, lambda)], [euclideanNorm(y) ** 2], 1e-9);
      expectClose(
        [residualSquared(spectrum, lambda)],
        [euclideanNorm(times(B, y).map((v, i) => v - c[i])) ** 2],
        1e-9,
      );
    };
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 20 }), fc.nat(), fc.constantFrom(0, 1e-3, 0.1, 5), agrees),
      seeded,
    );
  });

  it.each([
    [7, 4],
    [4, 7],
    [5, 5],
  ])('solves a dense %i x %i problem for any lambda', (rows, columns) => {
    const M = asMatrix(randomMatrix(rows, columns));
    const c = new Random(3).normals(rows);
    const problem = new DenseTikhonov(fromColumns(M.transpose().to2DArray(), rows), c);
    const y = denseTikhonovSolution(M, c, 0.3);
    expectClose(problem.solution(0.3), y, 1e-12);
    expectClose(
      [residualSquared(problem, 0.3)],
      [euclideanNorm(times(M, y).map((v, i) => v - c[i])) ** 2],
      1e-12,
    );
  });
});
