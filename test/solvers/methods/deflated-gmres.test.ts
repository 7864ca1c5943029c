import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { diagonalOperator, eigenvaluesNearZero, scale, solve } from 'wellposed';
import { dotProduct, euclideanNorm, scaled } from '../../../src/common/arrays.js';
import { Arnoldi } from '../../../src/krylov/arnoldi.js';
import { readBasis } from '../../../src/krylov/block.js';
import { filterSweep, invarianceError, invariantOrder } from '../../../src/krylov/implicit-restart.js';
import { toOperator } from '../../../src/operators/operator-like.js';
import { eigensystem } from '../../../src/dense/eigen.js';
import { runJob } from '../../../src/job/job.js';
import { times } from '../../support/dense.js';
import { expectClose, expectWithin, range } from '../../support/numbers.js';
import { ones, thesis } from '../../support/sequence-problems.js';

/** Checks A z = lambda z, for a conjugate pair too. */
function expectEigenpairs(A: Matrix, values, vectors, tolerance) {
  values.forEach(({ real, imaginary }, j) => {
    const partner = vectors[j + Math.sign(imaginary)];
    const residual = times(A, vectors[j]).map(
      (value, i) => value - real * vectors[j][i] + imaginary * partner[i],
    );
    expect(euclideanNorm(residual)).toBeLessThanOrEqual(tolerance * A.norm());
    expect(Math.hypot(...vectors[j], ...(imaginary ? partner : []))).toBeCloseTo(1, 4);
  });
}

describe('the small eigensolver', () => {
  it('ends, and is accurate, on sparse patterns', () => {
    const entry = fc.constantFrom(0, 0, 0, 1, 1, -1);
    const square = fc
      .integer({ min: 1, max: 7 })
      .chain((n) =>
        fc.array(fc.array(entry, { minLength: n, maxLength: n }), { minLength: n, maxLength: n }),
      );
    const property = fc.property(square, (rows) => {
      const { values, vectors } = eigensystem(new Matrix(rows));
      expectEigenpairs(new Matrix(rows), values, vectors.transpose().to2DArray(), 1e-13);
    });
    // ml-matrix alone never returns from the first of these.
    // prettier-ignore
    const examples = [
      [[[0, 0, 0, 0, 0], [0, 0, 0, 0, 1], [0, 0, 0, 1, 0], [1, 1, 0, 0, 1], [1, 0, 1, 0, 1]]],
      [[[0, -1, -1], [1, 0, 0], [1, 0, 0]]],
    ];
    fc.assert(property, { seed: 1, numRuns: 300, examples });
  });
});

describe("implicit restarts, on Hnětynková's examples", () => {
  const sweepUntil = (matrix, filter, restart, isDone, backend = 'reference') =>
    runJob({ backend }, async ({ scope }) => {
      const A = toOperator(matrix).bind(scope);
      const process = new Arnoldi(scope, A.apply, A.columns, restart);
      await process.start(scope.upload(ones(A.columns)));
      let sweeps = 0;
      do await filterSweep(process, filter, sweeps++);
      while (!isDone(process) && sweeps < 200);
      return {
        sweeps,
        order: invariantOrder(process, 1e-6),
        V: await readBasis(scope.backend, process.basis, filter.count),
      };
    });
  const isInvariant = (process) => invariantOrder(process, 1e-6) > 0;

  it.each(['exact', 'chebyshev'])(
    'finds the eigenvalues of a matrix far from normal with %s shifts',
    async (shifts) => {
      const A = new Matrix(thesis.nonNormal());
      const departure = A.mmul(A.transpose()).sub(A.transpose().mmul(A));
      expectWithin(departure.norm() / A.norm(), 102079, 102081);
      expectWithin((await sweepUntil(A.to2DArray(), { count: 5, shifts }, 10, isInvariant)).sweeps, 30, 50);
      const { values } = await eigenvaluesNearZero(A.to2DArray(), 5, {
        backend: 'reference',
        shifts,
        restart: 10,
        start: ones(100),
      });
      values.forEach(({ real }, i) => expect(real).toBeCloseTo(i + 1, 4));
    },
  );

  it.each([
    ['exact', false],
    ['exact', true],
    ['chebyshev', false],
    ['chebyshev', true],
  ])('sees only the largest Jordan block with %s shifts (harmonic: %s)', async (shifts, harmonic) => {
    const { sweeps, order } = await sweepUntil(
      thesis.jordanBlocks(),
      { count: 8, shifts, harmonic },
      10,
      isInvariant,
    );
    expect(order).toBe(5);
    expect(sweeps).toBeLessThanOrEqual(7);
  });

  it('keeps its basis orthonormal through many short sweeps', async () => {
    const { sweeps, V } = await sweepUntil(
      thesis.bidiagonal(),
      { count: 3, shifts: 'exact' },
      5,
      isInvariant,
    );
    expect(sweeps).toBeLessThanOrEqual(50);
    expectClose(
      V.flatMap((u) => V.map((v) => dotProduct(u, v))),
      Matrix.eye(3).to1DArray(),
      1e-14,
    );
  });

  it.each([
    [5, 5, 86, 54],
    [5, 15, 25, 13],
    [10, 20, 17, 15],
  ])('takes the sweeps of Table 4.10 for k = %i, l = %i', async (count, extra, exact, chebyshev) => {
    for (const [shifts, expected] of Object.entries({ exact, chebyshev })) {
      const isDone = (process) => invarianceError(process) < 1e-2;
      const { sweeps } = await sweepUntil(thesis.pde(), { count, shifts }, count + extra, isDone, 'wasm');
      expectWithin(sweeps / expected, 0.8, 1.2);
    }
  });
});

describe.each([
  ['reference', 1e-9],
  ['wasm', 1e-5],
])('eigenvaluesNearZero on %s', (backend, accuracy) => {
  // Rotations by 2 x 2 blocks: the eigenvalues are j (1 ± i / 2).
  const rotations = range(60).map((i) =>
    range(60).map((j) => (i >> 1 === j >> 1 ? ((i >> 1) + 1) * (i === j ? 1 : (j - i) / 2) : 0)),
  );

  it.each([1, 1e-15, -1e15])('keeps a conjugate pair whole, at the scale %s', async (factor) => {
    const result = await eigenvaluesNearZero(scale(factor, rotations), 3, { backend });
    expect(result.stopReason).toBe('converged');
    const parts = result.values.flatMap(({ real, imaginary }) => [
      real / factor,
      imaginary / Math.abs(factor),
    ]);
    expectClose(parts, [1, 0.5, 1, -0.5, 2, 1, 2, -1], 10 * accuracy);
    expectEigenpairs(new Matrix(rotations).mul(factor), result.values, result.vectors, accuracy);
  });

  it('goes on past an eigenvalue that settles long before the others', async () => {
    const A = diagonalOperator([1e-3, ...range(199).map((i) => 50 + i)]);
    const { values } = await eigenvaluesNearZero(A, 3, { backend });
    expectClose(
      values.map(({ real }) => real),
      [1e-3, 50, 51],
      accuracy,
    );
  });

  it('takes a matrix smaller than its restart length', async () => {
    const { values, stopReason } = await eigenvaluesNearZero(thesis.bidiagonal(), 3, { backend });
    expect(stopReason).toBe('converged');
    expectClose(
      values.map(({ real }) => real),
      [1, 2, 3],
      accuracy,
    );
  });

  it('says when it falls short', async () => {
    expect(await eigenvaluesNearZero(diagonalOperator(ones(30)), 3, { backend })).toMatchObject({
      stopReason: 'breakdown',
      values: { length: 1 },
    });
    expect(
      (await eigenvaluesNearZero(rotations, 2, { backend, restart: 5, maxIterations: 2 })).stopReason,
    ).toBe('max-iterations');
    expect((await eigenvaluesNearZero(rotations, 2, { backend, tolerance: accuracy ** 2 })).stopReason).toBe(
      'stalled',
    );
  });
});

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
    expectSolved(await run(thesis.pde(), { restart: 35 }), 1000);
    expectSolved(await run(thesis.pde(), { restart: 35, side: 'left' }), 1075);
  });

  it.each(['right', 'left'])('from the %s reports a singular matrix as a stall', async (side) => {
    const result = await run(diagonalOperator(range(40)), { side, restart: 8 });
    expect(result.stopReason).toBe('stalled');
    expectWithin(result.residualNorm, 1 - 1e-9, 1.5);
  });
});
