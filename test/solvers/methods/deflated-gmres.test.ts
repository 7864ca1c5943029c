import { describe, expect, it } from 'vitest';
import { diagonalOperator, solve } from 'wellposed';
import { scaled } from '../../../src/common/arrays.js';
import { expectWithin, range } from '../../support/numbers.js';
import { ones, thesis } from '../../support/sequence-problems.js';

describe("deflated GMRES, on Hnětynková's examples", () => {
  const run = (A, options) =>
    solve(A, ones(A.length ?? A.rows), {
      method: 'deflated-gmres',
      backend: 'reference',
      restart: 10,
      ...options,
    });
  const expectSolved = (result, mostSteps) => {
    expect(result.stopReason).toBe('converged');
    expect(result.iterations).toBeLessThanOrEqual(mostSteps);
  };

  it('solves the matrix far from normal, where plain restarts stall', async () => {
    const A = thesis.nonNormal();
    expect((await run(A, { method: 'gmres', maxIterations: 470 })).residualNorm).toBeGreaterThan(0.5 * 10);
    expectSolved(await run(A, { deflations: 20 }), 200);
    expectSolved(await run(A, { side: 'left', shifts: 'exact' }), 170);
    expectSolved(await run(A, { side: 'left' }), 170);
    expectSolved(await run(A, { deflations: 20, backend: 'wasm', tolerance: 1e-4 }), 200);
    expectSolved(
      await run(
        A.map((row) => scaled(row, -1e-8)),
        { deflations: 20 },
      ),
      200,
    );
  });

  it('drops a factor that float32 cannot bear', async () => {
    // Rounding decides whether a run learns such a factor, and about one scaling of A in four does.
    let warnings = '';
    for (let tenths = 11; tenths < 40 && !warnings; tenths++) {
      const A = thesis.nonNormal().map((row) => scaled(row, tenths / 10));
      const result = await run(A, { side: 'left', backend: 'wasm', tolerance: 1e-4 });
      expectSolved(result, 170);
      warnings = result.warnings.join();
    }
    expect(warnings).toMatch(/dropped/);
  });

  it('solves the Jordan blocks', async () => {
    const A = thesis.jordanBlocks();
    expectWithin((await run(A, { method: 'gmres', maxIterations: 30 })).residualNorm / 10, 0.11, 0.114);
    expectSolved(await run(A, { deflations: 20 }), 60);
    expectSolved(await run(A, { side: 'left', eigenvalues: 8 }), 60);
  });

  it('solves the differential equation', async () => {
    const float32 = { restart: 35, backend: 'wasm', tolerance: 2e-3 };
    expect(
      (await run(thesis.pde(), { ...float32, method: 'gmres', maxIterations: 1435 })).residualNorm,
    ).toBeGreaterThan(0.7 * 100);
    expectSolved(await run(thesis.pde(), float32), 400);
    expectSolved(await run(thesis.pde(), { ...float32, side: 'left' }), 250);
    expectSolved(await run(thesis.pde(), { restart: 35 }), 600);
    expectSolved(await run(thesis.pde(), { restart: 35, side: 'left' }), 450);
  });

  it.each(['right', 'left'])('from the %s reports a singular matrix as a stall', async (side) => {
    const result = await run(diagonalOperator(range(40)), { side, restart: 8 });
    expect(result.stopReason).toBe('stalled');
    expectWithin(result.residualNorm, 1 - 1e-9, 1.5);
  });
});
