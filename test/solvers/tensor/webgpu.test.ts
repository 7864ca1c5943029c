import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import * as wellposed from 'wellposed';
import { Random } from '../../../src/common/random.js';
import { randomMatrix } from '../../support/dense.js';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose, range } from '../../support/numbers.js';
import { tabulated, toeplitz } from './problems.js';

const { adjoint, applyOperator, derivativeOperator, laplacianOperator, solve, tProductOperator } = wellposed;

const normals = (length) => new Random(length).normals(length);
const tensor = tProductOperator([2, 6, 8], {
  tube: [3, 1, 0, 0, 0, 0, 0, -1],
  matrix: toeplitz(tabulated(6, (k) => 0.5 ** k)),
});

describe.skipIf(!gpuAvailable)('webgpu agrees with the reference', () => {
  let handle;
  beforeAll(async () => (handle = await wellposed.openBackend({ backend: 'webgpu' })));
  afterAll(() => handle.close());

  it.each([
    ['Kronecker', wellposed.kronecker(randomMatrix(3, 4), derivativeOperator([5]), randomMatrix(2, 3))],
    ['Einstein', wellposed.einsteinOperator([2, 3, 5], { data: normals(36), shape: [3, 2, 2, 3] })],
    ['mask', wellposed.maskOperator([1, 0, 1, 1])],
    ['gradient', derivativeOperator([4, 5])],
    ['tomography', wellposed.tomographyOperator([6, 7], { angles: [0, 30, 100] })],
    ['tube times matrix', tensor],
    ['dense tensor of prime length', tProductOperator([2, 3, 7], { data: normals(84), shape: [4, 3, 7] })],
    ['tube blur', wellposed.tubeBlurOperator([6, 8], { data: range(6), shape: [2, 3] })],
  ])('on the operator: %s', async (_, A) => {
    for (const operator of [A, adjoint(A)]) {
      const x = normals(operator.columns);
      const expected = await applyOperator(operator, x, { backend: 'reference' });
      expectClose(await applyOperator(operator, x, { backend: 'webgpu' }), expected, 1e-5);
    }
  });

  it.each([
    ['gmres', laplacianOperator([30]), { restart: 20 }],
    ['minres', laplacianOperator([30]), {}],
    ['symmlq', laplacianOperator([30]), {}],
    ['gks', randomMatrix(9, 6), { penalty: derivativeOperator([6]), lambda: 2 }],
    ['arnoldi-tikhonov', laplacianOperator([30]), { noise: 0.5 }],
    ['tgkt', tensor, { noise: 0.3, penalty: 'L2' }],
    ['tensor-arnoldi', tensor, { noise: 0.3, slices: 'nested' }],
    ['tensor-gmres', tensor, { variant: 'global' }],
  ])('on the method: %s', async (method, A, options) => {
    const b = normals(A.rows ?? A.shape[0]);
    const expected = await solve(A, b, { method, ...options, backend: 'reference' });
    const result = await solve(A, b, { method, ...options, backend: 'webgpu' });
    expect(result.stopReason).toBe(expected.stopReason);
    expectClose(result.x, expected.x, 1e-3);
  });
});
