import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { applyOperator, blur, blurOperator, checkAdjoint } from 'wellposed';
import { forEachIndex, sizeOf } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

/** Walks an index back into the frame, one bounce or one period at a time. */
function inside(index, length, boundary) {
  if (index >= 0 && index < length) return index;
  if (boundary === 'zero') return NaN;
  if (boundary === 'periodic') return inside(index - Math.sign(index) * length, length, boundary);
  return inside(index < 0 ? -1 - index : 2 * length - 1 - index, length, boundary);
}

function convolveDirectly(x, frame, psf, boundary) {
  const centre = psf.centre ?? psf.shape.map((length) => Math.floor(length / 2));
  const total = psf.data.reduce((sum, value) => sum + value);
  const y = new Float64Array(sizeOf(frame));
  forEachIndex(frame, (pixel, to) =>
    forEachIndex(psf.shape, (tap, k) => {
      const from = pixel.reduce((flat, i, axis) => {
        if (boundary !== 'unknown')
          return flat * frame[axis] + inside(i + centre[axis] - tap[axis], frame[axis], boundary);
        return flat * (frame[axis] + psf.shape[axis] - 1) + i + psf.shape[axis] - 1 - tap[axis];
      }, 0);
      if (!Number.isNaN(from)) y[to] += (psf.data[k] / total) * x[from];
    }),
  );
  return y;
}

const positive = (shape, seed) => ({
  data: new Random(seed).normals(sizeOf(shape)).map((value) => 0.1 + Math.abs(value)),
  shape,
});

describe.each(['reference', 'wasm', 'webgpu'])('blur on %s', (backend) => {
  const tolerance = backend === 'reference' ? 1e-13 : 3e-6;

  it.skipIf(backend === 'webgpu' && !gpuAvailable).each(['zero', 'periodic', 'reflect', 'unknown'])(
    'is a direct convolution with an exact adjoint, for any frame and PSF, with the border %s',
    async (boundary) => {
      const axis = fc.tuple(fc.constantFrom(1, 2, 5, 7, 8, 11, 13), fc.integer({ min: 1, max: 9 }), fc.nat());
      const agrees = async (axes, offCentre, seed) => {
        const [frame, shape] = [0, 1].map((field) => axes.map((values) => values[field]));
        const psf = {
          ...positive(shape, seed),
          centre: offCentre ? axes.map(([, taps, at]) => at % taps) : undefined,
        };
        const A = blurOperator(frame, psf, { boundary });
        const x = positive(A.inputShape, seed + 1).data;
        expectClose(
          await applyOperator(A, x, { backend }),
          convolveDirectly(x, frame, psf, boundary),
          tolerance,
        );
        expect((await checkAdjoint(A, { backend })).passed).toBe(true);
      };
      const cases = fc.asyncProperty(
        fc.array(axis, { minLength: 1, maxLength: 3 }),
        fc.boolean(),
        fc.nat(),
        agrees,
      );
      await fc.assert(cases, { seed: 2, numRuns: backend === 'webgpu' ? 6 : 25 });
    },
  );
});

describe('blur', () => {
  it('gives each plane its own PSF, of its own shape and centre', async () => {
    const psfs = [positive([3, 4], 1), { ...positive([5, 2], 2), centre: [0, 1] }];
    const x = positive([2, 7, 9], 3).data;
    const expected = psfs.flatMap((psf, plane) => [
      ...convolveDirectly(x.subarray(63 * plane), [7, 9], psf, 'reflect'),
    ]);
    expectClose(
      await applyOperator(blurOperator([2, 7, 9], psfs), x, { backend: 'reference' }),
      expected,
      1e-13,
    );
  });

  it('blurs the colours of a picture apart and keeps its alpha', async () => {
    const picture = { ...positive([6, 5, 4], 4), white: 255 };
    const psf = positive([3, 3], 5);
    const { data } = await blur(picture, { psf });
    const channel = (values, c) => range(30).map((i) => values[4 * i + c]);
    for (const c of range(3))
      expectClose(channel(data, c), convolveDirectly(channel(picture.data, c), [6, 5], psf, 'reflect'), 3e-6);
    expect(channel(data, 3)).toEqual(channel(picture.data, 3).map(Math.fround));
  });

  it('adds seeded noise of the stated deviation', async () => {
    const black = { data: new Uint8Array(40_000), shape: [200, 200] };
    const [first, again, other] = await Promise.all(
      [1, 1, 2].map((seed) => blur(black, { psf: positive([1], 0), noise: 3, seed })),
    );
    expect(again.data).toEqual(first.data);
    expect(other.data).not.toEqual(first.data);
    expectClose([Math.sqrt(first.data.reduce((sum, value) => sum + value ** 2, 0) / 40_000)], [3], 0.02);
  });

  it.each([
    [{ data: [1, -1], shape: [2] }, /sums to zero/],
    [{ data: [1, NaN], shape: [2] }, /NaN at index 1 of the PSF/],
    [{ data: [1, 1], shape: [3] }, /takes 3 values/],
    [{ data: [1, 1], shape: [2], centre: [2] }, /centre/],
    [{ data: [1], shape: [1, 1, 1] }, /no more axes/],
  ])('refuses the PSF %j', (psf, message) => expect(() => blurOperator([4, 4], psf)).toThrow(message));
});
