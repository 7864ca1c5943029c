import { describe, expect, it } from 'vitest';
import { solve } from 'wellposed';
import { METHOD_NAMES } from '../../src/solvers/method-table.js';
import { expectClose } from '../support/numbers.js';

const A = [
  [4, 1, 0],
  [1, 3, 1],
  [0, 1, 2],
];
const b = [6, 10, 8];
const x = [1, 2, 3];

describe.each([
  ['wasm', 1e-4],
  ['reference', 1e-8],
])('noise: 0 on %s', (backend, tolerance) => {
  const exact = { backend, threads: 1, noise: 0 };

  it.each(METHOD_NAMES)('makes %s solve the system', async (method) => {
    const result = await solve(A, b, { ...exact, method, ...(method === 'wlsqr' && { weights: [1, 2, 1] }) });
    expectClose(result.x, x, tolerance);
    expect(result.noise).toBe(0);
    expect(result.warnings.join()).not.toMatch(/noise|GCV/);
  });

  it.each(['hybrid', 'lsqr', 'pnt', 'gks', 'idarr', 'dartr', 'chebyshev', 'tgkt'])(
    'makes %s give the least-squares solution where there is no other',
    async (method) => {
      const result = await solve([...A, [0, 0, 0]], [...b, 1], { ...exact, method });
      expectClose(result.x, x, tolerance);
    },
  );
});
