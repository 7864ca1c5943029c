/** WGSL does not promise infinity or NaN, so overflow must be caught on a device that gives neither. */
import { expect, it, vi } from 'vitest';
import { diagonalOperator, solve } from 'wellposed';
import { withBackend } from '../../src/backends/choice.js';

const LARGEST_FLOAT32 = 3.4028234e38;

// The data all but misses the huge entry, so the check of A's range at the start does not see it.
const A = diagonalOperator([1, 2, 3, 4, 5, 6, 7, 1e25]);
const b = [1, 1, 1, 1, 1, 1, 1, 1e-20];

it.each(['lsqr', 'hybrid', 'gmres', 'gks', 'minres'])('%s refuses a norm that has saturated', (method) =>
  withBackend({ backend: 'wasm' }, async (backend) => {
    const read = backend.read.bind(backend);
    const saturate = (value) => Math.min(Math.max(value || 0, -LARGEST_FLOAT32), LARGEST_FLOAT32);
    const spy = vi.spyOn(backend, 'read').mockImplementation(async (x) => (await read(x)).map(saturate));
    const outcome = await solve(A, b, { method, backend: 'wasm' }).catch((error) => error);
    spy.mockRestore();
    expect(outcome).toMatchObject({ code: 'not-finite' });
  }),
);
