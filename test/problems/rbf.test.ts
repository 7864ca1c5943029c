import { describe, expect, it } from 'vitest';
import { adjoint, applyOperator, solve } from 'wellposed';
import { rbfHelmholtz } from 'wellposed/problems';
import { Random } from '../../src/common/random.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

describe('the collocation matrix', () => {
  // More points than one panel holds.
  const n = 1100;
  const points = new Random(1).normals(3 * n);
  const onBoundary = range(n).map((i) => i % 3 === 0);
  const [epsilon, kappa] = [0.7, 2];
  const { A } = rbfHelmholtz({ points, onBoundary }, { epsilon, kappa });

  const phi = (p, j) => Math.hypot(1, ...p.map((value, axis) => epsilon * (value - points[3 * j + axis])));
  function entry(i, j) {
    const [p, h] = [Array.from(points.subarray(3 * i, 3 * i + 3)), 1e-3];
    if (onBoundary[i]) return phi(p, j);
    const neighbours = range(3).flatMap((axis) =>
      [h, -h].map((step) => phi(p.with(axis, p[axis] + step), j)),
    );
    return neighbours.reduce((sum, value) => sum + (value - phi(p, j)) / h ** 2, kappa ** 2 * phi(p, j));
  }

  it.for(['wasm', 'webgpu'])(
    'is the Helmholtz operator by finite differences, on %s',
    async (backend, { skip }) => {
      skip(backend === 'webgpu' && !gpuAvailable);
      const pair = range(n).map((i) => +(i === 4 || i === n - 2));
      const [columns, rows] = [
        range(n).map((i) => entry(i, 4) + entry(i, n - 2)),
        range(n).map((j) => entry(4, j) + entry(n - 2, j)),
      ];
      expectClose(await applyOperator(A, pair, { backend }), columns, 1e-6);
      expectClose(await applyOperator(adjoint(A), pair, { backend }), rows, 1e-6);
    },
  );

  it('refuses a cloud that does not fit together', () => {
    expect(() => rbfHelmholtz({ points: [0, 0], onBoundary: [true] })).toThrow(/three for each/);
    expect(() => rbfHelmholtz(1)).toThrow(/from 2 to 100/);
  });
});

describe('the Helmholtz problem on a cube of 1000 points', () => {
  const LSQR = { method: 'hybrid', reorthogonalize: true, subspace: 200 };
  const GMRES = { method: 'arnoldi-tikhonov', restart: 10, maxIterations: 100 };

  it.each([
    ['LSQR', 'reference', LSQR, 5e-6],
    ['LSQR', 'wasm', LSQR, 3e-4],
    ['GMRES', 'wasm', GMRES, 6e-3],
  ])('is solved by %s-Tikhonov on %s', async (_, backend, options, limit) => {
    const { A, b, interpolation, u } = rbfHelmholtz(10);
    const { x } = await solve(A, b, { ...options, backend, rule: 'projected-gcv', safeguard: false });
    expectClose(await applyOperator(interpolation, x, { backend }), u, limit);
  });
});
