import fc from 'fast-check';
import { expect, test } from 'vitest';
import { forEachIndex, sizeOf, type Shape } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import {
  applyOperator,
  blurOperator,
  checkAdjoint,
  gaussianPsf,
  varyingBlurOperator,
  type Boundary,
  type Psf,
  type PsfGrid,
} from '../../src/index.js';
import { gridTaps, varyingConvolution } from '../../src/operators/varying-blur.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

const BOUNDARIES = ['zero', 'periodic', 'reflect', 'unknown'] as const;
const REFERENCE = { backend: 'reference' } as const;

function randomGrid(grid: Shape, shape: Shape, centre: number[], random: Random): PsfGrid {
  const psfs = range(sizeOf(grid)).map((): Psf => {
    const data = range(sizeOf(shape)).map(() => random.uniform());
    const sum = data.reduce((total, value) => total + value);
    return { data: data.map((value) => value / sum), shape, centre };
  });
  return { grid, psfs };
}

/** The definition: every source, inside the frame or out, spreads by the PSF interpolated at its place. */
function directSum(x: Float64Array, frame: Shape, { grid, psfs }: PsfGrid, boundary: Boundary): Float64Array {
  const { shape, centre = [] } = psfs[0];
  const share = (cell: number, position: number, axis: number) => {
    const at = Math.min(Math.max((position + 0.5) / (frame[axis] / grid[axis]), 0.5), grid[axis] - 0.5);
    return Math.max(1 - Math.abs(at - (cell + 0.5)), 0);
  };
  const inputIndex = (flat: number, position: number, axis: number) => {
    const [n, margin] = [frame[axis], shape[axis] - 1];
    if (boundary === 'unknown') return flat * (n + margin) + position + margin - centre[axis];
    if (boundary === 'zero') return position >= 0 && position < n ? flat * n + position : NaN;
    const folded = (position + 100 * n) % (2 * n);
    return flat * n + (boundary === 'reflect' && folded >= n ? 2 * n - 1 - folded : folded % n);
  };
  const y = new Float64Array(sizeOf(frame));
  forEachIndex(frame, (pixel, output) =>
    forEachIndex(shape, (tap, k) => {
      const source = pixel.map((i, axis) => i + centre[axis] - tap[axis]);
      const value = x[source.reduce(inputIndex, 0)] ?? 0;
      forEachIndex(grid, (cell, member) => {
        const weight = cell.reduce((product, c, axis) => product * share(c, source[axis], axis), 1);
        y[output] += weight * psfs[member].data[k] * value;
      });
    }),
  );
  return y;
}

test('agrees with a direct sum and has an exact adjoint, on one to three axes and for every border', async () => {
  const upTo = (max: number) => fc.integer({ min: 1, max });
  const axis = fc.record({ frame: upTo(8), cells: upTo(3), taps: upTo(4), centre: fc.nat(3) });
  const axes = fc.array(axis, { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(axes, fc.constantFrom(...BOUNDARIES), async (layout, boundary) => {
      const random = new Random(1);
      const frame = layout.map((each) => each.frame);
      const grid = layout.map((each) => Math.min(each.cells, each.frame));
      const psfs = randomGrid(
        grid,
        layout.map((each) => each.taps),
        layout.map((each) => each.centre % each.taps),
        random,
      );
      const A = varyingBlurOperator(frame, psfs, { boundary });
      const x = random.normals(A.columns);
      expectClose(await applyOperator(A, x, REFERENCE), directSum(x, frame, psfs, boundary), 1e-12);
      expect((await checkAdjoint(A, REFERENCE)).passed).toBe(true);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test.for(['wasm', 'webgpu'] as const)('blurs each plane of a stack on %s', async (backend, { skip }) => {
  skip(backend === 'webgpu' && !gpuAvailable);
  const random = new Random(2);
  const psfs = randomGrid([2, 3], [5, 4], [1, 2], random);
  const A = varyingBlurOperator([2, 19, 23], psfs);
  const planes = [random.normals(19 * 23), random.normals(19 * 23)];
  const expected = planes.flatMap((x) => [...directSum(x, [19, 23], psfs, 'reflect')]);
  expectClose(
    await applyOperator(
      A,
      planes.flatMap((x) => [...x]),
      { backend },
    ),
    expected,
    1e-5,
  );
  expect((await checkAdjoint(A, { backend })).passed).toBe(true);
});

test.each(BOUNDARIES)('a grid of equal PSFs is the plain blur with the %s border', async (boundary) => {
  const psf = gaussianPsf([1, 3]);
  const A = varyingBlurOperator([13, 11], { grid: [3, 2], psfs: range(6).map(() => psf) }, { boundary });
  const x = new Random(3).normals(A.columns);
  const plain = await applyOperator(blurOperator([13, 11], psf, { boundary }), x, REFERENCE);
  expectClose(await applyOperator(A, x, REFERENCE), plain, 1e-12);
});

test('a tile is blurred as it is within the whole', async () => {
  const random = new Random(4);
  const psfs = randomGrid([8], [5], [2], random);
  const x = random.normals(104);
  const tile = varyingConvolution([20], [8], gridTaps(psfs, [100]), 'unknown', { whole: [100], start: [55] });
  const expected = directSum(x, [100], psfs, 'unknown').slice(55, 75);
  expectClose(await applyOperator(tile, x.slice(55, 79), REFERENCE), expected, 1e-12);
});

test('refuses a grid that does not fit', () => {
  const psfs = range(4).map(() => gaussianPsf(1));
  expect(() => varyingBlurOperator([9, 9], { grid: [2, 3], psfs })).toThrow('a list of 6 PSFs');
  expect(() => varyingBlurOperator([9, 9], { grid: [4], psfs })).toThrow('one entry for each');
  expect(() => varyingBlurOperator([9], { grid: [2, 2], psfs })).toThrow('data at least as large');
});
