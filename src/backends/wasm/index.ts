import type { Backend } from '../contract.js';
import { WasmBackend } from './backend.js';
import { compileKernels } from './kernels.js';
import { Machine } from './machine.js';

export async function openWasm(_options: { threads?: number } = {}): Promise<Backend> {
  return new WasmBackend(new Machine(await compileKernels(false), 1));
}
