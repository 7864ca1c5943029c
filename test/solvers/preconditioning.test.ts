import { inverse } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { compose, diagonalOperator, laplacianOperator, add, solve } from 'wellposed';
import { Random } from '../../src/common/random.js';
import { gpuAvailable } from '../support/gpu.js';
import { asMatrix, denseTikhonovSolution, randomMatrix, times, toDense } from '../support/dense.js';
import { expectClose, range } from '../support/numbers.js';
import { reference, wasm } from './support.js';

const n = 100;
const scales = diagonalOperator(range(n).map((i) => 10 ** (((i * 37) % n) / n)));
const operator = compose(scales, add(laplacianOperator([n]), diagonalOperator(range(n).fill(1))), scales);
const dense = await toDense(operator);
const x = new Random(1).normals(n);
const b = times(dense, x);

describe.each(['gmres', 'minres', 'bicg', 'cgs', 'bicgstab', 'lsqr', 'lsmr'])('%s', (method) => {
  it('takes fewer steps with the diagonal, stored or probed', async () => {
    const plain = await solve(operator, b, { ...reference, method });
    for (const A of [operator, dense.to2DArray()]) {
      const result = await solve(A, b, { ...reference, method, preconditioner: 'diagonal' });
      expectClose(result.x, x, 1e-7);
      expect(result.stopReason).toBe('converged');
      expect(result.iterations).toBeLessThan((method.startsWith('ls') ? 1 : 0.5) * plain.iterations);
    }
  });

  it.for(['wasm', 'webgpu'])('needs a step or two with the inverse, on %s', async (backend, { skip }) => {
    skip(backend === 'webgpu' && !gpuAvailable);
    const result = await solve(operator, b, { backend, method, preconditioner: inverse(dense).to2DArray() });
    expectClose(result.x, x, 1e-4);
    expect(result.iterations).toBeLessThanOrEqual(2);
  });
});

it('leaves lambda damping x itself', async () => {
  const A = asMatrix(randomMatrix(n, 8)).mulRowVector(range(8).map((j) => 3 ** j));
  const result = await solve(A.to2DArray(), b, {
    ...wasm,
    method: 'lsqr',
    lambda: 20,
    preconditioner: 'diagonal',
  });
  expectClose(result.x, denseTikhonovSolution(A, b, 20), 1e-4);
});

it.each([
  [
    { method: 'minres', preconditioner: diagonalOperator(range(n).map((i) => (i % 2 ? 1 : -1))) },
    /positive definite/,
  ],
  [{ method: 'minres', preconditioner: randomMatrix(n, n) }, /symmetric/],
  [{ method: 'gmres', preconditioner: randomMatrix(3, 3) }, /must be 100 x 100/],
  [{ method: 'bicg', preconditioner: 'diagonal', dual: b }, /dual/],
])('refuses a preconditioner that cannot serve: %#', async (options, message) => {
  await expect(solve(operator, b, { ...wasm, ...options })).rejects.toThrow(message);
});
