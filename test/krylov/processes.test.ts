import { inverse, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { denseOperator, diagonalOperator } from 'wellposed';
import { withBackend } from '../../src/backends/choice.js';
import { withScope } from '../../src/backends/scope.js';
import { Random } from '../../src/common/random.js';
import { Arnoldi } from '../../src/krylov/arnoldi.js';
import { GolubKahan } from '../../src/krylov/golub-kahan.js';
import { shaw } from '../../src/problems/integral-equations.js';
import { fromColumns } from '../../src/projected/dense-tikhonov.js';
import { asMatrix, randomMatrix, times } from '../support/dense.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

const positiveDefinite = (n, seed) => {
  const root = asMatrix(randomMatrix(n, n, seed));
  return root.mmul(root.transpose()).div(n).add(Matrix.eye(n));
};

describe.each(['reference', 'wasm', 'webgpu'])('Krylov processes on %s', (name) => {
  const test = it.skipIf(name === 'webgpu' && !gpuAvailable);
  const tolerance = name === 'reference' ? 1e-13 : 3e-6;
  const inScope = (work) => withBackend({ backend: name }, (backend) => withScope(backend, work));
  const expectMatrix = (actual, expected) => expectClose(actual.to1DArray(), expected.to1DArray(), tolerance);
  const gather = async (scope, count, vectorAt) => {
    const columns = await Promise.all(range(count).map((j) => scope.backend.read(vectorAt(j))));
    return fromColumns(columns, columns[0].length);
  };
  const runToEnd = async (process, b) => {
    await process.start(b);
    while (await process.step());
    return process;
  };
  const [m, n, k] = [45, 31, 20];
  const A = randomMatrix(m, n);
  const b = new Random(1).normals(m);

  test('keeps both bases orthonormal on a severely ill-posed problem', () =>
    inScope(async (scope) => {
      const problem = shaw(40);
      const options = { maxSteps: 16, memoryBudget: 2 ** 20, reorthogonalize: true };
      const process = new GolubKahan(scope, denseOperator(problem.A).bind(scope), options);
      const { steps } = await runToEnd(process, scope.upload(problem.b));
      for (const side of ['left', 'right']) {
        const Q = await gather(scope, steps, (j) => process[side](j));
        expectMatrix(Q.transpose().mmul(Q), Matrix.eye(steps));
      }
    }));

  test.each([false, true])('satisfies the Golub-Kahan identities (generalized: %s)', (generalized) =>
    inScope(async (scope) => {
      const [precision, prior] = [m, n].map((size) =>
        generalized ? positiveDefinite(size, size) : Matrix.eye(size),
      );
      const product = (matrix) =>
        generalized ? denseOperator(matrix.to2DArray()).bind(scope).apply : undefined;
      const options = {
        maxSteps: k,
        memoryBudget: 1e9,
        reorthogonalize: true,
        noisePrecision: product(precision),
        prior: product(prior),
      };
      const process = await runToEnd(
        new GolubKahan(scope, denseOperator(A).bind(scope), options),
        scope.upload(b),
      );
      const U = await gather(scope, k + 1, (j) => process.left(j));
      const V = await gather(scope, k, (j) => process.right(j));
      const B = fromColumns(
        range(k).map((j) => [...range(j).fill(0), process.alphas[j], process.betas[j + 1]]),
        k + 1,
      );
      expectMatrix(asMatrix(A).mmul(V), U.mmul(B));
      expectMatrix(U.transpose().mmul(precision).mmul(U), Matrix.eye(k + 1));
      expectMatrix(V.transpose().mmul(inverse(prior)).mmul(V), Matrix.eye(k));
      expectClose(
        times(
          U,
          range(k + 1).map((i) => (i === 0 ? process.betas[0] : 0)),
        ),
        b,
        tolerance,
      );
    }),
  );

  test('regenerates, within a memory budget, the basis that it could not store', () =>
    inScope(async (scope) => {
      const bound = denseOperator(A).bind(scope);
      const y = new Random(2).normals(k);
      const [stored, regenerated] = [scope.vector(n), scope.vector(n)];
      const bytes = [];
      for (const [x, memoryBudget] of [
        [stored, 1e9],
        [regenerated, 8 * 4 * n],
      ]) {
        const before = scope.backend.bytesInUse;
        const process = new GolubKahan(scope, bound, { maxSteps: 200, memoryBudget, keepBasis: true });
        await process.start(scope.upload(b));
        while (process.steps < k) await process.step();
        await process.combine(y, x);
        bytes.push(scope.backend.bytesInUse - before);
      }
      expectClose(await scope.backend.read(regenerated), await scope.backend.read(stored), tolerance);
      expect(bytes[1]).toBeLessThan(bytes[0] / 2);
    }));

  test('satisfies the Arnoldi identities', () =>
    inScope(async (scope) => {
      const square = randomMatrix(m, m);
      const process = await runToEnd(
        new Arnoldi(scope, denseOperator(square).bind(scope).apply, m, k),
        scope.upload(b),
      );
      const V = await gather(scope, k + 1, (j) => process.basis.at(j));
      expectMatrix(
        asMatrix(square).mmul(V.subMatrix(0, m - 1, 0, k - 1)),
        V.mmul(fromColumns(process.hessenberg, k + 1)),
      );
      expectMatrix(V.transpose().mmul(V), Matrix.eye(k + 1));
    }));

  test('breaks down after as many steps as A has distinct singular values', () =>
    inScope(async (scope) => {
      const diagonal = diagonalOperator(range(m).map((i) => 2 ** (i % 3))).bind(scope);
      const processes = [
        new GolubKahan(scope, diagonal, { maxSteps: k, memoryBudget: 1e9, reorthogonalize: true }),
        new Arnoldi(scope, diagonal.apply, m, k),
      ];
      for (const process of processes) {
        expect(await runToEnd(process, scope.upload(b))).toMatchObject({ steps: 3, brokeDown: true });
        expect(await runToEnd(process, scope.zeros(m))).toMatchObject({ steps: 0, brokeDown: true });
      }
    }));
});
