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

export interface RoundPlan {
  readonly steps: number;
  /** No edge is known yet. */
  readonly isFirst: boolean;
  /** Only the first component has been restored. The others are still as noisy as the data, and tell of no edges. */
  readonly followsGrey: boolean;
  /** For `thresholdsAt`. */
  readonly progress: number;
  /** The factor on the round's correction. */
  readonly relaxation: number;
  /** The response's `scaling` is left as the round before had it. */
  readonly keepsScaling: boolean;
}

/** The edges of the colour differences need rounds of their own, so a longer schedule has no more grey ones. */
const MOST_GREY_ROUNDS = 3;
/** A grey start adds a round, the first in colour, with this share of the steps. */
const OPENING_SHARE = 2 / 3;
/** A few steps fall short of a round's minimum. Going on by this share of one makes up for the steps not in colour. */
const FURTHER = 0.5;

export function roundsOf(
  { rounds, steps }: Schedule,
  startsGrey = false,
): Record<'grey' | 'main', RoundPlan[]> {
  const [greyRounds, total] = startsGrey ? [Math.min(MOST_GREY_ROUNDS, rounds - 1), rounds + 1] : [0, rounds];
  const plans = Array.from({ length: total }, (_, round) => {
    const followsGrey = startsGrey && round === greyRounds;
    return {
      steps: followsGrey ? Math.ceil(OPENING_SHARE * steps) : steps,
      isFirst: round === 0,
      followsGrey,
      progress: Math.max(round - 1, 0) / (total - 2),
      relaxation: startsGrey && !followsGrey ? 1 + FURTHER / steps : 1,
      // The brightness has all but settled by then.
      keepsScaling: startsGrey && round === total - 1,
    };
  });
  return { grey: plans.slice(0, greyRounds), main: plans.slice(greyRounds) };
}
