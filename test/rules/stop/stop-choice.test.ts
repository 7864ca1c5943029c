import { describe, expect, it } from 'vitest';
import { diagonalOperator, solve } from 'wellposed';
import { deriv2, phillips } from 'wellposed/problems';
import { analyse } from '../../../src/analysis/analyse.js';
import { euclideanNorm, sumOf } from '../../../src/common/arrays.js';
import { picardFilter } from '../../../src/rules/noise/picard-filter.js';
import { picardStop } from '../../../src/rules/stop/fourier-stops.js';
import { noisy, reference } from '../../solvers/support.js';
import { asMatrix, times } from '../../support/dense.js';
import { KrylovOracle } from '../../support/krylov-oracle.js';
import { expectClose, range } from '../../support/numbers.js';

const [ROWS, STEPS] = [64, 24];
const problem = deriv2(ROWS);
const A = asMatrix(problem.A);

describe.each([1, 2, 3])('a stop takes the iterate of its dense definition, on draw %i:', (seed) => {
  const { b, noise } = noisy(problem, 0.01, seed);
  const iterates = range(STEPS).map((k) => ({ k: k + 1, ...new KrylovOracle(A, b, k + 1).at(0) }));
  const leastOf = (score, among = iterates) => among.reduce((a, next) => (score(next) < score(a) ? next : a));
  // With noise 0 no deadline guards a stop.
  const expectStop = async (options, { k, x }) => {
    const result = await solve(problem.A, b, {
      ...reference,
      method: 'lsqr',
      maxIterations: STEPS,
      noise: 0,
      ...options,
    });
    expect(result.iterations).toBe(k);
    expectClose(result.x, x, 1e-7);
  };

  it('tolerance', () => {
    const tolerance = 0.012;
    return expectStop(
      { stop: 'tolerance', tolerance },
      iterates.find(({ R }) => Math.sqrt(R) <= tolerance * euclideanNorm(b)),
    );
  });

  it('discrepancy', () =>
    expectStop(
      { stop: 'discrepancy', noise, safety: 1.2 },
      iterates.find(({ R }) => R <= (1.2 * noise) ** 2 * ROWS),
    ));

  const gcv = ({ R, k }) => R / (ROWS - k) ** 2;
  it('gcv', () => expectStop({ stop: 'gcv' }, leastOf(gcv)));

  it('gcv, within a quarter more steps than the discrepancy takes', () => {
    const { k } = iterates.find(({ R }) => R <= noise ** 2 * ROWS);
    return expectStop(
      { stop: 'gcv', noise, safety: 1 },
      leastOf(gcv, iterates.slice(0, Math.floor(1.25 * k))),
    );
  });

  /** The run ends once five scores in a row have failed to fall by `gain`. */
  const patiently = (score, gain) => {
    const scores = iterates.map(score);
    const fails = (j) => j > 0 && scores[j] >= (1 - gain) * scores[j - 1];
    const end = scores.findIndex((_, j) => range(5).every((back) => fails(j - back)));
    return leastOf(score, end < 0 ? iterates : iterates.slice(0, end + 1));
  };

  it('picard', () => {
    const { removed } = picardFilter(b, [1, 1, ROWS]);
    const distance = ({ x }) => sumOf(times(A, x).map((value, i) => (value - (b[i] - removed[i])) ** 2));
    return expectStop({ stop: 'picard' }, patiently(distance, 2e-3));
  });

  it('periodogram', () => {
    const departure = ({ residual }) => {
      const sizes = range(ROWS / 2).map((f) =>
        Math.hypot(
          ...[Math.cos, Math.sin].map((wave) =>
            sumOf(residual.map((r, i) => r * wave((2 * Math.PI * (f + 1) * i) / ROWS))),
          ),
        ),
      );
      return sumOf(
        sizes.map((_, f) => Math.abs(sumOf(sizes.slice(0, f + 1)) / sumOf(sizes) - (f + 1) / sizes.length)),
      );
    };
    return expectStop({ stop: 'periodogram' }, patiently(departure, 0));
  });
});

it('l-curve takes the last iterate before the norm takes off', async () => {
  // Four components of signal, and then noise over singular values that are far smaller.
  const sigmas = [1, 0.5, 0.25, 0.12, ...range(12).map((i) => 1e-4 * 0.7 ** i)];
  const b = sigmas.map((sigma, i) => (i < 4 ? sigma : 1e-3));
  const rows = sigmas.map((sigma, i) => sigmas.map((_, j) => (i === j ? sigma : 0)));
  const { iterations, x } = await solve(rows, b, {
    ...reference,
    method: 'lsqr',
    stop: 'l-curve',
    maxIterations: 12,
  });
  expect(iterations).toBe(4);
  expectClose(
    x,
    sigmas.map((_, i) => +(i < 4)),
    1e-3,
  );
});

it('picard takes the x whose image is the denoised data', async () => {
  const { b } = noisy(problem, 0.01);
  const { removed } = picardFilter(b, [1, 1, ROWS]);
  const identity = diagonalOperator(range(ROWS).fill(1));
  const { iteration } = await analyse(identity, b, reference, async (onBackend, job) => {
    const { rule } = await picardStop(onBackend, job);
    for (const share of [0.9, 0.97, 1, 1.03]) {
      await rule.observe(job.scope.upload(b.map((value, i) => (value - share * removed[i]) / job.unit)));
    }
    return rule.judge([], true);
  });
  expect(iteration).toBe(3);
});

it('gcv goes back from steps that fit no more than their share of the noise', async () => {
  const tall = phillips(16, { rows: 60 });
  const { b } = noisy(tall, 0.05);
  const scores = range(16).map(
    (k) => new KrylovOracle(asMatrix(tall.A), b, k + 1).at(0).R / (60 - k - 1) ** 2,
  );
  const { iterations } = await solve(tall.A, b, { ...reference, method: 'lsqr', stop: 'gcv', noise: 0 });
  expect(iterations).toBe(1 + scores.indexOf(Math.min(...scores)));
  expect(iterations).toBeLessThan(14);
});
