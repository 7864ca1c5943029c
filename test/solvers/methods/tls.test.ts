import fc from 'fast-check';
import { Matrix, QrDecomposition, SingularValueDecomposition, solve as solveDense } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { solve } from 'wellposed';
import { euclideanNorm, scaled } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times } from '../../support/dense.js';
import { expectClose, range } from '../../support/numbers.js';

/** The classical solution, from the SVD of [gamma b, A]. */
function denseTls(A: Matrix, b, gamma) {
  const svd = new SingularValueDecomposition(A.clone().addColumn(0, Array.from(scaled(b, gamma))));
  const [first, ...z] = svd.rightSingularVectors.getColumn(A.columns);
  return { x: scaled(z, -1 / (gamma * first)), sigma: svd.diagonal[A.columns] };
}

/** Singular values 5 to 1, three times each, and then zeros. b excites four of them, and `outside` the null space. */
function hiddenCore(seed, outside) {
  const [P, Q] = [30, 20].map(
    (n) => new QrDecomposition(asMatrix(randomMatrix(n, n, seed + n))).orthogonalMatrix,
  );
  const sigmas = range(20).map((j) => Math.max(0, 5 - Math.floor(j / 3)));
  const weights = range(30).map((i) => ([0, 3, 6, 9].includes(i) ? 1 : i === 25 ? outside : 0));
  return {
    A: P.mmul(Matrix.diag(sigmas, 30, 20)).mmul(Q.transpose()),
    b: times(P, weights),
    Q,
    sigmas,
    weights,
  };
}

describe.each([
  ['reference', 1e-11],
  ['wasm', 1e-5],
])('total least squares on %s', (backend, accuracy) => {
  it.each([
    ['compatible', 0, 0, 0.68089],
    ['incompatible', 0.5, 0.411314, 0.701689],
  ])('finds a hidden %s core', async (kind, outside, sigma, norm) => {
    for (const seed of range(20)) {
      const { A, b, Q, sigmas, weights } = hiddenCore(seed, outside);
      const { x, stopReason, iterations, details } = await solve(A.to2DArray(), b, {
        method: 'tls',
        backend,
      });
      expect([stopReason, iterations, details.core.kind]).toEqual(['converged', 4, kind]);
      expect(details.core.betas.length).toBe(outside ? 5 : 4);
      expect(details.correctionNorm).toBeCloseTo(sigma, 5);
      expect(euclideanNorm(x)).toBeCloseTo(norm, 5);
      const shift = outside && denseTls(Matrix.diag([5, 4, 3, 2], 5, 4), [1, 1, 1, 1, outside], 1).sigma ** 2;
      expectClose(
        x,
        times(
          Q,
          sigmas.map((s, j) => s && (s * weights[j]) / (s * s - shift)),
        ),
        accuracy,
      );
    }
  });

  it('solves a problem that has no classical solution', async () => {
    const golden = (1 + Math.sqrt(5)) / 2;
    const { x, details } = await solve(
      [
        [1, 0],
        [0, 0],
      ],
      [1, 1],
      { method: 'tls', backend },
    );
    expectClose([...x, details.correctionNorm], [golden, 0, golden - 1], accuracy);
  });

  it('agrees with the SVD for any gamma and any unit of b', async () => {
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 12 }),
      fc.nat(),
      fc.constantFrom(0.01, 1, 30),
      fc.constantFrom(1, 1e-20, 1e20),
      async (n, seed, gamma, unit) => {
        const random = new Random(seed + 1);
        const A = asMatrix(randomMatrix(3 * n + 4, n, seed));
        const b = times(
          A,
          random.normals(n).map((value) => value + Math.sign(value)),
        ).map((value) => value + 0.3 * random.normal());
        const expected = denseTls(A, b, gamma);
        const result = await solve(A.to2DArray(), scaled(b, unit), {
          method: 'tls',
          backend,
          gamma: gamma / unit,
        });
        expect(result.stopReason).toBe('converged');
        expectClose(scaled(result.x, 1 / unit), expected.x, accuracy);
        expectClose([result.details.correctionNorm], [expected.sigma], accuracy);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  it('tends to least squares as gamma vanishes, and solves a square system', async () => {
    const [A, b] = [asMatrix(randomMatrix(12, 5)), new Random(9).normals(12)];
    expectClose(
      (await solve(A.to2DArray(), b, { method: 'tls', backend, gamma: 1e-9 })).x,
      denseTikhonovSolution(A, b, 0),
      accuracy,
    );
    const square = new Matrix([
      [2, 1],
      [1, 3],
    ]);
    const { x } = await solve(square.to2DArray(), [1, 5], { method: 'tls', backend });
    expectClose(x, solveDense(square, Matrix.columnVector([1, 5])).to1DArray(), accuracy);
  });

  it('returns zero when b excites nothing, and a partial core at the step limit', async () => {
    const none = await solve([[1], [0]], [0, 3], { method: 'tls', backend });
    expect([...none.x, none.details.correctionNorm]).toEqual([0, 3]);
    const partial = await solve(randomMatrix(30, 20), new Random(1).normals(30), {
      method: 'tls',
      backend,
      maxIterations: 3,
    });
    expect([partial.stopReason, partial.details.core.kind]).toEqual(['max-iterations', 'partial']);
  });
});
