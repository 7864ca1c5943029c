import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { logGrid } from '../../../src/dense/search.js';
import { bidiagonalSpectrum } from '../../../src/projected/bidiagonal.js';
import { discrepancyLambda, gcvLambda, lCurveCurvature } from '../../../src/rules/lambda/parameter-rules.js';
import { gradedBidiagonal } from '../../support/bidiagonal.js';
import { denseTikhonovSolution, times } from '../../support/dense.js';
import { expectClose, range } from '../../support/numbers.js';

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
});
