import { WellposedError } from '../../common/errors.js';
import type { Backend } from '../contract.js';

export async function openWebGpu(_options: { device?: GPUDevice; allowSoftware: boolean }): Promise<Backend> {
  throw new WellposedError('backend-unavailable', 'This build has no webgpu back end.');
}

export async function listAdapters(): Promise<{ name: string; software: boolean }[]> {
  return [];
}
