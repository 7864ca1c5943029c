// The paths that only this back end has, each against the float64 reference.

import fc from 'fast-check';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { COMPATIBLE } from '../../bench/webgpu/limits.js';
import type { Backend } from '../../src/backends/contract.js';
import { formula } from '../../src/backends/formula/formula.js';
import { spectrumShape } from '../../src/backends/fourier-grid.js';
import { columnView, matrixView, transposed } from '../../src/backends/matrix-view.js';
import { ReferenceBackend } from '../../src/backends/reference/backend.js';
import { withScope, type Scope } from '../../src/backends/scope.js';
import { copy, dotInto, fill } from '../../src/backends/vector-ops.js';
import type { Vector } from '../../src/backends/vector.js';
import type { WebGpuBackend } from '../../src/backends/webgpu/backend.js';
import { Gpu } from '../../src/backends/webgpu/gpu.js';
import { openWebGpu } from '../../src/backends/webgpu/index.js';
import { forEachIndex, sizeOf } from '../../src/common/arrays.js';
import { buildCsr } from '../../src/common/csr.js';
import { Random } from '../../src/common/random.js';
import { defaultDevice, gpuAvailable, openAtDefaultLimits } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

type Work = (scope: Scope, noise: (length: number) => Vector) => Vector[];

function resultsOf(backend: Backend, work: Work) {
  const random = new Random(5);
  return withScope(backend, (scope) => {
    const results = work(scope, (length) => scope.upload(random.normals(length).map((value) => value + 1)));
    return Promise.all(results.map((vector) => backend.read(vector)));
  });
}

function convolving(grid, taps): Work {
  return (scope, noise) => {
    const plan = scope.own(scope.backend.planConvolution(grid, taps));
    const lengths = [grid.inputShape, grid.outputShape].map((shape) => grid.batch * sizeOf(shape));
    const [x, y] = lengths.map(noise);
    const [back, image] = lengths.map((length) => scope.vector(length));
    plan.apply(x, image);
    plan.adjoint(y, back);
    return [image, back];
  };
}

function filtering(grid, members): Work {
  return (scope, noise) => {
    const half = spectrumShape(grid.period);
    const gains = new Float64Array(members * sizeOf(half));
    forEachIndex([members, ...half], ([member, ...index], flat) => {
      gains[flat] = member + 2 + Math.cos(2 * Math.PI * index.reduce((t, f, k) => t + f / grid.period[k], 0));
    });
    const plan = scope.own(scope.backend.planFilter(grid));
    const y = scope.vector(grid.batch * sizeOf(grid.outputShape));
    plan.setGains(scope.upload(gains));
    plan.apply(noise(grid.batch * sizeOf(grid.inputShape)), y);
    return [y];
  };
}

function transforming(shape, batch): Work {
  return (scope, noise) => {
    const plan = scope.own(scope.backend.planFourier(shape, batch));
    const [real, imaginary] = scope.vector(2 * batch * sizeOf(spectrumShape(shape))).split(2);
    const back = scope.vector(batch * sizeOf(shape));
    plan.forward(noise(back.length), real, imaginary);
    plan.inverse(real, imaginary, back);
    return [real, imaginary, back];
  };
}

function randomTaps(shape, members = 1) {
  const values = new Random(3).normals(members * sizeOf(shape)).map(Math.abs);
  return { values, shape, origin: shape.map((length) => length >> 1) };
}

function separableTaps(shape, members) {
  const values = new Float64Array(members * sizeOf(shape));
  forEachIndex([members, ...shape], ([member, ...index], flat) => {
    values[flat] = index.reduce((product, k, axis) => product * (2 + Math.sin(k + axis + member)), 1);
  });
  return { ...randomTaps(shape), values };
}

function windowed(period, batch) {
  const less = (margin) => period.map((length) => Math.max(1, length - margin));
  return { batch, period, inputShape: less(1), outputShape: less(3) };
}

/** A recycled buffer may hold anything, so every vector and every scratch array starts out as NaN. */
function poisonAllocations() {
  // oxlint-disable-next-line typescript/unbound-method -- It is called on its own object.
  const { allocate } = Gpu.prototype;
  vi.spyOn(Gpu.prototype, 'allocate').mockImplementation(function (this: Gpu, length) {
    const vector = allocate.call(this, length);
    this.write(vector, new Float32Array(length).fill(NaN));
    return vector;
  });
}

describe.skipIf(!gpuAvailable)('the webgpu kernels', () => {
  let gpu: WebGpuBackend;
  beforeEach(poisonAllocations);
  afterEach(() => void vi.restoreAllMocks());
  beforeAll(async () => void (gpu = await openAtDefaultLimits()));
  afterAll(() => gpu.dispose());

  /** Returns the number of dispatches. */
  async function agree(work: Work, backend = gpu, tolerance = 4e-6) {
    const before = backend.counters.dispatches;
    const [actual, expected] = [
      await resultsOf(backend, work),
      await resultsOf(new ReferenceBackend(), work),
    ];
    actual.forEach((values, k) => expectClose(values, expected[k], tolerance));
    return backend.counters.dispatches - before;
  }

  it.each([[[3, 6, 16]], [[3, 4, 6]], [[3, 3000, 4]], [[3, 260, 256]], [[3, 259, 257]]])(
    'runs a stencil on aligned vectors of %j',
    (shape) =>
      agree((scope, noise) => {
        const stencil = formula(
          ['x', 'w', 'y'],
          ['each'],
          'y = w * x[1, 0] - w[2, -4] * x[-1] + x[-1, 7]; each = sum(y^2)',
        );
        const [y, each] = [scope.vector(sizeOf(shape)), scope.vector(3)];
        scope.backend.run(stencil, { x: noise(y.length), w: noise(y.length / 3), y, each }, shape);
        return [y, each];
      }),
  );

  it('runs a stencil with a scalar for each element', () =>
    agree((scope, noise) => {
      const y = scope.vector(8);
      scope.backend.run(formula(['x', 'y'], ['a'], 'y = a * x[1]'), { x: noise(8), a: noise(8), y });
      return [y];
    }));

  it.each([ArrayBuffer, SharedArrayBuffer])('uploads a view into a %o', (Memory) =>
    agree((scope) => [scope.upload(new Float32Array(new Memory(40), 8, 5).fill(3, 1))]),
  );

  it('writes and reads an empty vector', () => agree((scope) => [scope.upload([])]));

  it('gives a sum the same bits wherever its vector lies', async () => {
    const [sums] = await resultsOf(gpu, (scope, noise) => {
      const [x, moved, results] = [noise(50_000), scope.vector(50_001).slice(1, 50_000), scope.vector(2)];
      copy(gpu, x, moved);
      [x, moved].forEach((vector, k) => dotInto(gpu, vector, vector, results.at(k)));
      return [results];
    });
    expect(sums[0]).toBe(sums[1]);
  });

  it.each([
    [72, 40, 68, true, false],
    [72, 40, 68, false, true],
    [8, 20_000, 12, false, false],
    [12, 9000, 1, false, false],
    [12, 9000, 1, true, false],
    [2, 36, 40, false, false],
    [3, 3, 1000, false, false],
    [4, 3000, 24, true, false],
  ])('multiplies aligned %i x %i by %i columns', (rows, depth, columns, flipA, flipB) =>
    agree((scope, noise) => {
      const view = (m, n, flip) =>
        flip ? transposed(matrixView(noise(m * n), n, m)) : matrixView(noise(m * n), m, n);
      const c = view(rows, columns, false);
      scope.backend.multiply(view(rows, depth, flipA), view(depth, columns, flipB), c, { beta: 2 });
      return [c.vector];
    }),
  );

  it('takes inputs and outputs that are slices of one allocation', () =>
    agree((scope, noise) => {
      const all = noise(6 * 64);
      const [a, b, c, d, e, h] = all.split(6);
      const rows = matrixView(all.slice(0, 128), 2, 64);
      scope.backend.multiply(rows, columnView(c), columnView(h.slice(0, 2)), { alpha: 0.01 });
      scope.backend.multiply(transposed(rows), columnView(h.slice(0, 2)), columnView(c), { beta: 1 });
      scope.backend.transpose(c, d, 4, 16);
      const grid = { batch: 1, period: [8, 8], inputShape: [8, 8], outputShape: [8, 8] };
      scope.own(scope.backend.planConvolution(grid, randomTaps([3, 3]))).apply(d, e);
      scope.own(scope.backend.planConvolution(grid, randomTaps([10, 10]))).apply(e, b);
      scope.own(scope.backend.planSparse([64])).apply(b, a);
      return [a, c, d, e];
    }));

  it('convolves by FFT, whatever the period and windows', async () => {
    const period = fc.array(fc.constantFrom(1, 2, 5, 6, 9, 16, 20), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(period, fc.constantFrom(1, 3), async (lengths, members) => {
      const taps = randomTaps(
        lengths.map(() => Math.ceil(100 ** (1 / lengths.length))),
        members,
      );
      await agree(convolving(windowed(lengths, 3), taps));
    });
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it.each([[[1000, 6]], [[4096, 4]], [[2187, 5]], [[3, 2187]], [[2, 4374]], [[2, 2700, 3]]])(
    'handles a period of %j, which is past the workgroup memory',
    async (period) => {
      await agree(convolving(windowed(period, 2), randomTaps(period.map((n) => (n > 6 ? 50 : 2)))));
      await agree(filtering(windowed(period, 2), 2));
      await agree(transforming(period, 1));
    },
  );

  it.each([729, 2160, 4096, 4320, 6000])(
    "filters columns of %i at the adapter's own limits",
    async (height) => {
      const large = await openWebGpu({ allowSoftware: true });
      await agree(filtering(windowed([height, 8], 1), 1), large);
      large.dispose();
    },
  );

  it('filters columns in eight parts', () => agree(filtering(windowed([2304, 8], 1), 1)));

  it('filters items side by side with a long response that they share', () =>
    agree(filtering(windowed([300, 480], 3), 1)));

  it('takes a batch in rounds when its bins would pass the buffer limit', async () => {
    const device = await defaultDevice();
    const limits = { ...COMPATIBLE, maxBufferSize: 4 * 128, maxStorageBufferBindingSize: 4 * 128 };
    Object.defineProperty(device, 'limits', { value: limits });
    const small = await openWebGpu({ device, allowSoftware: true });
    // Each member has 60 floats of bins, so five take three rounds.
    const grid = windowed([6, 8], 5);
    for (const members of [1, 5]) {
      await agree(convolving({ ...grid, inputShape: [5, 5] }, randomTaps([10, 10], members)), small);
    }
    expect(await agree(filtering({ ...grid, inputShape: [5, 5] }, 1), small)).toBe(1 + 3 * 3);
    await expect(agree(transforming([64, 2], 1), small)).rejects.toMatchObject({ code: 'out-of-memory' });
    device.destroy();
  });

  it.each([
    [[40, 50], [7, 9], false, 1],
    [[200, 6], [80, 1], false, 1],
    [[3000], [31], false, 1],
    [[6, 40, 36], [3, 3, 3], false, 1],
    [[160, 200], [13, 21], true, 2],
    [[36, 40, 64], [9, 7, 5], true, 3],
  ])('convolves %j with %j taps directly', async (period, shape, separable, passes) => {
    const taps = separable ? separableTaps(shape, 2) : randomTaps(shape, 2);
    expect(await agree(convolving(windowed(period, 2), taps))).toBe(2 * passes);
  });

  it('makes several tiles of a direct convolution in each workgroup', async () => {
    const launch = vi.spyOn(Gpu.prototype, 'launch');
    await agree(convolving(windowed([24, 24], 2051), randomTaps([2, 3])));
    expect(launch.mock.calls.map(([, { groups }]) => Math.ceil(groups))).toEqual([1026, 1026]);
  });

  it('makes several outputs of a sparse product in each team', async () => {
    const launch = vi.spyOn(Gpu.prototype, 'launch');
    // Rows of four terms take teams of two, so this is work for 2051 workgroups.
    const matrix = buildCsr(64, 9, (row, add) => range(4).map((k) => add((row + 2 * k) % 9, 1 + k)));
    await agree((scope, noise) => {
      const y = scope.vector(2051 * 64);
      scope.own(scope.backend.planSparse([2051, matrix])).apply(noise(2051 * 9), y);
      return [y];
    });
    expect(launch.mock.calls.map(([, { groups }]) => Math.ceil(groups))).toEqual([1026]);
  });

  it('applies sparse factors with long rows one axis at a time', async () => {
    const band = (rows, columns, width) =>
      buildCsr(rows, columns, (row, add) =>
        range(width).map((k) => add((row + 3 * k) % columns, 1 + k / width)),
      );
    const dispatches = await agree((scope, noise) => {
      const y = scope.vector(2 * 5 * 30);
      const plan = scope.own(scope.backend.planSparse([2, band(5, 50, 9000), band(30, 40, 20)]));
      plan.apply(noise(2 * 50 * 40), y);
      return [y];
    });
    expect(dispatches).toBe(3);
  });

  it('follows rays through more pixels and angles than one launch takes', async () => {
    for (const [height, angles] of [
      [4500, [0]],
      [3, range(3000).map((k) => 0.1 + k / 3000)],
    ]) {
      const work = (scope, noise) => {
        const plan = scope.own(
          scope.backend.planProjection({
            height,
            width: 3,
            angles,
            rays: 3,
            middle: 1,
            spacing: 1,
            divergence: 0,
          }),
        );
        const [sinogram, picture] = [3 * angles.length, 3 * height].map((length) => scope.vector(length));
        plan.apply(noise(picture.length), sinogram);
        plan.adjoint(noise(sinogram.length), picture);
        return [sinogram, picture];
      };
      expect(await agree(work, gpu, 1e-5)).toBe(3);
    }
  });

  it('runs more than 65,535 workgroups in one dispatch', async () => {
    // One lane for each item, and a sum over so many partial sums that it takes two more stages.
    const items = 65_535 * 128 + 1000;
    const ramp = new Float32Array(items).map((_, k) => k % 1009);
    const before = gpu.counters.dispatches;
    const [y, [total]] = await resultsOf(gpu, (scope) => {
      const [ones, result] = [scope.vector(items), scope.vector(1)];
      fill(gpu, ones, 1);
      const operands = { y: ones, a: scope.upload(ramp), result };
      gpu.run(formula(['y'], ['a', 'result'], 'y += a; result = sum(y)'), operands, [items]);
      return [ones, result];
    });
    expect(gpu.counters.dispatches - before).toBe(4);
    expect(y.findIndex((value, k) => value !== ramp[k] + 1)).toBe(-1);
    expectClose([total], [ramp.reduce((sum, value) => sum + value + 1, 0)], 1e-6);
  });
});
