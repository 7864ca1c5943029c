import type { Backend } from '../../backends/contract.js';
import { Scope } from '../../backends/scope.js';
import type { Resource } from '../../backends/vector.js';
import type { PictureMethod, Restorer, Setting } from '../method.js';

/** A method made ready on one back end. Its plans and buffers are kept for as long as the frames stay alike. */
export class PlanCache implements Resource {
  readonly #scope: Scope;
  #ready: { readonly key: string; readonly method: PictureMethod; readonly restorer: Restorer } | undefined;

  constructor(
    readonly backend: Backend,
    private readonly options: object,
  ) {
    this.#scope = new Scope(backend);
  }

  /** `psfIndex` tells apart frames that are alike but for their PSF. */
  restorerFor(method: PictureMethod, setting: Setting, psfIndex: number): Restorer {
    const { optics, whole, spacing } = setting;
    const key = JSON.stringify([optics.channels, optics.frame, optics.placement, whole, spacing, psfIndex]);
    if (this.#ready?.key !== key || this.#ready.method !== method) {
      this.dispose();
      this.#ready = { key, method, restorer: method.prepare(setting, this.options, this.#scope) };
    }
    return this.#ready.restorer;
  }

  dispose(): void {
    this.#ready = undefined;
    this.#scope.dispose();
  }
}
