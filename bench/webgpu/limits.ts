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
