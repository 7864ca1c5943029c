/**
 * Most of a photograph's detail is in its brightness, which alone costs a third as much. So the early rounds may take
 * the first component for a grey picture. The last are in colour, and mend what a tone curve makes wrong in that.
 */
import { runPass, type Pass } from '../../backends/formula/pass.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, sumOf } from '../../common/arrays.js';
import type { Observation, Setting } from '../method.js';
import type { EdgeProblem } from './stage.js';

/** Sharp edges between flat colours lose a little by it, which is not worth the time saved on a smaller picture. */
const LEAST_PIXELS = 4e6;
/** The colour differences' slopes as a share of the brightness's. */
const MOST_COLOUR = 0.5;
/** Their white noise as a share of their error. Cameras and JPEG leave about 0.1; more would outlast the colour rounds. */
const MOST_GRAIN = 0.5;

/** The glow of a blown-out light is gathered channel by channel, and all rounds must see it so. */
export function suitsGreyStart({ whole }: Setting, { measurement, blownAt }: Observation): boolean {
  const { colours = [], components } = measurement;
  if (colours.length !== 3 || sizeOf(whole) < LEAST_PIXELS || blownAt !== undefined) return false;
  const [brightness, difference] = components;
  return (
    colours[0].every((weight) => weight > 0) &&
    difference.gradient < MOST_COLOUR * brightness.gradient &&
    difference.estimatedNoise < MOST_GRAIN * difference.error
  );
}

/**
 * The first component of a problem with `colours`. A pixel is missing if any channel is. Clipped samples are taken as
 * they are: one channel is often clipped over a wide area, in which the other two would be left to drift.
 */
export function greyProblem(scope: Scope, problem: EdgeProblem, weights: readonly number[]): EdgeProblem {
  const { data, mask, clipped, strength, camera } = problem;
  const [[r, g, b], [wr, wg, wb]] = [data.split(3), weights];
  const planeOf = (expression: string, fields: Pass['fields']): Vector => {
    const grey = scope.vector(r.length);
    runPass(scope.backend, { source: `grey = ${expression}`, fields: { grey, ...fields } });
    return grey;
  };
  const [m0, m1, m2] = mask?.split(3) ?? [];
  const [c0, c1, c2] = clipped?.split(3) ?? [0, 0, 0];
  return {
    data: planeOf('wr * r + wg * g + wb * b', { r, g, b, wr, wg, wb }),
    mask: mask && planeOf('(m0 + c0) * (m1 + c1) * (m2 + c2)', { m0, m1, m2, c0, c1, c2 }),
    strength: { ...strength, lambdas: [strength.lambdas[0]], thresholds: [strength.thresholds[0]] },
    // What is left of the blur in these rounds would pass for outliers.
    camera: camera && {
      ...camera,
      curve: { ...camera.curve, white: sumOf(weights) * camera.curve.white },
      hasOutliers: false,
    },
  };
}
