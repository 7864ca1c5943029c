// Kubinova, "Numerical Methods in Discrete Inverse Problems" (2018), chapters 2 to 4.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { diagonalOperator, lanczosDelay } from 'wellposed';
import { dotProduct, euclideanNorm, scaled } from '../../src/common/arrays.js';
import { matchByRank } from '../../src/projected/delay.js';
import { expectNear, reference } from '../solvers/support.js';
import { expectClose, median, range, relativeError } from '../support/numbers.js';

describe('lanczosDelay', () => {
  const diagonal = range(100).map((i) => 0.1 + (i / 99) * 999.9 * 0.7 ** (99 - i));
  const delay = async (options, entries = diagonal) =>
    (
      await lanczosDelay(
        diagonalOperator(entries),
        entries.map(() => 1),
        { ...reference, maxIterations: 110, ...options },
      )
    ).steps;

  /** Lanczos vectors from b = ones, each orthogonalized against the last `depth` before it. */
  function lanczosVectors(entries, count, depth) {
    const V = [entries.map(() => entries.length ** -0.5)];
    while (V.length < count) {
      let w = V.at(-1).map((value, i) => entries[i] * value);
      for (const v of [...V.slice(-depth), ...V.slice(-depth)]) {
        const along = dotProduct(v, w);
        w = w.map((value, i) => value - along * v[i]);
      }
      V.push(Array.from(scaled(w, 1 / euclideanNorm(w))));
    }
    return V;
  }

  it('maps a delayed run onto exact arithmetic', async () => {
    const steps = await delay();
    for (const { residualNorm, aggregatedNorm } of steps.slice(0, 28))
      expectNear(aggregatedNorm, residualNorm, 0.1);
    expect(steps.slice(0, 5).map(({ rounded }) => rounded)).toEqual([1, 2, 3, 4, 5]);
    expect(steps[27].rounded).toBeGreaterThan(40);
  });

  it('maps it by rank too, in the median', async () => {
    const steps = (await delay({ match: 'rank' })).slice(0, 28);
    expect(median(steps.map((step) => Math.abs(step.aggregatedNorm / step.residualNorm - 1)))).toBeLessThan(
      0.02,
    );
    expect(steps[27].rounded).toBeGreaterThan(40);
  });

  it('finds the ranks that an SVD of each basis gives', () => {
    const V = lanczosVectors(diagonal, 40, 2);
    const ranks = range(40).map(
      (k) =>
        new SingularValueDecomposition(new Matrix(V.slice(0, k + 1)).transpose()).diagonal.filter(
          (sigma) => sigma > 0.1,
        ).length,
    );
    expect(ranks[39]).toBeLessThan(35);
    expect(matchByRank(V.map((v) => V.map((w) => dotProduct(v, w))))).toEqual(
      range(ranks[39]).map((l) => ranks.indexOf(l + 1)),
    );
  });

  it('aggregates vectors that are near the exact ones', async () => {
    const V = lanczosVectors(diagonal, 29, Infinity);
    const steps = (await delay({ vectors: true })).slice(0, 28);
    const errors = steps.flatMap(({ exact, residualNorm, residual, lanczosVector }) => [
      relativeError(lanczosVector, V[exact]),
      relativeError(residual, scaled(V[exact], (-1) ** exact * residualNorm)),
    ]);
    expect(median(errors)).toBeLessThan(0.05);
  });

  it('merges the steps at which MINRES stalls', async () => {
    // On a spectrum that is symmetric about 0, every odd step gains nothing.
    const entries = [-3, -2, -1, 1, 2, 3];
    const steps = await delay({ stall: 0.01, vectors: true }, entries);
    expect(steps.map(({ exact, rounded }) => [exact, rounded])).toEqual([
      [2, 2],
      [4, 4],
      [6, 6],
    ]);
    expectClose(steps[1].lanczosVector, lanczosVectors(entries, 5, Infinity)[4], 1e-12);
    expect(steps[2].residual).toBeUndefined();
  });
});
