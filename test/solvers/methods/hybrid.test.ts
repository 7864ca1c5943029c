import { describe, expect, it } from 'vitest';
import { applyOperator, kronecker, solve } from 'wellposed';
import { baart, deriv2, foxgood, gravity, heat, phillips, shaw } from 'wellposed/problems';
import { Random } from '../../../src/common/random.js';
import { tabulate } from '../../../src/problems/integral-equations.js';
import { asMatrix, denseTikhonovSolution } from '../../support/dense.js';
import { expectClose, median, range, relativeError } from '../../support/numbers.js';
import { SvdOracle } from '../../support/tikhonov.js';
import { blurredPhantom, expectNear, lsqrErrors, noisy, reference, wasm } from '../support.js';

const LEVELS = [1e-4, 1e-3, 1e-2, 1e-1];
const problems = [shaw, heat, gravity, deriv2, phillips, baart, foxgood].map((make) => make(80));
const oracles = problems.map((problem) => new SvdOracle(problem));

/** Errors over that of the best Tikhonov solution, for each problem and level. */
async function errorRatios(options, seeds: number, cases = oracles, of = problems): Promise<number[]> {
  const ratios: number[] = [];
  for (const [index, problem] of of.entries()) {
    for (const level of LEVELS) {
      for (let seed = 0; seed < seeds; seed++) {
        const { b } = noisy(problem, level, ratios.length);
        ratios.push(cases[index].errorRatio(b, (await solve(problem.A, b, options)).x));
      }
    }
  }
  return ratios;
}

describe('solve with no options', () => {
  it.each([wasm, reference])('is near the best Tikhonov solution on $backend', async (options) => {
    const ratios = await errorRatios(options, 2);
    expect(median(ratios)).toBeLessThan(1.2);
    expect(ratios.filter((ratio) => ratio > 10).length).toBeLessThanOrEqual(0.01 * ratios.length);
  });

  it('is as good on small, tall and wide problems', async () => {
    const others = [shaw(20), gravity(20), phillips(30, { rows: 120 }), gravity(120, { rows: 30 })];
    const ratios = await errorRatios(
      wasm,
      2,
      others.map((problem) => new SvdOracle(problem)),
      others,
    );
    expect(median(ratios)).toBeLessThan(1.2);
    expect(Math.max(...ratios)).toBeLessThan(10);
  });

  it('is as good as the best LSQR iterate on a blur, where a Ritz value stands for many', async () => {
    const problem = await blurredPhantom(64, 2);
    const { b, noise } = noisy(problem, 0.03);
    const result = await solve(problem.A, b, wasm);
    expect(result.stopReason).toBe('converged');
    expectNear(result.noise, noise, 0.05);
    expect(relativeError(result.x, problem.x)).toBeLessThan(
      1.05 * Math.min(...(await lsqrErrors(problem.A, b, problem.x, 80))),
    );
  });

  it('is quick on a severely ill-posed problem in two dimensions', async () => {
    const line = shaw(64);
    const [A, x] = [kronecker(line.A, line.A), range(64 * 64).map((i) => line.x[i >> 6] * line.x[i & 63])];
    const result = await solve(A, noisy({ b: await applyOperator(A, x, wasm) }, 1e-4).b, wasm);
    expect(result.stopReason).toBe('converged');
    expect(result.iterations).toBeLessThan(100);
    expectClose(result.x, x, 0.07);
  });

  const identity = (i: number, j: number) => +(i === j);
  const random = new Random(7);
  const wellPosed = {
    random: () => random.normal(),
    positive: () => random.uniform(),
    laplacian: (i, j) => 2 * identity(i, j) - identity(Math.abs(i - j), 1),
    graded: (i, j) => identity(i, j) * 0.9 ** i,
    identity,
  };
  it.each(Object.keys(wellPosed))('solves a well-posed %s system exactly', async (kind) => {
    for (const [rows, columns] of [[1, 1], [3, 3], [40, 40], ...(kind === 'random' ? [[60, 20]] : [])]) {
      const { A, b } = tabulate(rows, columns, wellPosed[kind], () => random.normal());
      for (const data of [b, b.map(() => 1), random.normals(rows)]) {
        const expected = denseTikhonovSolution(asMatrix(A), data, 0);
        expectClose((await solve(A, data, reference)).x, expected, 1e-9);
        const single = await solve(A, data, wasm);
        expectClose(single.x, expected, 1e-3);
        expect(single).toMatchObject({ stopReason: 'converged', warnings: [] });
      }
    }
  });

  it('takes more than the usual 500 steps if a small well-posed system needs them', async () => {
    const { A, b, x } = tabulate(560, 560, wellPosed.random, () => random.normal());
    expectClose((await solve(A, b, wasm)).x, x, 1e-3);
  });

  it('regularizes only against rounding when there is no noise', async () => {
    const { A, b, x } = gravity(80);
    expectClose((await solve(A, b, wasm)).x, x, 3e-3);
    expectClose((await solve(A, b, reference)).x, x, 1e-4);
  });

  it('takes no rounding error for signal in float32', async () => {
    // On this draw, the last singular value before the breakdown fits a third of the noise.
    const problem = baart(200);
    expectClose((await solve(problem.A, noisy(problem, 0.1, 474).b, wasm)).x, problem.x, 0.5);
  });

  it('fits nothing to pure noise', async () => {
    const { x } = await solve(shaw(80).A, new Random(1).normals(80), wasm);
    expect(Math.hypot(...x)).toBeLessThan(3);
  });

  it('keeps a good starting guess, whose residual is all noise', async () => {
    const problem = deriv2(80);
    const { x } = await solve(problem.A, noisy(problem, 1e-2).b, { ...wasm, x0: problem.x });
    expectClose(x, problem.x, 0.05);
  });
});

describe('every other rule, with no noise level', () => {
  const rules = [
    'discrepancy',
    'secant',
    'projected-discrepancy',
    'upre',
    'gcv',
    'projected-gcv',
    'weighted-gcv',
    'adaptive-gcv',
    'l-curve',
  ];
  it.each(rules)('%s is safe', async (rule) => {
    const ratios = await errorRatios({ ...reference, rule }, 1, oracles, problems.slice(0, 5));
    expect(median(ratios)).toBeLessThan(2);
    expect(Math.max(...ratios)).toBeLessThan(10);
  });

  it('gcv survives a breakdown, and neither it nor l-curve stops early', async () => {
    for (const [make, rule] of [
      [shaw, 'gcv'],
      [heat, 'gcv'],
      [deriv2, 'gcv'],
      [heat, 'l-curve'],
    ]) {
      const problem = make(300);
      const { b } = noisy(problem, 1e-3);
      const { x } = await solve(problem.A, b, {
        ...reference,
        rule,
        tolerance: make === shaw ? 0 : undefined,
      });
      const best = Math.min(...(await lsqrErrors(problem.A, b, problem.x, 40)));
      expect(relativeError(x, problem.x)).toBeLessThan(2.5 * best);
    }
  });
});
