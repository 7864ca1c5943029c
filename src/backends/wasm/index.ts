import { messageOf, WellposedError } from '../../common/errors.js';
import type { Backend } from '../contract.js';
import { WasmBackend } from './backend.js';
import { compileKernels } from './kernels.js';
import { Machine } from './machine.js';
import { canStartThreads, usableCores } from './threads/platform.js';

/** The kernels are bound by memory long before these counts, and each worker costs about 10 MB. */
const MOST_THREADS_BY_DEFAULT = 16;
const MOST_THREADS = 64;

export async function openWasm(options: { threads?: number } = {}): Promise<Backend> {
  const wanted = options.threads ?? Math.min(usableCores(), MOST_THREADS_BY_DEFAULT);
  const threads = canStartThreads() ? Math.min(wanted, MOST_THREADS) : 1;
  try {
    return new WasmBackend(new Machine(await compileKernels(threads > 1), threads));
  } catch (error) {
    throw new WellposedError(
      'backend-unavailable',
      `WebAssembly with SIMD could not start (${messageOf(error)}). Lift any limit on virtual memory, allow ` +
        "'wasm-unsafe-eval' in a page's security policy, or use the reference back end.",
      { cause: error },
    );
  }
}
