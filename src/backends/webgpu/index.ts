import { hasCode, messageOf, WellposedError } from '../../common/errors.js';
import { isNode } from '../../common/node.js';
import {
  ADAPTER_OPTIONS,
  summarize,
  unavailable,
  wrapAdapter,
  type Adapter,
  type AdapterSummary,
} from './adapter.js';
import type { WebGpuBackend } from './backend.js';
import { dawnAdapters, mayHaveGpu } from './dawn.js';
import { watchForLoss } from './faults.js';

const NO_GPU = 'No hardware GPU was found.';

export interface WebGpuOptions {
  /** The caller's own, which is never destroyed here. */
  readonly device?: GPUDevice;
  /** Whether an adapter that runs on the CPU will do, failing a real one. */
  readonly allowSoftware: boolean;
  /** Called when the device is lost, even if no job is running. */
  readonly onLost?: () => void;
}

/** Throws `backend-unavailable`, with the reason and the remedy, if there is no adapter to run on. */
export async function openWebGpu({ device, allowSoftware, onLost }: WebGpuOptions): Promise<WebGpuBackend> {
  if (device && typeof device.createComputePipelineAsync !== 'function') {
    throw new WellposedError(
      'invalid-input',
      'The device must be a GPUDevice, from adapter.requestDevice().',
    );
  }
  const chosen = device ?? (await requestDevice(await chooseAdapter(allowSoftware)));
  watchForLoss(chosen, onLost);
  // The kernels are loaded only once there is something to run them.
  const kernels = await import('./backend.js');
  const { name, software } = summarize(chosen.adapterInfo);
  return new kernels.WebGpuBackend(chosen, software ? `${name} (software)` : name, !device);
}

export async function listAdapters(): Promise<AdapterSummary[]> {
  const found = new Map<string, AdapterSummary>();
  try {
    for await (const { name, software } of findAdapters(true)) found.set(name, { name, software });
  } catch (error) {
    if (!hasCode(error, 'backend-unavailable')) throw error;
  }
  return [...found.values()];
}

/** Those of the runtime's own WebGPU, or in Node those of Dawn. */
export async function* findAdapters(allowSoftware: boolean): AsyncGenerator<Adapter> {
  if (usesDawn()) {
    if (allowSoftware || mayHaveGpu()) yield* dawnAdapters(allowSoftware);
    return;
  }
  const gpu = globalThis.navigator?.gpu;
  if (!gpu) {
    throw unavailable(
      'This page has no WebGPU. It needs a current browser, and HTTPS or localhost. The wasm back end runs anywhere.',
    );
  }
  const adapter = await gpu.requestAdapter(ADAPTER_OPTIONS).catch(() => null);
  if (adapter) yield wrapAdapter(adapter);
}

function usesDawn(): boolean {
  return !globalThis.navigator?.gpu && isNode();
}

/** Hardware comes before software. */
export async function chooseAdapter(allowSoftware: boolean): Promise<Adapter> {
  let software: Adapter | undefined;
  for await (const adapter of findAdapters(allowSoftware)) {
    if (!adapter.software) return adapter;
    software ??= adapter;
    if (usesDawn() && !mayHaveGpu()) break;
  }
  if (!allowSoftware) throw unavailable(software ? `${NO_GPU} ${software.name} runs on the CPU.` : NO_GPU);
  if (software) return software;
  const remedy = usesDawn()
    ? "Install a GPU driver, or Mesa's software one (on Debian: libegl1 libgles2 libegl-mesa0 libgl1-mesa-dri)"
    : "Turn on the browser's hardware acceleration";
  throw unavailable(`WebGPU found no adapter. ${remedy}, or use the wasm back end.`);
}

/** A device has small default limits unless it asks for the adapter's. */
export function largeLimits({ limits }: Adapter): Record<string, number> {
  const names = [
    'maxBufferSize',
    'maxStorageBufferBindingSize',
    'maxComputeWorkgroupStorageSize',
    'maxComputeInvocationsPerWorkgroup',
    'maxComputeWorkgroupSizeX',
  ] as const;
  return Object.fromEntries(names.map((name) => [name, limits[name]]));
}

async function requestDevice(adapter: Adapter): Promise<GPUDevice> {
  try {
    return await adapter.requestDevice({ requiredLimits: largeLimits(adapter) });
  } catch (error) {
    throw unavailable(
      `${adapter.name} gave no WebGPU device (${messageOf(error)}). Use the wasm back end.`,
      error,
    );
  }
}
