import { keepBackends } from '../backends/choice.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions } from '../common/options.js';
import type { Job } from '../job/job.js';
import {
  FRAME_OPTIONS,
  type CommonDeblurOptions,
  type DeblurOptions,
  type FrameOptions,
  type Restoration,
} from './deblur-options.js';
import { findAndRun, methodOf } from './deblur.js';
import type { DeblurMethod } from './method-table.js';
import type { Picture } from './picture/picture.js';
import { PlanCache } from './pipeline/plan-cache.js';

/** `deblur` with its options fixed and its back end, plans and buffers kept, for a batch, a film or a slider. */
export interface Deblurrer {
  /** Gives what `deblur` would. These options take the place of the prepared ones. Calls run one after another. */
  deblur(picture: Picture, options?: FrameOptions): Promise<Restoration>;
  /** Frees the back end's memory, once the calls made so far have ended. */
  close(): Promise<void>;
}

/** Pictures may differ in shape, but plans are made again each time the shape changes. */
export async function prepareDeblur<Name extends DeblurMethod = 'edge'>(
  options: DeblurOptions<Name> = {} as DeblurOptions<Name>,
): Promise<Deblurrer> {
  const prepared: CommonDeblurOptions = { ...options };
  const method = await methodOf(prepared);
  const backends = await keepBackends(prepared);
  let plans: PlanCache | undefined;
  // The back end can change from one picture to the next: with their size, or when a device is lost.
  const plansOf = ({ backend }: Job): PlanCache => {
    if (plans?.backend !== backend) {
      plans?.dispose();
      plans = new PlanCache(backend, prepared);
    }
    return plans;
  };
  let queue: Promise<unknown> = Promise.resolve();
  let closed = false;
  return {
    async deblur(picture, own = {}) {
      if (closed) throw new WellposedError('invalid-input', 'This deblurrer is closed. Prepare a new one.');
      checkOptions('A prepared deblur', own, FRAME_OPTIONS);
      const given = Object.fromEntries(Object.entries(own).filter(([, value]) => value !== undefined));
      const result = queue.then(() => findAndRun(picture, method, { ...prepared, ...given }, plansOf));
      queue = result.catch(() => undefined).then(() => undefined);
      return result;
    },
    async close() {
      closed = true;
      await queue;
      plans?.dispose();
      backends.close();
    },
  };
}
