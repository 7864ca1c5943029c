import fc from 'fast-check';
import { EigenvalueDecomposition, Matrix, SingularValueDecomposition } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { euclideanNorm } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { bidiagonalSpectrum, bidiagonalTikhonov } from '../../src/projected/bidiagonal.js';
import { findCorner } from '../../src/rules/lambda/corner.js';
import { DenseTikhonov, fromColumns } from '../../src/projected/dense-tikhonov.js';
import { discrepancyLambda, gcvLambda, lCurveCurvature } from '../../src/rules/lambda/parameter-rules.js';
import { logGrid } from '../../src/dense/search.js';
import { residualSquared, solutionSquared } from '../../src/projected/spectrum.js';
import { tridiagonalEigen } from '../../src/dense/tridiagonal.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times } from '../support/dense.js';
import { expectClose, range } from '../support/numbers.js';

const seeded = { seed: 1, numRuns: 30 };

/** Entries that fall away, as those of an ill-posed problem do. */
function gradedBidiagonal(k: number, seed: number) {
  const random = new Random(seed);
  const [alphas, betas] = range(2).map(() => range(k + 1).map((i) => (0.2 + random.uniform()) * 0.6 ** i));
  const B = new Matrix(k + 1, k);
  for (const i of range(k)) B.set(i, i, alphas[i]).set(i + 1, i, betas[i + 1]);
  return { bidiagonal: { alphas, betas }, B, c: range(k + 1).map((i) => (i === 0 ? betas[0] : 0)) };
}

describe('projected problems', () => {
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
    fc.assert(fc.property(fc.integer({ min: 1, max: 30 }), fc.nat(), diagonalizes), seeded);
  });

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

describe('parameter rules', () => {
  const { bidiagonal, B, c } = gradedBidiagonal(12, 5);
  const spectrum = bidiagonalSpectrum(bidiagonal);
  const norms = (lambda) => {
    const y = denseTikhonovSolution(B, c, lambda);
    return [euclideanNorm(times(B, y).map((value, i) => value - c[i])), euclideanNorm(y)];
  };

  it('meets a discrepancy that is in reach, and gives 0 for one that is not', () => {
    const target = (norms(0)[0] + c[0]) / 2;
    expectClose([norms(discrepancyLambda(spectrum, target))[0]], [target], 1e-10);
    expect(discrepancyLambda(spectrum, 0.9 * norms(0)[0])).toBe(0);
  });

  it('minimizes the GCV function as the influence matrix defines it', () => {
    const gcv = (lambda) => {
      const trace = range(13).reduce(
        (sum, i) => sum + times(B, denseTikhonovSolution(B, Matrix.eye(13).getRow(i), lambda))[i],
        0,
      );
      return (norms(lambda)[0] / (13 - trace)) ** 2;
    };
    const least = Math.min(...logGrid(1e-4, 1, 60).map(gcv));
    expect(gcv(gcvLambda(spectrum, 13, [1e-4, 1]))).toBeLessThanOrEqual(least * (1 + 1e-9));
  });

  it.each([0.003, 0.03, 0.3])('has the curvature of finite differences at lambda = %f', (lambda) => {
    const h = 1e-3;
    const [before, at, after] = [-h, 0, h].map((step) => norms(lambda * Math.exp(step)).map(Math.log));
    const [dx, dy] = at.map((_, axis) => (after[axis] - before[axis]) / (2 * h));
    const [ddx, ddy] = at.map((value, axis) => (after[axis] - 2 * value + before[axis]) / h ** 2);
    expectClose([lCurveCurvature(spectrum, lambda)], [(dx * ddy - ddx * dy) / Math.hypot(dx, dy) ** 3], 1e-3);
  });

  it('finds the corner of a discrete L-curve, past a small kink', () => {
    const residuals = [100, 30, 10, 9.9, 3, 1, 0.98, 0.96, 0.95, 0.94];
    const solutions = [1, 1.02, 1.03, 1.05, 1.06, 1.07, 4, 20, 200, 1e4];
    expect(findCorner(residuals, solutions)).toBe(5);
    expect(findCorner([3, 2], [1, 1.1])).toBe(1);
  });
});
