import { sizeOf } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import type { Setting } from '../method.js';

type Quality = 'fast' | 'balanced' | 'best';

export interface Schedule {
  readonly rounds: number;
  /** Conjugate-gradient steps in each round. */
  readonly steps: number;
}

/** From pictures much larger than their PSF to those of which a fifth or more lies beyond the border. */
const SCHEDULES: Record<Quality, readonly [Schedule, Schedule]> = {
  fast: [
    { rounds: 3, steps: 2 },
    { rounds: 4, steps: 4 },
  ],
  balanced: [
    { rounds: 4, steps: 3 },
    { rounds: 6, steps: 8 },
  ],
  best: [
    { rounds: 6, steps: 7 },
    { rounds: 7, steps: 12 },
  ],
};
const SMALL_BORDER = 0.05;
const LARGE_BORDER = 0.2;

/**
 * The preconditioner knows nothing of the border, so the scene beyond it is the last part to settle. The work is
 * fixed in advance, which lets every tile of a picture do the same.
 */
export function scheduleOf({ whole, optics }: Setting, quality: Quality): Schedule {
  const unseen =
    1 - sizeOf(whole) / sizeOf(whole.map((length, axis) => length + optics.taps.shape[axis] - 1));
  const t = clamp((unseen - SMALL_BORDER) / (LARGE_BORDER - SMALL_BORDER), 0, 1);
  const [least, most] = SCHEDULES[quality];
  const between = (key: keyof Schedule): number =>
    Math.round(least[key] + Math.sqrt(t) * (most[key] - least[key]));
  return { rounds: between('rounds'), steps: between('steps') };
}
