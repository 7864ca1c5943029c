import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { eigenvaluesNearZero } from 'wellposed';
import { dotProduct } from '../../src/common/arrays.js';
import { runJob } from '../../src/job/job.js';
import { Arnoldi } from '../../src/krylov/arnoldi.js';
import { readBasis } from '../../src/krylov/block.js';
import { filterSweep, invarianceError, invariantOrder } from '../../src/krylov/implicit-restart.js';
import { toOperator } from '../../src/operators/operator-like.js';
import { expectClose, expectWithin } from '../support/numbers.js';
import { ones, thesis } from '../support/sequence-problems.js';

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
