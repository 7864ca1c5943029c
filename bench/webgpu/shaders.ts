import { Scope } from '../../src/backends/scope.js';
import { WebGpuBackend } from '../../src/backends/webgpu/backend.js';
import type { GroupLimits } from '../../src/backends/webgpu/fft-tiling.js';
import { idleDevice, LIMITS } from './idle-device.js';

/** The WGSL of each pipeline that `work` needs on a device with such limits. Nothing is compiled or run. */
export function shadersOf(limits: GroupLimits, work: (scope: Scope) => void): string[] {
  const shaders: string[] = [];
  const device = Object.assign(idleDevice(), {
    limits: { ...LIMITS, ...limits },
    createShaderModule: ({ code }: GPUShaderModuleDescriptor) => shaders.push(code),
  });
  work(new Scope(new WebGpuBackend(device, 'idle', false)));
  return shaders;
}

/** The value of one of the whole numbers that the linker puts at a shader's head. */
export function constantOf(shader: string, name: string): number {
  return Number(new RegExp(`const ${name} = (\\d+)u;`).exec(shader)?.[1]);
}
