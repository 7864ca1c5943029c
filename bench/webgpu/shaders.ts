import { Scope } from '../../src/backends/scope.js';
import { WebGpuBackend } from '../../src/backends/webgpu/backend.js';
import type { GroupLimits } from '../../src/backends/webgpu/fft-tiling.js';

export function groupLimits(bytes: number, lanes: number): GroupLimits {
  return {
    maxComputeWorkgroupStorageSize: bytes,
    maxComputeInvocationsPerWorkgroup: lanes,
    maxComputeWorkgroupSizeX: lanes,
  };
}

/** What most desktop GPUs offer at least, and what every device does. */
export const DESKTOP = groupLimits(32_768, 1024);
export const COMPATIBLE = groupLimits(16_384, 128);

/** The WGSL of each pipeline that `work` needs on a device with such limits. Nothing is compiled or run. */
export function shadersOf(limits: GroupLimits, work: (scope: Scope) => void): string[] {
  const shaders: string[] = [];
  const known: Record<PropertyKey, unknown> = {
    limits: { ...limits, maxBufferSize: 2 ** 31, maxStorageBufferBindingSize: 2 ** 31 },
    createShaderModule: ({ code }: GPUShaderModuleDescriptor) => shaders.push(code),
  };
  // Any other member is the same object again, and so is the result of any call.
  const anything: unknown = new Proxy(() => anything, { get: (_, name) => known[name] ?? anything });
  work(new Scope(new WebGpuBackend(anything as GPUDevice, 'no device', false)));
  return shaders;
}

/** The value of one of the whole numbers that the linker puts at a shader's head. */
export function constantOf(shader: string, name: string): number {
  return Number(new RegExp(`const ${name} = (\\d+)u;`).exec(shader)?.[1]);
}
