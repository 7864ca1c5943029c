import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { combine, copy, fill, readScalars } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { Shape } from '../../common/arrays.js';
import { BOOLEAN, FINITE, type OptionTable } from '../../common/options.js';
import { Random } from '../../common/random.js';
import type { Job } from '../../job/job.js';
import type { Observation } from '../method.js';

export interface BackgroundOptions {
  /**
   * The value of a pixel that gets no light from the scene: the camera's offset, plus any even glow. The result keeps
   * it, and never goes below it. `richardson-lucy` finds an even one itself. Otherwise the default is 0, or the lowest
   * value if the picture goes further below 0 than noise would.
   */
  readonly background?: number;
  /** Keep the background, and so the result, at 0 or above even if the picture goes below. Default false. */
  readonly nonNegative?: boolean;
}

export const BACKGROUND_OPTIONS: OptionTable<BackgroundOptions> = {
  background: FINITE,
  nonNegative: BOOLEAN,
};

/** A frame as the methods for photon counts see it. */
export interface Light {
  /** [channels, pixels], over which a formula's scalars have a value for each channel. */
  readonly shape: Shape;
  /** The frame less its background. */
  readonly data: Vector;
  /** 1 for a sample to fit, 0 for one to ignore, and -1 for one that is only a lower bound. */
  readonly trust: Vector;
  /** For each channel. */
  readonly background: Vector;
  /** The same on the host. */
  readonly levels: readonly number[];
}

/** In standard deviations: noise alone leaves the negative values a root mean square of 1 at most. */
const TRULY_NEGATIVE = 3;

const NEGATIVES = formula(
  ['data'],
  ['count', 'squares', 'deepest', 'peak'],
  'count = sum(data < 0); squares = sum(min(data, 0)^2); deepest = largest(max(-data, 0)); peak = largest(abs(data))',
);
const SHIFT = formula(['x', 'y'], ['background', 'sign'], 'y = x + sign * background');

/** `found` has the channels' backgrounds as far as they are known, for when the options give none. */
export async function lightOf(
  observation: Observation,
  channels: number,
  options: BackgroundOptions,
  job: Job,
  found: readonly (number | undefined)[] = [],
): Promise<Light> {
  const { backend, scope } = job;
  const { data: frame } = observation;
  const shape = [channels, frame.length / channels];
  const known = Array.from({ length: channels }, (_, channel) => {
    const level = options.background === undefined ? found[channel] : options.background / job.unit;
    return options.nonNegative ? Math.max(level ?? 0, 0) : level;
  });
  const levels = await completeBackground(known, observation, shape, job);
  const background = scope.upload(levels);
  const data = scope.vector(frame.length);
  backend.run(SHIFT, { x: frame, y: data, background, sign: -1 }, shape);
  return { shape, data, trust: trustOf(observation, scope), background, levels };
}

export function trustOf({ data, mask, clipped }: Observation, scope: Scope): Vector {
  const { backend } = scope;
  const trust = scope.vector(data.length);
  if (mask) copy(backend, mask, trust);
  else fill(backend, trust, 1);
  if (clipped) combine(backend, -1, clipped, 1, trust);
  return trust;
}

export function addBackground({ shape, background }: Light, frame: Vector, job: Job): void {
  job.backend.run(SHIFT, { x: frame, y: frame, background, sign: 1 }, shape);
}

async function completeBackground(
  known: readonly (number | undefined)[],
  { data, measurement }: Observation,
  shape: Shape,
  job: Job,
): Promise<number[]> {
  const [channels] = shape;
  const found = await readScalars(job.backend, 4 * channels, (results) => {
    const [count, squares, deepest, peak] = results.split(4);
    job.backend.run(NEGATIVES, { data, count, squares, deepest, peak }, shape);
  });
  return known.map((level, channel) => {
    if (level !== undefined) return level;
    const [count, squares, deepest, peak] = found.filter((__, i) => i % channels === channel);
    if (squares <= count * (TRULY_NEGATIVE * measurement.noise) ** 2) return 0;
    if (deepest > 0.01 * peak) {
      job.warn(
        'The picture goes further below zero than its noise explains, so its lowest value was taken as black. ' +
          'Give the background, or mask the bad pixels.',
      );
    }
    return -deepest;
  });
}

/** The probe with which GCV estimates a trace. It is the same on every run. */
export function randomSigns(length: number): Float32Array {
  const random = new Random(1);
  return new Float32Array(length).map(() => (random.uniform() < 0.5 ? -1 : 1));
}
