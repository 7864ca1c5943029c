import { describe, it } from 'vitest';
import { solve } from 'wellposed';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose } from '../../support/numbers.js';
import { A, b, damp, runs, x0 } from './fixtures/scipy-lsqr.json';

describe.each([
  ['reference', 1e-10],
  ['wasm', 2e-5],
  ['webgpu', 2e-5],
])('lsqr on %s agrees with scipy.sparse.linalg.lsqr', (backend, tolerance) => {
  it.skipIf(backend === 'webgpu' && !gpuAvailable).each(runs)(
    'within $maxIterations steps, with a guess: $hasGuess',
    async ({ hasGuess, maxIterations, x }) => {
      const options = { method: 'lsqr', backend, lambda: damp, maxIterations, x0: hasGuess ? x0 : undefined };
      expectClose((await solve(A, b, options)).x, x, tolerance);
    },
  );
});
