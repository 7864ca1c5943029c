import { Matrix, SingularValueDecomposition, solve as solveDense } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { customOperator, diagonalOperator, scale, solveSaddlePoint } from 'wellposed';
import { euclideanNorm, scaled } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { asMatrix, randomMatrix } from '../../support/dense.js';
import { expectClose, expectWithin, range } from '../../support/numbers.js';
import { neumannPoisson, raviartThomas } from '../../support/sequence-problems.js';

/** (W + weight A A')^-1 for sparse W and A, by Cholesky's method within the band. */
function bandedInverse({ W, A }, weight) {
  const entries = ({ rowStarts, columnIndices, values }, i) =>
    range(rowStarts[i + 1] - rowStarts[i]).map((k) => [
      columnIndices[rowStarts[i] + k],
      values[rowStarts[i] + k],
    ]);
  const m = W.rows;
  const band = range(m).reduce((most, i) => Math.max(most, ...entries(W, i).map(([j]) => i - j)), 0);
  const L = new Float64Array(m * (band + 1));
  const row = (i) => (i + 1) * band;
  const seen = range(A.columns).map(() => []);
  for (let i = 0; i < m; i++) {
    for (const [j, value] of entries(W, i)) if (j <= i) L[row(i) + j] += value;
    for (const [column, value] of entries(A, i)) {
      seen[column].push([i, value]);
      for (const [j, other] of seen[column]) L[row(i) + j] += weight * value * other;
    }
    for (let first = Math.max(0, i - band), j = first; j <= i; j++) {
      let sum = L[row(i) + j];
      for (let k = first, a = row(i), b = row(j); k < j; k++) sum -= L[a + k] * L[b + k];
      L[row(i) + j] = j < i ? sum / L[row(j) + j] : Math.sqrt(sum);
    }
  }
  const apply = (x) => {
    for (let i = 0; i < m; i++) {
      for (let j = Math.max(0, i - band); j < i; j++) x[i] -= L[row(i) + j] * x[j];
      x[i] /= L[row(i) + i];
    }
    for (let i = m - 1; i >= 0; i--) {
      x[i] /= L[row(i) + i];
      for (let j = Math.max(0, i - band); j < i; j++) x[j] -= L[row(i) + j] * x[i];
    }
    return x;
  };
  return customOperator({ inputShape: [m], outputShape: [m], apply });
}

function randomSystem(m, n, seed) {
  const random = new Random(seed + 1);
  const [w, nInverse] = [m, n].map((length) => range(length).map(() => 0.5 + 2 * random.uniform()));
  const [A, g, r] = [asMatrix(randomMatrix(m, n, seed)), random.normals(m), random.normals(n)];
  const exact = (diagonal = w) => {
    const K = new Matrix(m + n, m + n)
      .setSubMatrix(Matrix.diag(diagonal), 0, 0)
      .setSubMatrix(A, 0, m)
      .setSubMatrix(A.transpose(), m, 0);
    const both = solveDense(K, Matrix.columnVector([...g, ...r])).to1DArray();
    return { u: both.slice(0, m), p: both.slice(m) };
  };
  const system = { W: diagonalOperator(w), A: A.to2DArray(), g, r };
  return { system, w, A, nInverse, exact, preconditioner: diagonalOperator(nInverse) };
}

describe("Arioli's examples", () => {
  it.each([16, 32])(
    'solves the Neumann problem of size %i in a number of steps that does not grow',
    async (s) => {
      const { system, u } = neumannPoisson(s);
      const result = await solveSaddlePoint(system, { backend: 'reference', augmentation: 1 });
      expect(result.stopReason).toBe('converged');
      expectWithin(result.iterations, 8, 10);
      expectClose(result.u, u, 1e-9);
    },
  );

  it('solves the mixed finite elements', async () => {
    const { system, preconditioner, p } = raviartThomas(64);
    expect(system.A.values.length).toBe(24448);
    const inverse = bandedInverse(system, 2 * 64 ** 2);
    const result = await solveSaddlePoint(system, {
      backend: 'reference',
      augmentation: 1,
      preconditioner,
      inverse,
    });
    expect(result.stopReason).toBe('converged');
    expectWithin(result.iterations, 8, 10);
    expectClose(result.p, p, 1e-8 / euclideanNorm(p));
    expectWithin(result.singularValueRange[1] / result.singularValueRange[0], 1.04, 1.06);
  });

  it('loses digits of p to the condition of M in float32', async () => {
    const { system, preconditioner, p } = raviartThomas(64);
    const result = await solveSaddlePoint(system, {
      backend: 'wasm',
      threads: 1,
      augmentation: 1,
      preconditioner,
    });
    expectClose(result.p, p, 5e-4);
  });

  it.each([
    ['wasm', 32, 1e-5],
    ['wasm', 128, 1e-5],
    ['wasm', 32, 1e-12],
    ['reference', 16, 1e-30],
  ])('keeps the null vector out on %s, at size %i and tolerance %s', async (backend, s, tolerance) => {
    const { system, u } = neumannPoisson(s);
    const result = await solveSaddlePoint(system, { backend, augmentation: 1, tolerance, delay: 30 });
    expectClose(result.u, u, 1e-5);
  });
});

describe('the error bounds', () => {
  const { system, w, A, nInverse, exact, preconditioner } = randomSystem(200, 80, 1);
  const weighted = A.clone().divColumnVector(w.map(Math.sqrt)).mulRowVector(nInverse.map(Math.sqrt));
  const smallest = new SingularValueDecomposition(weighted).diagonal.at(-1);
  const options = {
    backend: 'reference',
    preconditioner,
    inverse: diagonalOperator(w.map((value) => 1 / value)),
  };

  it('lie close on both sides of the error', async () => {
    const { u } = exact();
    const { lowerBounds, upperBounds } = await solveSaddlePoint(system, {
      ...options,
      singularValueBound: 0.9 * smallest,
    });
    for (const steps of [1, 2, 5, 10, 15, 20, 25]) {
      const early = await solveSaddlePoint(system, { ...options, maxIterations: steps });
      const error = euclideanNorm(u.map((value, i) => Math.sqrt(w[i]) * (value - early.u[i])));
      expect(early.stopReason).toBe('max-iterations');
      expectWithin(lowerBounds[steps] / error, 0.95, 1);
      expectWithin(upperBounds[steps] / error, 1, 3);
    }
  });

  it('withdraws an upper bound that rests on a wrong singular value', async () => {
    const result = await solveSaddlePoint(system, { ...options, singularValueBound: 1.5 * smallest });
    expect(result).toMatchObject({ stopReason: 'converged', upperBounds: [] });
    expect(result.warnings.join()).toMatch(/singularValueBound/);
  });
});

describe.each([
  ['reference', 1e-7],
  ['wasm', 1e-4],
])('solveSaddlePoint on %s', (backend, accuracy) => {
  const { system, w, exact, preconditioner } = randomSystem(30, 12, 2);

  it.each([0, 0.5])('agrees with a dense solve in any units, with the augmentation %s', async (nu) => {
    const { u, p } = exact();
    const plain = await solveSaddlePoint(system, {
      backend,
      preconditioner,
      augmentation: nu,
      singularValueBound: 0.1,
    });
    for (const [a, b, c] of [
      [1, 1, 1],
      [1e12, 1e-9, 1e-20],
      [1e-14, 1e6, 1e25],
    ]) {
      const given = {
        W: scale(a, system.W),
        A: scale(b, system.A),
        g: scaled(system.g, a * c),
        r: scaled(system.r, b * c),
      };
      const options = {
        backend,
        preconditioner: scale(1e7, preconditioner),
        augmentation: (nu * a) / b ** 2 / 1e7,
      };
      const result = await solveSaddlePoint(given, {
        ...options,
        singularValueBound: 0.1 * b * Math.sqrt(1e7 / a),
      });
      expect(result.stopReason).toBe('converged');
      expectClose(scaled(result.u, 1 / c), u, accuracy);
      expectClose(scaled(result.p, b / a / c), p, accuracy);
      expectClose(
        scaled(result.upperBounds.slice(0, 4), 1 / c / Math.sqrt(a)),
        plain.upperBounds.slice(0, 4),
        accuracy,
      );
    }
  });

  it('needs augmentation for a singular W, and says so', async () => {
    const singular = w.map((value, i) => (i < 4 ? 0 : value));
    const given = { ...system, W: diagonalOperator(singular) };
    expectClose((await solveSaddlePoint(given, { backend, augmentation: 1 })).u, exact(singular).u, accuracy);
    const result = await solveSaddlePoint(given, { backend, maxIterations: 30 });
    expect(result.stopReason).not.toBe('converged');
    expect(result.warnings.join()).toMatch(/augmentation|definite/);
  });

  it('does not pass off contradictory constraints or a wrong inverse as solved', async () => {
    const twice = {
      W: [
        [1, 0],
        [0, 1],
      ],
      A: [
        [1, 1],
        [0, 0],
      ],
    };
    expect((await solveSaddlePoint({ ...twice, r: [1, 2] }, { backend })).stopReason).toBe('breakdown');
    expectClose((await solveSaddlePoint({ ...twice, r: [2, 2] }, { backend })).u, [2, 0], accuracy);
    expect((await solveSaddlePoint(system, { backend, inverse: system.W })).stopReason).toBe('stalled');
  });

  it('takes data that needs no step', async () => {
    const free = {
      W: [
        [2, 0],
        [0, 2],
      ],
      A: [[1], [0]],
    };
    expect(await solveSaddlePoint(free, { backend })).toMatchObject({
      stopReason: 'zero-data',
      iterations: 0,
    });
    const result = await solveSaddlePoint({ ...free, g: [0, 6] }, { backend });
    expect(result.stopReason).toBe('converged');
    expectClose(result.u, [0, 3], accuracy);
  });
});
