import { WebGpuBackend } from '../../src/backends/webgpu/backend.js';
import { findAdapters } from '../../src/backends/webgpu/index.js';
import { hasCode } from '../../src/common/errors.js';
import { isPresent } from './presence.js';

const REMEDY = 'apt-get install libegl1 libgles2 libegl-mesa0 libgl1-mesa-dri chromium';

async function findAdapter(name: RegExp) {
  try {
    for await (const adapter of findAdapters(true)) if (name.test(adapter.name)) return adapter;
  } catch (error) {
    if (!hasCode(error, 'backend-unavailable')) throw error;
  }
  return undefined;
}

export async function hasAdapter(name = /./): Promise<boolean> {
  const notice = `No WebGPU adapter matches ${name}. Run "npm ci", and on Debian "${REMEDY}".`;
  return isPresent(!!(await findAdapter(name)), 'WebGPU', notice);
}

/** For `it.skipIf(!gpuAvailable)`. */
export const gpuAvailable = await hasAdapter();

/** A device with WebGPU's default limits. The caller destroys it. */
export async function defaultDevice(name = /./): Promise<GPUDevice> {
  return (await findAdapter(name)).requestDevice();
}

/** A back end of its own, at the default limits. */
export async function openAtDefaultLimits(name = /./): Promise<WebGpuBackend> {
  return new WebGpuBackend(await defaultDevice(name), 'a test device', true);
}
