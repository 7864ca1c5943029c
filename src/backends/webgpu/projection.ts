import type { RayGeometry } from '../contract.js';
import { NARROWEST_FLANK, widestSlant } from '../ray-footprint.js';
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
  geometry: RayGeometry,
): { apply: Stage[]; adjoint: Stage[] } {
  const { angles, ...sizes } = geometry;
  const { height, width, rays, spacing, divergence } = sizes;
  const shared = { ...sizes, widestSlant: widestSlant(geometry), narrowestFlank: NARROWEST_FLANK };
  const views = scope.upload(angles.flatMap((angle) => [Math.cos(angle), Math.sin(angle)]));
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
          arrays: { views, x, y },
          constants: { ADJOINT: adjoint },
          parameters: { ...shared, outputs, first, end },
          groups: outputs / LANES,
          traffic: inputLength + outputs * (first > 0 ? 2 : 1),
          operations: OPERATIONS_PER_TURN * outputs * (end - first) * turns,
        });
      }
    },
  });
  const [pixels, readings] = [height * width, angles.length * rays];
  const closestRays = spacing * (1 - (divergence * Math.hypot(height, width)) / 2);
  const raysPerPixel = Math.min(rays, Math.ceil((Math.SQRT2 * (1 + shared.widestSlant)) / closestRays));
  return {
    apply: [stage(false, pixels, readings, Math.max(height, width), 2)],
    adjoint: [stage(true, readings, pixels, angles.length, 1 + raysPerPixel)],
  };
}
