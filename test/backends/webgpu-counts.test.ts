// What decides speed on a GPU, counted.

import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { sheppLogan } from 'wellposed/problems';
import { blur, blurOperator, deblur, diskPsf, gaussianPsf, openBackend, solve } from 'wellposed';
import {
  countsOf,
  difference,
  leastStepBytes,
  lsqrOnBlur,
  withBackendOf,
} from '../../bench/webgpu/counts.js';
import { formula } from '../../src/backends/formula/formula.js';
import { matrixView } from '../../src/backends/matrix-view.js';
import { withScope } from '../../src/backends/scope.js';
import { combine, fill } from '../../src/backends/vector-ops.js';
import { BufferPool } from '../../src/backends/webgpu/buffer-pool.js';
import { dotInto } from '../../src/backends/vector-ops.js';
import { Gpu } from '../../src/backends/webgpu/gpu.js';
import { Kernel, LANES } from '../../src/backends/webgpu/kernel.js';
import { Random } from '../../src/common/random.js';
import { scheduleOf } from '../../src/imaging/edge/schedule.js';
import { Basis } from '../../src/krylov/basis.js';
import { defaultDevice, gpuAvailable, openAtDefaultLimits } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

const NOTHING_CREATED = { buffersCreated: 0, pipelinesCreated: 0, bindGroupsCreated: 0 };

const A = blurOperator([24, 20], gaussianPsf(0.7));
const b = new Random(1).normals(A.rows);

describe.skipIf(!gpuAvailable)('the webgpu back end', () => {
  let device, handle, backend;
  beforeAll(async () => {
    device = await defaultDevice();
    handle = await openBackend({ device });
    backend = await withBackendOf(device, async (shared) => shared);
  });
  afterAll(() => {
    handle.close();
    device.destroy();
  });

  /** Counts what `work` records, and runs none of it. */
  async function countsUnrun(work) {
    const submit = vi.spyOn(device.queue, 'submit').mockImplementation(() => undefined);
    const counts = await withScope(backend, async (scope) => {
      const record = work(scope);
      const flush = () => (backend.write(scope.vector(1), [0]), backend.gpu.submitted());
      await flush();
      return countsOf(backend, () => (record(), flush()));
    });
    submit.mockRestore();
    return counts;
  }

  it.each([
    ['lsqr', { tolerance: 0 }],
    ['hybrid', { lambda: 1e-3, tolerance: 0 }],
    ['pnt', { noise: 1e-4 }],
  ])('repeats %s with no new object, and one read-back in 8 steps', async (method, options) => {
    const run = () => solve(A, b, { device, method, maxIterations: 48, ...options });
    const { iterations } = await run();
    const spies = ['createBuffer', 'createComputePipelineAsync', 'createBindGroup'].map((name) =>
      vi.spyOn(device, name),
    );
    const counts = await countsOf(backend, run);
    expect(spies.flatMap((spy) => spy.mock.calls)).toEqual([]);
    vi.restoreAllMocks();
    expect(counts).toMatchObject(NOTHING_CREATED);
    expect(iterations).toBe(48);
    expect(counts.readBacks).toBeLessThanOrEqual(iterations / 8);
  });

  it('deblurs by default with one read-back in each round, and agrees with wasm', async () => {
    const psf = diskPsf(5);
    const picture = await blur(sheppLogan(48), { psf, noise: 0.005, backend: 'wasm' });
    const first = await deblur(picture, { psf, device });
    const counts = await countsOf(backend, () => deblur(picture, { psf, device }));
    const { rounds } = scheduleOf({ whole: picture.shape, optics: { taps: psf } }, 'balanced');
    // The spectrum that sets the strength, the result, and the check of its range take one each.
    expect(counts).toMatchObject({ ...NOTHING_CREATED, readBacks: rounds + 3 });
    expectClose(first.image.data, (await deblur(picture, { psf, backend: 'wasm' })).image.data, 1e-3);
  });

  it('compiles the kernels of a round side by side, before it waits for any', async () => {
    const fresh = await defaultDevice();
    const compile = fresh.createComputePipelineAsync.bind(fresh);
    let [pending, most] = [0, 0];
    fresh.createComputePipelineAsync = (descriptor) => {
      most = Math.max(most, ++pending);
      return compile(descriptor).finally(() => pending--);
    };
    const blocking = vi.spyOn(fresh, 'createComputePipeline');
    await deblur(sheppLogan(16), { psf: diskPsf(1), device: fresh, quality: 'fast' });
    expect([most > 10, blocking.mock.calls.length]).toEqual([true, 0]);
    fresh.destroy();
  });

  it('replays a call only while the memory that it borrowed is free', async () => {
    await withScope(backend, async (scope) => {
      const [x, result] = [scope.upload(range(1000).fill(2)), scope.vector(1)];
      const launch = vi.spyOn(Gpu.prototype, 'launch');
      range(3).forEach(() => dotInto(backend, x, x, result));
      expect(launch).toHaveBeenCalledTimes(2);
      launch.mockRestore();
      // Among these is the buffer that held the partial sums.
      const others = range(200).map(() => scope.upload([7]));
      dotInto(backend, x, x, result);
      const values = await Promise.all([result, ...others].map(async (it) => (await backend.read(it))[0]));
      expect(values).toEqual([4000, ...range(200).fill(7)]);
    });
  });

  it('moves at most 1.5 times the least bytes in an LSQR step', async () => {
    const lsqr = lsqrOnBlur(device, [230, 230], 11);
    const [short, long] = [await countsOf(backend, () => lsqr(1)), await countsOf(backend, () => lsqr(2))];
    const ratio = difference(long, short).bytesMoved / leastStepBytes([230, 230], 11);
    expect(ratio).toBeGreaterThan(1);
    expect(ratio).toBeLessThanOrEqual(1.5);
  });

  it.each([[[1, 512, 512]], [[3, 2048, 2048]]])('convolves %j in 3 dispatches', async (shape) => {
    const psf = { data: new Random(2).normals(27 * 27).map(Math.abs), shape: [27, 27] };
    const operator = blurOperator(shape, psf, { boundary: 'unknown' });
    const counts = await countsUnrun((scope) => {
      const [bound, x, y] = [
        operator.bind(scope),
        scope.vector(operator.columns),
        scope.vector(operator.rows),
      ];
      return () => [bound.apply(x, y), bound.adjoint(y, x)];
    });
    expect(counts.dispatches).toBe(2 * 3);
  });

  it('changes colour space in one sweep, with a lane for each four pixels', async () => {
    const pixels = 2 ** 18;
    const launch = vi.spyOn(Gpu.prototype, 'launch');
    const counts = await countsUnrun((scope) => {
      const [Q, x, y] = [3, pixels, pixels].map((columns) =>
        matrixView(scope.vector(3 * columns), 3, columns),
      );
      return () => backend.multiply(Q, x, y);
    });
    expect(launch.mock.calls.map(([, { groups }]) => groups * LANES)).toEqual([pixels / 4]);
    expect(counts.bytesMoved).toBe(4 * (9 + 6 * pixels));
    launch.mockRestore();
  });

  it.each([
    ['y = x + x[1, 0] + x[-1, -1]', 6, 0],
    ['y = x + x[1, 0, 0]', 9, 0],
    ['y = x * plane', 7, 0],
    ['y += row', 6, 1],
  ])('counts %s as %i planes and %i rows', async (source, planes, rows) => {
    const counts = await countsUnrun((scope) => {
      const [x, y, plane, row] = [3 * 512, 3 * 512, 512, 1].map((height) => scope.vector(height * 512));
      return () =>
        backend.run(formula(['x', 'y', 'plane', 'row'], [], source), { x, y, plane, row }, [3, 512, 512]);
    });
    expect(counts.bytesMoved).toBe(4 * 512 * (512 * planes + rows));
  });

  it('reorthogonalizes in as many dispatches whatever the size of the basis', async () => {
    const dispatches = [];
    for (const count of [1, 5, 64, 500]) {
      const counts = await countsUnrun((scope) => {
        const basis = new Basis(scope, 20_000, 501);
        return () => basis.orthogonalize(basis.at(count), count);
      });
      dispatches.push(counts.dispatches);
    }
    expect(dispatches).toEqual([6, 6, 6, 6]);
  });

  it('keeps submits short at 24 megapixels', async () => {
    const shape = [4000, 6000];
    const counts = await countsUnrun((scope) => {
      const geometry = {
        height: 4000,
        width: 6000,
        angles: range(180),
        rays: 7200,
        middle: 3599.5,
        spacing: 1,
        divergence: 0,
      };
      const projection = scope.own(backend.planProjection(geometry));
      const filter = scope.own(
        backend.planFilter({ batch: 1, period: shape, inputShape: shape, outputShape: shape }),
      );
      const [x, y] = [scope.vector(24e6), scope.vector(24e6)];
      filter.setGains(x.slice(0, 4000 * 3001));
      return () => [range(10).map(() => filter.apply(x, y)), projection.apply(x, y.slice(0, 180 * 7200))];
    });
    expect(counts.longestSubmitSeconds).toBeGreaterThan(0.1);
    expect(counts.longestSubmitSeconds).toBeLessThan(0.21);
  });

  it('runs each workgroup once when a long dispatch is cut up', async () => {
    const gpu = new Gpu(device);
    const tally = gpu.allocate(1000);
    const kernel = new Kernel(
      'tally',
      'var<storage, read_write> tally: array<f32>;',
      'fn work(group: u32, lane: u32) { if (lane == 0) { tally[group] += 1; } }',
    );
    gpu.launch(kernel, { arrays: { tally }, parameters: {}, groups: 999, traffic: 0, operations: 6.5e10 });
    expect([...(await gpu.read(tally))]).toEqual(range(1000).map((group) => +(group < 999)));
    expect(gpu.counters).toMatchObject({ dispatches: 7, submits: 7 });
    gpu.dispose();
  });

  it('holds no more memory after 200 solves and 200 cancels', async () => {
    const options = { device, method: 'lsqr', maxIterations: 2, reorthogonalize: false };
    const matrix = { data: b.subarray(0, 20), shape: [5, 4] };
    const solveAndCancel = async () => {
      await solve(matrix, b.subarray(0, 5), options);
      const cancel = new AbortController();
      const cancelled = solve(matrix, b.subarray(0, 5), {
        ...options,
        signal: cancel.signal,
        onProgress: () => cancel.abort(),
      });
      await expect(cancelled).rejects.toMatchObject({ code: 'cancelled' });
    };
    await solveAndCancel();
    const counts = await countsOf(backend, async () => {
      for (let round = 0; round < 200; round++) await solveAndCancel();
    });
    expect(counts).toMatchObject(NOTHING_CREATED);
    expect(backend.bytesInUse).toBe(0);
  });

  it('runs what is recorded before it destroys a buffer that the pool has no room for', async () => {
    const own = await openAtDefaultLimits();
    const y = own.allocate(2);
    for (const length of range(12).map((k) => 2 ** 16 + k * 2 ** 12)) {
      const x = own.allocate(length);
      fill(own, x.slice(0, 2), length);
      combine(own, 1, x.slice(0, 2), 1, y);
      x.storage.dispose();
    }
    expect((await own.read(y))[0]).toBe(12 * 2 ** 16 + 66 * 2 ** 12);
    own.dispose();
  });
});

describe('the buffer pool', () => {
  it('stays within three times its peak use, whatever sizes are asked for', () => {
    let [live, peak] = [0, 0];
    const create = (bytes) => void (live += bytes);
    const pool = new BufferPool({ maxBytes: 2 ** 27, create, destroy: ({ bytes }) => (live -= bytes) });
    const random = new Random(4);
    for (let job = 0; job < 500; job++) {
      const blocks = range(5).map(() => pool.take(Math.ceil(1e7 * random.uniform())));
      peak = Math.max(
        peak,
        blocks.reduce((sum, { bytes }) => sum + bytes, 0),
      );
      expect(live).toBeLessThanOrEqual(3 * peak);
      for (const block of blocks) pool.release(block);
    }
  });
});
