import { describe, expect, it } from 'vitest';
import { adjoint, applyOperator, kernelOperator, solve } from 'wellposed';
import { rbfHelmholtz } from 'wellposed/problems';
import { Random } from '../../src/common/random.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';
import { cloudIn, halton, randomSequence, scattered } from '../support/point-clouds.js';

const reference = { backend: 'reference' };
const inPlane = (count, seed) => ({ data: new Random(seed).normals(2 * count), shape: [count, 2] });

function denseProduct(points, sources, kernel, x) {
  const axes = range(points.shape[1]);
  return range(points.shape[0]).map((i) =>
    x.reduce((sum, value, j) => {
      const square = axes.reduce(
        (total, axis) =>
          total + (points.data[i * axes.length + axis] - sources.data[j * axes.length + axis]) ** 2,
        0,
      );
      return sum + kernel(Math.sqrt(square), i, j) * value;
    }, 0),
  );
}

describe('kernelOperator', () => {
  const points = inPlane(900, 1);
  const x = new Random(2).normals(900);

  it.each([
    ['a multiquadric', (r) => Math.sqrt(1 + r * r), 1e-4],
    ['a logarithm', (r) => (r > 0 ? Math.log(r) : 0), 1e-9],
    ['a narrow Gaussian', (r) => Math.exp(-30 * r * r), 1e-5],
    ['rows of two kinds', (r, row) => (row % 7 ? 1 / (1 + r) : Math.cos(r)), 1e-6],
    ['a kernel of small support', (r) => Math.max(0, 1 - 2 * r) ** 4, 1e-5],
  ])('has the product of %s to its tolerance', async (_, kernel, tolerance) => {
    const A = kernelOperator(points, kernel, { tolerance });
    expectClose(await applyOperator(A, x, reference), denseProduct(points, points, kernel, x), tolerance);
    expect(A.storedValues).toBeLessThan(900 ** 2);
  });

  it.for(['wasm', 'webgpu'])(
    'has both products between two sets of points on %s',
    async (backend, { skip }) => {
      skip(backend === 'webgpu' && !gpuAvailable);
      const [sources, kernel] = [inPlane(300, 3), (r) => 1 / (1 + r)];
      const [A, v] = [kernelOperator(points, kernel, { sources }), x.subarray(0, 300)];
      expectClose(await applyOperator(A, v, { backend }), denseProduct(points, sources, kernel, v), 1e-5);
      expectClose(
        await applyOperator(adjoint(A), x, { backend }),
        denseProduct(sources, points, kernel, x),
        1e-5,
      );
    },
  );

  it('stores far less than 16 times as much for 4 times the points', () => {
    const [few, many] = [1000, 4000].map(
      (n) => kernelOperator(inPlane(n, 4), (r) => Math.exp(-r)).storedValues,
    );
    expect(many / few).toBeLessThan(8);
  });

  it('takes one point, points that coincide, and a kernel that reaches none', async () => {
    const at = (count, place) => ({ data: range(count).fill(place), shape: [count, 1] });
    const product = (A) => applyOperator(A, range(A.columns).fill(1), reference);
    expectClose(await product(kernelOperator(at(1, 0), () => 3)), [3], 0);
    expectClose(await product(kernelOperator(at(50, 0), () => 3)), range(50).fill(150), 0);
    expectClose(await product(kernelOperator(at(5, 0), () => 0, { sources: at(4, 9) })), range(5).fill(0), 0);
  });

  it('refuses a kernel that is not finite, and points that do not fit', () => {
    expect(() => kernelOperator(points, (r) => 1 / r)).toThrow(/at the distance 0/);
    expect(() => kernelOperator(points, Math.exp, { sources: scattered(5) })).toThrow(/as many coordinates/);
  });
});

it.each([
  ['Halton points in a cube', cloudIn('cube', 10, halton)],
  ['random points in a ball', cloudIn('ball', 10, randomSequence(1))],
])('solves the Helmholtz problem on %s as it does without compression', async (_, cloud) => {
  const valuesOf = async ({ A, b, interpolation }) => {
    const options = { rule: 'projected-gcv', safeguard: false, subspace: 50, reorthogonalize: true };
    return applyOperator(interpolation, (await solve(A, b, { ...reference, ...options })).x, reference);
  };
  expectClose(
    await valuesOf(rbfHelmholtz(cloud, { tolerance: 1e-9 })),
    await valuesOf(rbfHelmholtz(cloud)),
    1e-7,
  );
});
