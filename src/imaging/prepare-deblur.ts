import { keepBackends } from '../backends/choice.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions } from '../common/options.js';
import type { Job } from '../job/job.js';
import {
  FRAME_OPTIONS,
  type CommonDeblurOptions,
  type DeblurOptions,
  type DeblurReport,
  type FrameOptions,
  type QuantizedSamples,
  type Restoration,
} from './deblur-options.js';
import { findAndRun, methodOf } from './deblur.js';
import type { DeblurMethod } from './method-table.js';
import type { Picture } from './picture/picture.js';
import type { Assessment } from './pipeline/assessment.js';
import { PlanCache } from './pipeline/plan-cache.js';
import type { Result, Setup } from './pipeline/restore.js';
import { isGpuPicture, type GpuPicture, type GpuTarget } from './textures/kinds.js';
import type { TextureRoute } from './textures/restore.js';

/** `deblur` with its options fixed and its back end, plans and buffers kept, for a batch, a film or a slider. */
export interface Deblurrer {
  /** Gives what `deblur` would. These options take the place of the prepared ones. Calls run one after another. */
  deblur(
    picture: Picture | GpuPicture,
    options: FrameOptions & { readonly quantize: true },
  ): Promise<Restoration<QuantizedSamples>>;
  deblur(picture: Picture | GpuPicture, options?: FrameOptions): Promise<Restoration>;
  /**
   * Draws the result into a target of its size, on the prepared `device`. With `keepStrength`, no pixel of a texture,
   * bitmap or video frame comes to the host once one has been measured.
   */
  deblurInto(target: GpuTarget, picture: Picture | GpuPicture, options?: FrameOptions): Promise<DeblurReport>;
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
  const setup = { plansOf, assessments: new Map<number, Assessment>() };
  const run = (picture: Picture, all: CommonDeblurOptions, own: Setup = setup): Promise<Result> =>
    findAndRun(picture, method, all, own);
  let textures: TextureRoute | undefined;
  let queue: Promise<unknown> = Promise.resolve();
  let closed = false;

  const enqueue = async (
    picture: Picture | GpuPicture,
    own: FrameOptions = {},
    to?: { target: GpuTarget },
  ): Promise<Result> => {
    if (closed) throw new WellposedError('invalid-input', 'This deblurrer is closed. Prepare a new one.');
    checkOptions('A prepared deblur', own, FRAME_OPTIONS);
    const all = {
      ...prepared,
      ...Object.fromEntries(Object.entries(own).filter(([, value]) => value !== undefined)),
    };
    const result = queue.then(async () => {
      if (!to && !isGpuPicture(picture)) return run(picture, all);
      textures ??= new (await import('./textures/restore.js')).TextureRoute(run, setup);
      return textures.restore(picture, all, to);
    });
    queue = result.catch(() => undefined).then(() => undefined);
    return result;
  };
  return {
    deblur: ((picture, own) => enqueue(picture, own)) satisfies typeof enqueue as Deblurrer['deblur'],
    deblurInto: async (target, picture, own) => (await enqueue(picture, own, { target })).report,
    async close() {
      closed = true;
      await queue;
      plans?.dispose();
      textures?.dispose();
      setup.assessments.clear();
      backends.close();
    },
  };
}
