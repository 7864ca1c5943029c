import { WebGpuBackend } from '../../src/backends/webgpu/backend.js';
import { findAdapters } from '../../src/backends/webgpu/index.js';
import { hasCode } from '../../src/common/errors.js';

const REMEDY = 'apt-get install libegl1 libgles2 libegl-mesa0 libgl1-mesa-dri chromium';

async function findAdapter(name: RegExp) {
  try {
    for await (const adapter of findAdapters(true)) if (name.test(adapter.name)) return adapter;
  } catch (error) {
    if (!hasCode(error, 'backend-unavailable')) throw error;
  }
  return undefined;
}

/** Whether tests that need such an adapter can run. In CI they must, and elsewhere a skip is announced. */
export async function hasAdapter(name = /./): Promise<boolean> {
  if (await findAdapter(name)) return true;
  const notice = `No WebGPU adapter matches ${name}. Run "npm ci", and on Debian "${REMEDY}".`;
  if (process.env.CI) throw new Error(notice);
  process.stderr.write(`\n!!! WEBGPU TESTS ARE SKIPPED. ${notice}\n\n`);
  return false;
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
