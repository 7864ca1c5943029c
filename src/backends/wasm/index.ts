import { WellposedError } from '../../common/errors.js';
import type { Backend } from '../contract.js';

export async function openWasm(_options: { threads?: number } = {}): Promise<Backend> {
  throw new WellposedError('backend-unavailable', 'This build has no wasm back end. Use reference.');
}
