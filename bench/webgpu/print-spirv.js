// Has Dawn print the SPIR-V that it makes of the WGSL on standard input.

import { readFileSync } from 'node:fs';
import { create } from 'webgpu';

const dawn = create([
  'backend=vulkan',
  'enable-dawn-features=dump_shaders',
  'disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension',
]);
const adapter = await dawn.requestAdapter();
const { maxComputeWorkgroupStorageSize } = adapter.limits;
const device = await adapter.requestDevice({ requiredLimits: { maxComputeWorkgroupStorageSize } });
const module = device.createShaderModule({ code: readFileSync(0, 'utf8') });
await device.createComputePipelineAsync({ layout: 'auto', compute: { module } });
device.destroy();
