import { hasCode, WellposedError } from '../common/errors.js';
import { anObject, checkOptions, COUNT, oneOf, type OptionTable } from '../common/options.js';
import type { Backend, BackendName } from './contract.js';
import { keepShared, leaseShared, type Lease } from './shared.js';

/** `GPUDevice`, spelt so that these declarations also compile for those who have no WebGPU types. */
type WebGpuDevice = typeof globalThis extends { GPUDevice: { prototype: infer Device } } ? Device : object;

export interface BackendOptions {
  /**
   * Default `auto`: a hardware GPU if there is one and the job is not small, else `wasm`. A job that outgrows or
   * loses the GPU then finishes on `wasm`, and one that needs float64 on `reference`. A back end asked for by name is
   * never replaced.
   */
  readonly backend?: BackendName | 'auto';
  /** Your own WebGPU device to run on. It is never destroyed here. */
  readonly device?: WebGpuDevice;
  /** The most threads that `wasm` may use. Default: one for each core, up to 16. */
  readonly threads?: number;
}

export const BACKEND_OPTIONS: OptionTable<BackendOptions> = {
  backend: oneOf('auto', 'webgpu', 'wasm', 'reference'),
  device: anObject('a GPUDevice'),
  threads: COUNT,
};

/** Where a job ran. */
export interface BackendReport {
  readonly backend: BackendName;
  /** The adapter's name, or the number of threads. */
  readonly device: string;
  /** Why this back end, in words. */
  readonly backendReason: string;
}

export interface Choice extends Lease {
  readonly report: BackendReport;
}

/**
 * A job's size is the number of values in its picture, or that one product with its operator goes through. Below
 * this, `wasm` has finished before a GPU has compiled its kernels, and a kernel takes less time than its launch.
 */
const SMALL_JOB = 2 ** 18;

/** Jobs with the same key share a back end. */
function keyOf(name: BackendName, { backend, device, threads }: BackendOptions): unknown {
  return { webgpu: device ?? `webgpu ${backend === 'webgpu'}`, wasm: `wasm ${threads}`, reference: name }[
    name
  ];
}

async function open(name: BackendName, options: BackendOptions, onLost: () => void): Promise<Backend> {
  const { backend, device, threads } = options;
  switch (name) {
    case 'webgpu':
      return (await import('./webgpu/index.js')).openWebGpu({
        device,
        allowSoftware: backend === 'webgpu',
        onLost,
      });
    case 'wasm':
      return (await import('./wasm/index.js')).openWasm({ threads });
    case 'reference':
      return new (await import('./reference/backend.js')).ReferenceBackend();
  }
}

async function take(name: BackendName, options: BackendOptions, backendReason: string): Promise<Choice> {
  const taken = await leaseShared(keyOf(name, options), (retire) => open(name, options, retire));
  return { ...taken, report: { backend: name, device: taken.backend.device, backendReason } };
}

export async function chooseBackend(options: BackendOptions, size = Infinity): Promise<Choice> {
  const { backend = 'auto', device, threads } = options;
  checkOptions('A back end', { backend, device, threads }, BACKEND_OPTIONS);
  if (device && backend !== 'auto' && backend !== 'webgpu') {
    throw new WellposedError(
      'invalid-input',
      `The ${backend} back end cannot use a GPUDevice. Drop one option.`,
    );
  }
  if (backend !== 'auto') return take(backend, options, 'It was asked for by name.');
  if (!device && size < SMALL_JOB) return take('wasm', options, 'The job is too small to gain from a GPU.');
  try {
    return await take('webgpu', options, device ? 'A device was given.' : 'A hardware GPU was found.');
  } catch (error) {
    if (!hasCode(error, 'backend-unavailable', 'backend-failed')) throw error;
    return take('wasm', options, error.message);
  }
}

/** The back end that may do what `failed` could not. */
function rescuer(failed: BackendName, error: WellposedError): BackendName | undefined {
  if (error.code === 'needs-float64') return failed === 'reference' ? undefined : 'reference';
  const isDeviceFault = error.code === 'backend-failed' || error.code === 'out-of-memory';
  return isDeviceFault && failed === 'webgpu' ? 'wasm' : undefined;
}

/** Runs `work` on the chosen back end. Under `auto` it may run again on another, so it keeps its inputs on the host. */
export async function withBackend<Result>(
  options: BackendOptions,
  work: (backend: Backend, report: BackendReport) => Promise<Result>,
  size?: number,
): Promise<Result> {
  const attempt = async ({ backend, report, ...held }: Choice): Promise<Result> => {
    try {
      return await work(backend, report);
    } catch (error) {
      if (hasCode(error, 'backend-failed', 'out-of-memory')) held.retire();
      if (!(error instanceof WellposedError) || (options.backend ?? 'auto') !== 'auto') throw error;
      const next = rescuer(backend.name, error);
      if (!next) throw error;
      // An integrated GPU's buffers take up the memory that the next attempt needs.
      held.release();
      return await attempt(await take(next, options, `${backend.name} could not finish. ${error.message}`));
    } finally {
      held.release();
    }
  };
  return attempt(await chooseBackend(options, size));
}

/** A back end that is being kept open. */
export interface BackendHandle extends BackendReport {
  close(): void;
}

/**
 * Opens the back end that a large job would get. Until `close`, it stays open with its compiled kernels, and so does
 * any other that a job with the same options opens: for a small problem, or in place of a lost device. Without
 * this a back end frees its memory two seconds after its last job.
 */
export async function openBackend(options: BackendOptions = {}): Promise<BackendHandle> {
  const choice = await chooseBackend(options);
  const close = keepChoices(options);
  choice.release();
  return { ...choice.report, close };
}

/** `openBackend`, except that `auto` opens nothing until it knows a job's size. */
export async function keepBackends(options: BackendOptions): Promise<Pick<BackendHandle, 'close'>> {
  const isChosen = options.device !== undefined || (options.backend ?? 'auto') !== 'auto';
  return isChosen ? openBackend(options) : { close: keepChoices(options) };
}

function keepChoices(options: BackendOptions): () => void {
  const { backend = 'auto' } = options;
  const names = backend === 'auto' ? (['webgpu', 'wasm', 'reference'] as const) : [backend];
  return keepShared(...names.map((name) => keyOf(name, options)));
}

/** One thing that jobs can run on. */
export interface DeviceInfo {
  readonly backend: BackendName;
  readonly device: string;
  /** A GPU emulated on the CPU. It is slower than `wasm`, so `auto` passes it over. */
  readonly software: boolean;
}

/** Lists the WebGPU adapters that were found, then the CPU back ends. */
export async function listDevices(): Promise<DeviceInfo[]> {
  const adapters = await (await import('./webgpu/index.js')).listAdapters();
  const devices = adapters.map(({ name, software }): DeviceInfo => ({
    backend: 'webgpu',
    device: name,
    software,
  }));
  for (const backend of ['wasm', 'reference'] as const) {
    devices.push({
      backend,
      device: await withBackend({ backend }, async ({ device }) => device),
      software: false,
    });
  }
  return devices;
}
