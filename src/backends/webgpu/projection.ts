import type { RayGeometry } from '../contract.js';
import { rayFootprint } from '../ray-footprint.js';
import type { Scope } from '../scope.js';
import type { Stage } from './chain.js';
import type { Gpu } from './gpu.js';
import { LANES } from './kernel.js';
import { PROJECTION } from './kernels.js';

/** The most loop turns of a lane in one launch. Further lines or angles take another, which adds its share. */
const MOST_TURNS = 8192;
const OPERATIONS_PER_TURN = 40;

export function projectionStages(
  gpu: Gpu,
  scope: Scope,
  { height, width, angles, rays, spacing }: RayGeometry,
): { apply: Stage[]; adjoint: Stage[] } {
  const footprints = scope.upload(
    angles.map(rayFootprint).flatMap((view) => [view.cos, view.sin, view.height, view.halfWidth, view.slope]),
  );
  const stage = (
    adjoint: boolean,
    inputLength: number,
    outputs: number,
    steps: number,
    turns: number,
  ): Stage => ({
    inputLength,
    outputLength: outputs,
    record(x, y) {
      const stepsPerLaunch = Math.ceil(MOST_TURNS / turns);
      for (let first = 0; first < steps; first += stepsPerLaunch) {
        const end = Math.min(first + stepsPerLaunch, steps);
        gpu.launch(PROJECTION, {
          arrays: { footprints, x, y },
          constants: { ADJOINT: adjoint },
          parameters: { height, width, rays, spacing, outputs, first, end },
          groups: outputs / LANES,
          traffic: inputLength + outputs,
          operations: OPERATIONS_PER_TURN * outputs * (end - first) * turns,
        });
      }
    },
  });
  const [pixels, readings] = [height * width, angles.length * rays];
  const raysPerPixel = Math.ceil(Math.SQRT2 / spacing);
  return {
    apply: [stage(false, pixels, readings, Math.max(height, width), 2)],
    adjoint: [stage(true, readings, pixels, angles.length, 1 + raysPerPixel)],
  };
}
