import { describe, it } from 'vitest';
import { euclideanNorm } from '../../src/common/arrays.js';
import { leading, tikhonovNorms } from '../../src/projected/bidiagonal.js';
import { optimality } from '../../src/projected/newton.js';
import { gradedBidiagonal } from '../support/bidiagonal.js';
import { denseTikhonovSolution, times } from '../support/dense.js';
import { expectClose, range } from '../support/numbers.js';

// A bidiagonal matrix is its own Golub-Kahan factorization, so the leading steps are a projection of the whole.
describe('after 5 steps, the coefficients alone give the gradient of the whole problem', () => {
  const { bidiagonal, B, c } = gradedBidiagonal(9, 1);
  const projection = leading(bidiagonal, 5);
  const gradientAt = (y, misfitWeight, normWeight) => {
    const x = range(9).map((i) => y[i] ?? 0);
    const pull = times(
      B.transpose(),
      times(B, x).map((value, i) => value - c[i]),
    );
    return euclideanNorm(pull.map((value, i) => misfitWeight * value + normWeight * x[i]));
  };

  it("at Tikhonov's solution", () => {
    const y = denseTikhonovSolution(B.subMatrix(0, 9, 0, 4), c, 0.05);
    expectClose([tikhonovNorms(projection, 0.05).gradientNorm], [gradientAt(y, 1, 0.05 ** 2)], 1e-10);
  });

  it("at a point of Newton's method", () => {
    const y = Float64Array.of(1, -2, 0.5, 3, 40);
    expectClose(
      [optimality(projection, 1, { y, multiplier: 70 }).gradientNorm],
      [gradientAt(y, 70, 1)],
      1e-12,
    );
  });
});
