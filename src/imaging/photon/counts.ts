/** A frame as `photon` sees it: in standard deviations of the sky, above the sky. */
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import type { Shape } from '../../common/arrays.js';
import type { Observation } from '../method.js';
import { trustOf } from './light.js';
import type { Sky } from './sky.js';

/** The scene may fall this far below the sky, so that the noise there is not all of one sign. */
export const PEDESTAL = 1.5;

export interface Counts {
  /** [channels, ...frame] */
  readonly shape: Shape;
  /** As observed. In a formula, `Y` is in the units of the method. */
  readonly data: Vector;
  /** 1 for a sample to fit, 0 for one to ignore, and -1 for one that is only a lower bound. */
  readonly trust: Vector;
  /** For each channel. `gain` is in standard deviations. */
  readonly dark: Vector;
  readonly sigma: Vector;
  readonly gain: Vector;
}

/** In a formula with the scalars `dark` and `sigma`: `data` in standard deviations above the sky. */
export const Y = '((data - dark) / sigma)';

/** In a formula with the scalar `gain`: the variance of a sample at this level. */
export function variance(level: string): string {
  return `(1 + gain * max(${level}, 0))`;
}

export function countsOf(
  observation: Observation,
  skies: readonly Sky[],
  frame: Shape,
  scope: Scope,
): Counts {
  const [{ data }, shape] = [observation, [skies.length, ...frame]];
  const trust = trustOf(observation, scope);
  const columns = [(sky: Sky) => sky.dark, (sky: Sky) => sky.sigma, (sky: Sky) => sky.gain / sky.sigma];
  const [dark, sigma, gain] = scope.upload(columns.flatMap((column) => skies.map(column))).split(3);
  return { shape, data, trust, dark, sigma, gain };
}
