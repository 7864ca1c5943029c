import type { Backend } from '../../backends/contract.js';
import { Scope } from '../../backends/scope.js';
import type { Resource, Vector } from '../../backends/vector.js';
import type { PictureMethod, Observation, Restorer, Setting } from '../method.js';
import type { Samples } from '../picture/samples.js';

/** A method made ready on one back end. Its plans and buffers are kept for as long as the frames stay alike. */
export class PlanCache implements Resource {
  readonly #scope: Scope;
  #buffers: Partial<Record<string, Vector>> = {};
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

  /** Puts a frame of the latest setting on the back end, in place of the one before. */
  upload({ data, mask, clipped, blownAt }: Samples): Pick<Observation, keyof Samples> {
    const write = (name: string, values: ArrayLike<number>): Vector => {
      const buffer = (this.#buffers[name] ??= this.#scope.vector(values.length));
      this.backend.write(buffer, values);
      return buffer;
    };
    return {
      data: write('data', data),
      mask: mask && write('mask', mask),
      clipped: clipped && write('clipped', clipped),
      blownAt,
    };
  }

  dispose(): void {
    this.#ready = undefined;
    this.#buffers = {};
    this.#scope.dispose();
  }
}
