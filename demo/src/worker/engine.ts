import {
  deblur,
  estimatePsf,
  openBackend,
  WellposedError,
  type BackendHandle,
  type DeblurOptions,
  type EstimatePsfOptions,
  type Picture,
  type PsfEstimate,
  type Restoration,
} from 'wellposed';
import type { BackendChoice, Method } from '../settings.js';
import type { Tell } from './protocol.js';

const GPU_FAULTS = ['backend-unavailable', 'backend-failed', 'out-of-memory'];

/** Keeps a back end open between slider moves, and carries on with `wasm` when the GPU gives out. */
export class Engine {
  readonly #handles = new Map<BackendChoice, BackendHandle>();

  async deblur(
    picture: Picture,
    options: DeblurOptions<Method> & { readonly backend: BackendChoice },
    tell: Tell,
  ): Promise<Restoration> {
    const restoration = await this.#on(options.backend, tell, (backend) =>
      deblur(picture, { ...options, backend }),
    );
    tell({ type: 'device', report: restoration.report });
    return restoration;
  }

  estimatePsf(
    picture: Picture,
    options: EstimatePsfOptions & { readonly backend: BackendChoice },
    tell: Tell,
  ): Promise<PsfEstimate> {
    return this.#on(options.backend, tell, (backend) => estimatePsf(picture, { ...options, backend }));
  }

  async #on<Result>(
    backend: BackendChoice,
    tell: Tell,
    work: (backend: BackendChoice) => Promise<Result>,
  ): Promise<Result> {
    try {
      if (!this.#handles.has(backend)) this.#handles.set(backend, await openBackend({ backend }));
      return await work(backend);
    } catch (error) {
      if (backend !== 'webgpu' || !(error instanceof WellposedError) || !GPU_FAULTS.includes(error.code))
        throw error;
      this.#handles.get(backend)?.close();
      this.#handles.delete(backend);
      tell({ type: 'gpu-failed', message: error.message });
      return this.#on('wasm', tell, work);
    }
  }
}
