/** What all the solvers for sequences share: back ends, progress, cancelling and the refusal of bad input. */
import { describe, expect, it } from 'vitest';
import {
  diagonalOperator,
  eigenvaluesNearZero,
  laplacianOperator,
  solve,
  solveEdgePreserving,
  solveSaddlePoint,
  solveShifted,
  sweepLambda,
} from 'wellposed';
import { withBackend } from '../../src/backends/choice.js';
import { Random } from '../../src/common/random.js';
import { logGrid } from '../../src/dense/search.js';
import { randomMatrix } from '../support/dense.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';
import { convectionDiffusion } from '../support/five-point.js';
import { ones } from '../support/sequence-problems.js';

// An odd size, so that no half of a paired vector is aligned.
const { A, b } = convectionDiffusion(7, { a: 10 });
const tall = randomMatrix(150, 49);
const data = new Random(1).normals(150);
const weights = range(150).map((i) => 1 + (i % 3));
const saddle = { W: diagonalOperator(weights), A: tall, g: data, r: b };
const all = ({ solutions }) => solutions.flatMap(({ x }) => [...x]);

async function recycled(method, options) {
  const { details } = await solve(A, b, {
    method: 'bicg',
    recycle: true,
    recycleSize: 3,
    recycleInterval: 10,
    ...options,
  });
  const result = await solve(A, b, {
    method,
    recycle: details.recycle,
    ...(method === 'bicg' && { dual: ones(49) }),
    ...options,
  });
  expect(result.details.recycled).toBeGreaterThan(0);
  return result;
}

const JOBS = {
  bicg: [(options) => recycled('bicg', options), ({ x, details }) => [...x, ...details.dual]],
  cgs: [(options) => recycled('cgs', options)],
  bicgstab: [(options) => recycled('bicgstab', options)],
  'deflated-gmres': [(options) => solve(A, b, { method: 'deflated-gmres', restart: 8, ...options })],
  'deflated-gmres from the left': [
    (options) =>
      solve(A, b, {
        method: 'deflated-gmres',
        side: 'left',
        restart: 12,
        deflations: 1,
        eigenvalues: 2,
        ...options,
      }),
  ],
  tls: [(options) => solve(tall, data, { method: 'tls', gamma: 0.1, ...options })],
  eigenvaluesNearZero: [
    (options) => eigenvaluesNearZero(A, 1, { restart: 12, ...options }),
    ({ values }) => [values[0].real],
  ],
  solveSaddlePoint: [
    (options) =>
      solveSaddlePoint(saddle, { inverse: diagonalOperator(weights.map((w) => 1 / w)), ...options }),
    ({ u, p }) => [...u, ...p],
  ],
  'solveSaddlePoint with inner solves': [
    (options) => solveSaddlePoint({ ...saddle, A: randomMatrix(150, 4), r: ones(4) }, options),
    ({ u }) => u,
  ],
  solveShifted: [
    (options) =>
      solveShifted(laplacianOperator([7, 7]), diagonalOperator(ones(49)), b, [0, 1, 2], {
        tolerance: 1e-5,
        ...options,
      }),
    all,
  ],
  sweepLambda: [(options) => sweepLambda(tall, data, [1, 3, 9], options), all],
  solveEdgePreserving: [(options) => solveEdgePreserving(tall, data, logGrid(1, 30, 3), options)],
};

describe.each(Object.entries(JOBS))('%s', (_, [run, answer = ({ x }) => x]) => {
  it.for(['wasm', 'webgpu'])('agrees with float64 on %s', async (backend, { skip }) => {
    skip(backend === 'webgpu' && !gpuAvailable);
    const [result, expected] = [await run({ backend }), await run({ backend: 'reference' })];
    expect(['converged', 'rule']).toContain(result.stopReason);
    expectClose(answer(result), answer(expected), 1e-4);
  });

  it('reports progress, and frees its memory when cancelled', () =>
    withBackend({ backend: 'reference' }, async (backend) => {
      const controller = new AbortController();
      const onProgress = ({ iteration }) => iteration === 2 && controller.abort();
      await expect(
        run({ backend: 'reference', signal: controller.signal, onProgress }),
      ).rejects.toMatchObject({ code: 'cancelled' });
      expect(backend.bytesInUse).toBe(0);
    }));
});

const I = diagonalOperator(ones(49));

it.each([
  ['shape-mismatch', /dual has 2 values/, () => solve(A, b, { method: 'bicg', dual: [1, 2] })],
  ['invalid-input', /dual or noise/, () => solve(A, b, { method: 'bicg', dual: b, noise: 0.1 })],
  ['unsuitable-operator', /square/, () => solve(tall, data, { method: 'deflated-gmres' })],
  ['invalid-input', /gamma/, () => solve(tall, data, { method: 'tls', gamma: 0 })],
  ['shape-mismatch', /49 x 49/, () => eigenvaluesNearZero(tall, 2)],
  ['invalid-input', /1 to 49/, () => eigenvaluesNearZero(A, 50)],
  ['invalid-input', /at least 7/, () => eigenvaluesNearZero(A, 5, { restart: 6 })],
  ['invalid-input', /start is zero/, () => eigenvaluesNearZero(A, 1, { start: new Float64Array(49) })],
  ['unsuitable-operator', /W must be symmetric/, () => solveSaddlePoint({ W: A, A: I })],
  ['invalid-input', /no option "b"/, () => solveSaddlePoint({ W: I, A: I, b })],
  ['shape-mismatch', /r has 150/, () => solveSaddlePoint({ ...saddle, r: data })],
  ['unsuitable-operator', /E must be symmetric/, () => solveShifted(I, A, b, [1])],
  ['invalid-input', /shift cannot be -1/, () => solveShifted(I, I, b, [-1])],
  ['invalid-input', /list of lambdas/, () => sweepLambda(tall, data, [])],
  ['invalid-input', /list of lambdas/, () => sweepLambda(tall, data, { backend: 'wasm' })],
  ['shape-mismatch', /penalty has 2 columns/, () => sweepLambda(tall, data, [1], { penalty: [[1, -1]] })],
  ['invalid-input', /3 or more/, () => solveEdgePreserving(tall, data, [1, 2])],
  ['needs-float64', /Rescale/, () => sweepLambda([[1e-25, 0]], [1], [1], { backend: 'wasm' })],
])('refuses bad input with %s: %s', async (code, message, run) => {
  await expect(run()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});
