import {
  deblur,
  openBackend,
  WellposedError,
  type BackendHandle,
  type DeblurOptions,
  type Picture,
  type Restoration,
} from 'wellposed';
import type { BackendChoice, Method } from '../settings.js';
import type { Update } from './protocol.js';

const GPU_FAULTS = ['backend-unavailable', 'backend-failed', 'out-of-memory'];

/** Keeps a back end open between slider moves, and carries on with `wasm` when the GPU gives out. */
export class Engine {
  readonly #handles = new Map<BackendChoice, BackendHandle>();

  async deblur(
    picture: Picture,
    options: DeblurOptions<Method> & { readonly backend: BackendChoice },
    tell: (update: Update) => void,
  ): Promise<Restoration> {
    const { backend } = options;
    try {
      if (!this.#handles.has(backend)) this.#handles.set(backend, await openBackend({ backend }));
      const restoration = await deblur(picture, options);
      tell({ type: 'device', report: restoration.report });
      return restoration;
    } catch (error) {
      if (backend !== 'webgpu' || !(error instanceof WellposedError) || !GPU_FAULTS.includes(error.code))
        throw error;
      this.#handles.get(backend)?.close();
      this.#handles.delete(backend);
      tell({ type: 'gpu-failed', message: error.message });
      return this.deblur(picture, { ...options, backend: 'wasm' }, tell);
    }
  }
}
