/**
 * Most of a photograph's detail is in its brightness, which alone costs a third as much. So the early rounds may take
 * the first component for a grey picture. The last are in colour, and mend what a tone curve makes wrong in that.
 */
import { runPass } from '../../backends/formula/pass.js';
import type { Scope } from '../../backends/scope.js';
import { sizeOf, sumOf } from '../../common/arrays.js';
import type { Observation, Setting } from '../method.js';
import type { EdgeProblem } from './stage.js';

/** Sharp edges between flat colours lose a little by it, which is not worth the time saved on a smaller picture. */
const LEAST_PIXELS = 4e6;
/** The colour differences' slopes as a share of the brightness's. */
const MOST_COLOUR = 0.5;
/** Stands in for what the colour differences would add to an edge. */
const THRESHOLD_SHARE = 0.85;

/** The glow of a blown-out light is gathered channel by channel, and all rounds must see it so. */
export function suitsGreyStart({ whole }: Setting, { measurement, blownAt }: Observation): boolean {
  const { colours = [], components } = measurement;
  if (colours.length !== 3 || sizeOf(whole) < LEAST_PIXELS || blownAt !== undefined) return false;
  const [brightness, difference] = components;
  return colours[0].every((weight) => weight > 0) && difference.gradient < MOST_COLOUR * brightness.gradient;
}

/** The first component of a problem with `colours`. A pixel is missing or clipped if any of its channels is. */
export function greyProblem(scope: Scope, problem: EdgeProblem, weights: readonly number[]): EdgeProblem {
  const { data, mask, clipped, strength, camera } = problem;
  const mixed = (planes: typeof data, expression: string): typeof data => {
    const [[r, g, b], [wr, wg, wb]] = [planes.split(3), weights];
    const grey = scope.vector(r.length);
    runPass(scope.backend, { source: `grey = ${expression}`, fields: { grey, r, g, b, wr, wg, wb } });
    return grey;
  };
  return {
    data: mixed(data, 'wr * r + wg * g + wb * b'),
    mask: mask && mixed(mask, 'r * g * b'),
    clipped: clipped && mixed(clipped, 'max(r, max(g, b))'),
    strength: {
      ...strength,
      lambdas: [strength.lambdas[0]],
      thresholds: [THRESHOLD_SHARE * strength.thresholds[0]],
    },
    // What is left of the blur in these rounds would pass for outliers.
    camera: camera && {
      ...camera,
      curve: { ...camera.curve, white: sumOf(weights) * camera.curve.white },
      hasOutliers: false,
    },
  };
}
