/** Which back end `auto` takes, and for how long it is kept. The software adapter stands in for a card. */
import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  adjoint,
  blurOperator,
  compose,
  deblur,
  denseOperator,
  diagonalOperator,
  gaussianPsf,
  openBackend,
  prepareDeblur,
  solve,
} from 'wellposed';
import { shaw } from 'wellposed/problems';
import { withBackend } from '../../src/backends/choice.js';
import { Random } from '../../src/common/random.js';
import { defaultDevice, gpuAvailable } from '../support/gpu.js';

const PICTURE = { data: new Random(1).normals(24 * 20), shape: [24, 20] };
const DEBLUR = { psf: gaussianPsf(0.7), method: 'richardson-lucy', iterations: 2 } as const;

/** Gives the runtime a card, and returns the devices that are then opened on it. */
async function plugInCard() {
  const spare = [await defaultDevice(), await defaultDevice()];
  const opened: GPUDevice[] = [];
  const requestDevice = async () => (opened[opened.length] = spare.pop());
  const adapter = { info: { vendor: 'a card' }, limits: spare[0].limits, requestDevice };
  vi.stubGlobal('navigator', { userAgent: '', gpu: { requestAdapter: async () => adapter } });
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  return opened;
}

const idle = () => vi.runAllTimers();
const backendOf = (options, size?) => withBackend(options, async (backend) => backend, size);

afterEach(() => {
  if (vi.isFakeTimers()) idle();
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

describe.skipIf(!gpuAvailable)('with a GPU', () => {
  it('leaves it alone for a small job, unless it is named or given', async () => {
    const device = await defaultDevice();
    const opened = await plugInCard();
    const deblurrer = await prepareDeblur(DEBLUR);
    for (const { report } of [await deblur(PICTURE, DEBLUR), await deblurrer.deblur(PICTURE)])
      expect(report).toMatchObject({ backend: 'wasm', backendReason: expect.stringMatching(/too small/) });
    await deblurrer.close();
    const { A, b } = shaw(500);
    expect((await solve(A, b, { noise: 0.01 })).backendReason).toMatch(/too small/);
    expect(opened).toHaveLength(0);
    for (const options of [{ device }, { backend: 'webgpu' }])
      expect((await backendOf(options, 1)).name).toBe('webgpu');
    expect((await backendOf({}, 2 ** 20)).name).toBe('webgpu');
    device.destroy();
  });

  it('judges an operator by what its product goes through', async () => {
    await plugInCard();
    const backendFor = async (A) => (await solve(A, new Float64Array(A.rows), { method: 'lsqr' })).backend;
    const dense = denseOperator({ data: new Float32Array(600 * 600), shape: [600, 600] });
    expect(await backendFor(blurOperator([100, 100], gaussianPsf(1)))).toBe('wasm');
    expect(await backendFor(compose(adjoint(dense), diagonalOperator(new Float32Array(600))))).toBe('webgpu');
  });

  it('keeps it and wasm open for a handle, and no longer', async () => {
    await plugInCard();
    const handle = await openBackend();
    expect(handle.backend).toBe('webgpu');
    const [gpu, wasm] = [await backendOf({}), await backendOf({}, 1)];
    idle();
    expect(await backendOf({})).toBe(gpu);
    expect(await backendOf({}, 1)).toBe(wasm);
    handle.close();
    idle();
    expect(() => gpu.allocate(1)).toThrow(/disposed/);
    expect(await backendOf({}, 1)).not.toBe(wasm);
  });

  it('closes a device that was lost in a job, and keeps the next in its place', async () => {
    const opened = await plugInCard();
    const handle = await openBackend();
    const first = await backendOf({});
    const dispose = vi.spyOn(first, 'dispose');
    const rescuer = await withBackend({}, async (backend) => {
      opened[0].destroy();
      await backend.read(backend.allocate(1));
      return backend.name;
    });
    expect(rescuer).toBe('wasm');
    expect(dispose).toHaveBeenCalledTimes(1);
    const second = await backendOf({});
    idle();
    expect(await backendOf({})).toBe(second);
    expect(opened).toHaveLength(2);
    handle.close();
  });

  it('does not try a given device again once it is lost', async () => {
    const device = await defaultDevice();
    await backendOf({ device });
    device.destroy();
    await device.lost;
    const compile = vi.spyOn(device, 'createShaderModule');
    const { report } = await deblur(PICTURE, { ...DEBLUR, device });
    expect(report).toMatchObject({ backend: 'wasm', backendReason: expect.stringMatching(/was lost/) });
    expect(compile).not.toHaveBeenCalled();
    await expect(backendOf({ device, backend: 'webgpu' })).rejects.toMatchObject({ code: 'backend-failed' });
  });

  it('moves a prepared deblur to a new device when one is lost between pictures', async () => {
    const opened = await plugInCard();
    const deblurrer = await prepareDeblur({ ...DEBLUR, backend: 'webgpu' });
    const before = await deblurrer.deblur(PICTURE);
    opened[0].destroy();
    await opened[0].lost;
    const after = await deblurrer.deblur(PICTURE);
    expect(after.image).toEqual(before.image);
    idle();
    const plan = vi.spyOn(await backendOf({ backend: 'webgpu' }), 'planConvolution');
    await deblurrer.deblur(PICTURE);
    await deblurrer.close();
    expect(plan).not.toHaveBeenCalled();
    expect(opened).toHaveLength(2);
  });
});
