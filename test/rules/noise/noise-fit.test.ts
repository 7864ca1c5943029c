import { expect, it } from 'vitest';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { discreteDensity, fitNoise } from '../../../src/rules/noise/noise-fit.js';
import { expectNear } from '../../solvers/support.js';
import { gridMinimizer } from '../../support/krylov-oracle.js';
import { range } from '../../support/numbers.js';

const [ROWS, STEPS] = [60, 30];
const singularValues = Float64Array.from(range(STEPS), (i) => 0.75 ** i);

/** Each squared coefficient is its own variance, so the likelihood is greatest at the true model. */
function fitModel(power: number, noise: number) {
  const coefficients = singularValues.map((sigma) => Math.hypot(sigma ** power, noise));
  const spectrum = { singularValues, coefficients, floorSquared: (ROWS - STEPS) * noise ** 2 };
  return { coefficients, ...fitNoise(spectrum, discreteDensity(spectrum, ROWS), ROWS, false) };
}

it.each([
  [1.5, 1e-3],
  [2, 1e-2],
  [3, 1e-4],
])(
  "finds the noise under a signal of power %f, and the lambda nearest to Wiener's filter",
  (power, noise) => {
    const { coefficients, ...fit } = fitModel(power, noise);
    const distance = (lambda) =>
      euclideanNorm(
        singularValues.map((sigma, i) => {
          const wiener = sigma ** (2 * power) / coefficients[i] ** 2;
          return ((sigma ** 2 / (sigma ** 2 + lambda ** 2) - wiener) * coefficients[i]) / sigma;
        }),
      );
    expect(fit.evidence).toBeGreaterThan(30);
    expectNear(fit.noise, noise, 0.005);
    expectNear(fit.lambda, gridMinimizer(distance, 1e-4, 1), 0.02);
  },
);
