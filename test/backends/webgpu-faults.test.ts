import fs from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { blurOperator, gaussianPsf, listDevices, solve } from 'wellposed';
import { withBackend } from '../../src/backends/choice.js';
import { formula } from '../../src/backends/formula/formula.js';
import { withScope } from '../../src/backends/scope.js';
import { fill, scale } from '../../src/backends/vector-ops.js';
import { summarize } from '../../src/backends/webgpu/adapter.js';
import { hurried } from '../../src/backends/webgpu/firefox-poll.js';
import { openWebGpu } from '../../src/backends/webgpu/index.js';
import { silently } from '../../src/backends/webgpu/native.js';
import { Random } from '../../src/common/random.js';
import { defaultDevice, gpuAvailable, openAtDefaultLimits } from '../support/gpu.js';
import { expectClose } from '../support/numbers.js';

const A = blurOperator([20, 24], gaussianPsf(0.7), { boundary: 'zero' });
const b = new Random(1).normals(A.rows);
const LSQR = { method: 'lsqr', lambda: 0.1, maxIterations: 30, tolerance: 0 } as const;

/** Ways for a real device to fail, and the code that each must end in. */
const FAULTS = {
  'a lost device': ['backend-failed', (device) => device.destroy()],
  'a lack of memory': [
    'out-of-memory',
    (device) => {
      // A software adapter's memory is the machine's, so only the report is staged.
      const [push, pop] = [device.pushErrorScope.bind(device), device.popErrorScope.bind(device)];
      const filters = [];
      device.pushErrorScope = (filter) => (filters.push(filter), push(filter));
      device.popErrorScope = () => {
        const [filter, report] = [filters.pop(), pop()];
        return filter === 'out-of-memory' ? report.then(() => ({ message: 'No memory.' })) : report;
      };
    },
  ],
} as const;

afterEach(() => vi.unstubAllGlobals());

describe.skipIf(!gpuAvailable)('faults on webgpu', () => {
  it.each(Object.entries(FAULTS))('meets %s in mid-solve', async (_, [code, cause]) => {
    const expected = await solve(A, b, { ...LSQR, backend: 'wasm' });
    const failing = async (backend) => {
      const device = await defaultDevice();
      let steps = 0;
      const onProgress = () => ++steps === 5 && cause(device);
      return solve(A, b, { ...LSQR, backend, device, onProgress }).finally(() => device.destroy());
    };
    await expect(failing('webgpu')).rejects.toMatchObject({ code, message: expect.stringContaining('wasm') });
    const rescued = await failing('auto');
    expect(rescued.backend).toBe('wasm');
    expect(rescued.backendReason).toMatch(/webgpu could not finish/);
    expect(rescued.x).toEqual(expected.x);
  });

  it("frees the GPU's memory before wasm takes over", async () => {
    const device = await defaultDevice();
    const tried = [];
    await withBackend({ device }, async (backend) => {
      tried.push(backend);
      if (backend.name === 'webgpu') backend.allocate(backend.maxLength + 1);
      expect(() => tried[0].allocate(1)).toThrow(/disposed/);
    });
    expect(tried.map(({ name }) => name)).toEqual(['webgpu', 'wasm']);
    device.destroy();
  });

  it('gives no reader stale numbers after a rejected command', async () => {
    const device = await defaultDevice();
    const backend = await openWebGpu({ device, allowSoftware: true });
    const [mine, theirs] = [backend.allocate(4), backend.allocate(4)];
    fill(backend, mine, 1);
    const earlier = await backend.read(mine);
    scale(backend, 2, mine);
    const createBindGroup = device.createBindGroup.bind(device);
    device.createBindGroup = (descriptor) => createBindGroup({ ...descriptor, entries: [] });
    fill(backend, theirs, 3);

    const reads = await Promise.allSettled([backend.read(theirs), backend.read(mine)]);
    expect([...earlier]).toEqual([1, 1, 1, 1]);
    expect(reads.map((read) => read.reason?.code)).toEqual(['backend-failed', 'backend-failed']);
    expect(() => fill(backend, mine, 0)).toThrow(/WebGPU failed/);
    device.destroy();
  });

  it('refuses an array past the limit, and carries on', async () => {
    const backend = await openAtDefaultLimits();
    expect(backend.maxLength).toBe(2 ** 25);
    expect(() => backend.allocate(2 ** 25 + 1)).toThrow(expect.objectContaining({ code: 'out-of-memory' }));
    const huge = formula(['y'], [], 'y = min(1e300, 2) + 1e-300');
    const values = await withScope(backend, (scope) => {
      const y = scope.vector(1);
      backend.run(huge, { y });
      return backend.read(y);
    });
    expect([...values]).toEqual([2]);
    backend.dispose();
  });

  it("runs two solves at once on a caller's device, and leaves the device alone", async () => {
    const device = await defaultDevice();
    const data = [b, b.toReversed()];
    const together = await Promise.all(data.map((rhs) => solve(A, rhs, { ...LSQR, device })));
    for (const [k, { x, backend }] of together.entries()) {
      expect(backend).toBe('webgpu');
      expect(x).toEqual((await solve(A, data[k], { ...LSQR, device })).x);
      expectClose(x, (await solve(A, data[k], { ...LSQR, backend: 'reference' })).x, 1e-4);
    }
    (await openWebGpu({ device, allowSoftware: false })).dispose();
    expect((await solve(A, b, { ...LSQR, device })).backend).toBe('webgpu');
    device.destroy();
  });

  it('lists its adapters once each', async () => {
    const names = (await listDevices())
      .filter(({ backend }) => backend === 'webgpu')
      .map(({ device }) => device);
    expect(names.length).toBeGreaterThan(0);
    expect(new Set(names).size).toBe(names.length);
  });
});

describe('finding an adapter', () => {
  it.each([
    [{ device: 'llvmpipe-llvm-15-0-6-256-bits-' }, 'llvmpipe', true],
    [{ vendor: 'google', architecture: 'swiftshader', device: '' }, 'google swiftshader', true],
    [{ vendor: 'microsoft', device: 'microsoft-basic-render-driver' }, 'microsoft basic render driver', true],
    [
      { vendor: 'nvidia', architecture: 'ampere', device: 'nvidia-geforce-rtx-3060' },
      'nvidia geforce rtx 3060',
      false,
    ],
    [{ vendor: '65541', device: '0', description: 'llvmpipe (LLVM 15.0.6, 256 bits)' }, 'llvmpipe', true],
    [
      { vendor: '4318', device: '9475', description: 'NVIDIA GeForce RTX 3060' },
      'NVIDIA GeForce RTX 3060',
      false,
    ],
    [{ vendor: '', isFallbackAdapter: true }, 'an unnamed GPU', true],
  ])('names %j', (info, name, software) => expect(summarize(info)).toEqual({ name, software }));

  it("passes over a browser's software adapter unless it is allowed", async () => {
    const adapter = { info: { vendor: 'google', architecture: 'swiftshader' } };
    vi.stubGlobal('navigator', { gpu: { requestAdapter: async () => adapter } });
    await expect(openWebGpu({ allowSoftware: false })).rejects.toMatchObject({
      code: 'backend-unavailable',
      message: expect.stringMatching(/swiftshader runs on the CPU/),
    });
  });

  it('goes on aloud when there is nowhere to send the warnings', () => {
    const opening = vi.spyOn(fs, 'openSync').mockImplementation(() => {
      throw new Error('EMFILE');
    });
    try {
      expect(silently(() => fs.fstatSync(2).ino)).toBe(fs.fstatSync(2).ino);
    } finally {
      opening.mockRestore();
    }
  });

  it('refuses a device that is not one', () =>
    expect(solve(A, b, { device: {} })).rejects.toMatchObject({ code: 'invalid-input' }));

  it('prods Firefox only while a read-back is pending', async () => {
    vi.useFakeTimers();
    vi.stubGlobal('navigator', { userAgent: 'Gecko/20100101 Firefox/153.0' });
    const queue = { submit: vi.fn() };
    const waiting = hurried(queue, new Promise((resolve) => setTimeout(resolve, 9, 'mapped')));
    await vi.advanceTimersByTimeAsync(100);
    vi.useRealTimers();
    expect(await waiting).toBe('mapped');
    expect(queue.submit).toHaveBeenCalledTimes(4);
  });
});
