import { describe, expect, it } from 'vitest';
import { diagonalOperator, solve } from 'wellposed';
import { deriv2, gravity, heat, phillips, shaw } from 'wellposed/problems';
import { sumOf } from '../../../src/common/arrays.js';
import { expectNear, noisy, reference, withNoise } from '../../solvers/support.js';
import { asMatrix } from '../../support/dense.js';
import { gridMinimizer, KrylovOracle } from '../../support/krylov-oracle.js';
import { expectClose, mean, range } from '../../support/numbers.js';

const [ROWS, STEPS] = [48, 14];
const problem = deriv2(ROWS);
const { b, noise } = noisy(problem, 0.03, 2);
const spaces = range(STEPS).map((k) => new KrylovOracle(asMatrix(problem.A), b, k + 1));
const space = spaces[STEPS - 1];
const run = (options) => solve(problem.A, b, { ...reference, subspace: STEPS, noise, ...options });

const weightedGcv = (weight) => (lambda) =>
  space.at(lambda).R / (STEPS + 1 - weight * space.trace(lambda)) ** 2;

function curvature(lambda) {
  const h = 1e-3;
  const [before, at, after] = [-h, 0, h].map((step) => {
    const { R, norm } = space.at(lambda * Math.exp(step));
    return [Math.log(R) / 2, Math.log(norm)];
  });
  const [dx, dy] = at.map((_, axis) => (after[axis] - before[axis]) / (2 * h));
  const [ddx, ddy] = at.map((value, axis) => (after[axis] - 2 * value + before[axis]) / h ** 2);
  return (dx * ddy - ddx * dy) / Math.hypot(dx, dy) ** 3;
}

describe('with no safeguard, a rule is its dense definition:', () => {
  const unguarded = async (rule, options = {}) => {
    const { lambda, details } = await run({ rule, safeguard: false, ...options });
    expect(details.isAtBound).toBe(false);
    return lambda;
  };

  it.each([
    ['upre', (lambda) => space.at(lambda).R + 2 * noise ** 2 * space.trace(lambda)],
    ['projected-gcv', weightedGcv(1)],
    ['weighted-gcv', weightedGcv((STEPS + 1) / ROWS)],
    ['l-curve', (lambda) => -curvature(lambda)],
  ])('%s', async (rule, objective) => {
    const lambda = await unguarded(rule, { window: true, maxIterations: STEPS });
    expectNear(lambda, gridMinimizer(objective, space.sigmas[STEPS - 1] / 10, space.sigmas[0]), 5e-3);
  });

  it('discrepancy, whose default target is two deviations above the expected noise', async () => {
    expectNear(
      space.at(await unguarded('discrepancy')).R,
      noise ** 2 * (ROWS + 2 * Math.sqrt(2 * ROWS)),
      1e-8,
    );
  });

  it('projected-discrepancy, on the part of the residual that the space could fit', async () => {
    const lambda = await unguarded('projected-discrepancy', { window: true, maxIterations: STEPS });
    expectNear(space.at(lambda).R - space.at(0).R, noise ** 2 * STEPS, 1e-6);
  });

  it('adaptive-gcv', async () => {
    // Each step suggests the weight at which weighted GCV is stationary at the smallest singular value.
    const weights = spaces.map((each) => {
      const lambda = each.sigmas[each.k - 1];
      const [R, T] = [(value) => each.at(value).R, (value) => each.trace(value)];
      const [dR, dT] = [R, T].map((f) => f(lambda * 1.0001) - f(lambda / 1.0001));
      return Math.min(1, ((each.k + 1) * dR) / (dR * T(lambda) - 2 * R(lambda) * dT));
    });
    expect(mean(weights)).toBeLessThan(0.9);
    const expected = gridMinimizer(weightedGcv(mean(weights)), 1e-4 * space.sigmas[0], space.sigmas[0]);
    expectNear(await unguarded('adaptive-gcv'), expected, 5e-3);
  });

  it('secant', async () => {
    const { history } = await run({ rule: 'secant', safeguard: false, safety: 1.1 });
    const target = 1.1 * noise * Math.sqrt(ROWS);
    let lambda = spaces[0].sigmas[0];
    for (const each of spaces) {
      expectNear(history[each.k - 1].lambda, Math.min(lambda, each.sigmas[0]), 1e-6);
      const [least, residual] = [0, lambda].map((value) => Math.sqrt(each.at(value).R));
      lambda *= Math.sqrt(Math.abs((target - least) / (residual - least)));
    }
  });

  it('gcv, on the whole problem, where one Ritz value stands for many singular values', async () => {
    // Random signs give the trace of a diagonal matrix exactly.
    const sigmas = range(900).map((i) => Math.exp(-i / 120));
    const exact = sigmas.map((sigma, i) => sigma ** 2 * Math.cos(i));
    const data = withNoise(exact, 0.02, 1);
    const gcv = (lambda) => {
      const damped = sigmas.map((sigma) => lambda ** 2 / (sigma ** 2 + lambda ** 2));
      return sumOf(damped.map((share, i) => (share * data[i]) ** 2)) / sumOf(damped) ** 2;
    };
    const options = { ...reference, rule: 'gcv', safeguard: false, subspace: 60 };
    expectNear(
      (await solve(diagonalOperator(sigmas), data, options)).lambda,
      gridMinimizer(gcv, 1e-3, 1),
      0.01,
    );
  });
});

describe.each(['upre', 'weighted-gcv', 'projected-discrepancy'])('%s with no subspace given', (rule) => {
  it('stops one step past the discrepancy', async () => {
    const { k } = spaces.find((each) => each.at(0).R <= noise ** 2 * ROWS);
    const { iterations, x, lambda, stopReason } = await run({ rule, subspace: undefined, safety: 1 });
    expect([iterations, stopReason]).toEqual([k + 1, 'rule']);
    expectClose(x, spaces[k].at(lambda).x, 1e-9);
  });

  it('makes a choice of its own, with the noise given or not', async () => {
    for (const make of [shaw, heat, gravity, deriv2, phillips]) {
      const other = make(80);
      const data = noisy(other, 1e-2);
      for (const level of [data.noise, undefined]) {
        const { details, warnings } = await solve(other.A, data.b, { ...reference, rule, noise: level });
        expect([details.isAtBound, warnings]).toEqual([false, []]);
      }
    }
  });
});

describe('the safeguard', () => {
  it.each([
    ['upre', 1, 0.5],
    ['projected-gcv', 0.62, 3],
  ])(
    'holds %s, at %f of the noise level, to %f times the lambda of the discrepancy',
    async (rule, share, bound) => {
      const options = { noise: share * noise };
      const { lambda, details, warnings } = await run({ ...options, rule });
      expectNear(lambda, bound * (await run(options)).lambda, 1e-3);
      expect(details.isAtBound).toBe(true);
      expect(warnings.join()).toMatch(/end of the range/);
    },
  );

  it.each(['gks', 'arnoldi-tikhonov'])('is reported by %s too', async (method) => {
    const { warnings } = await solve(problem.A, b, { ...reference, method, noise, rule: 'weighted-gcv' });
    expect(warnings.join()).toMatch(/end of the range/);
  });

  it('leaves a choice inside its range alone', async () => {
    const [guarded, free] = [
      await run({ rule: 'projected-gcv' }),
      await run({ rule: 'projected-gcv', safeguard: false }),
    ];
    expectNear(guarded.lambda, free.lambda, 1e-4);
    expect(guarded.warnings).toEqual([]);
  });
});
