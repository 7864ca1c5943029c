import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import type { Optics } from '../optics/scene.js';
import { buildPatch } from '../psf/patch.js';

/** The factor for each pixel further out. */
const FADING = 0.6;

const FADE = formula(['values', 'inPlane'], ['ofPlane'], 'values *= inPlane * ofPlane');

/**
 * Fades a scene of weights outside the frame. Little data holds the scene there, so a full penalty would round off
 * whatever the border cuts, and the pixels just inside would brighten to make up for it.
 */
export function planMarginFade(
  scope: Scope,
  { channels, frame, scene, offset }: Optics,
): (values: Vector) => void {
  const weightsOver = (axes: readonly number[]): Float64Array =>
    buildPatch(
      axes.map((axis) => scene[axis]),
      (index) =>
        axes.reduce((weight, axis, i) => {
          const outside = Math.max(offset[axis] - index[i], index[i] + 1 - offset[axis] - frame[axis], 0);
          return weight * FADING ** outside;
        }, 1),
    ).data;
  const axes = [...scene.keys()];
  const planes = [...weightsOver(axes.slice(0, -2))];
  const ofPlane = scope.upload(Array.from({ length: channels }, () => planes).flat());
  const inPlane = scope.upload(weightsOver(axes.slice(-2)));
  return (values) => scope.backend.run(FADE, { values, inPlane, ofPlane }, [ofPlane.length, inPlane.length]);
}
