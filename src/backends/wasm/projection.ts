import type { LinearPlan, RayGeometry } from '../contract.js';
import { NARROWEST_FLANK, rayFootprint, widestSlant } from '../ray-footprint.js';
import type { Vector } from '../vector.js';
import type { Machine } from './machine.js';
import { makePlan } from './tables.js';

export function planProjection(machine: Machine, geometry: RayGeometry): LinearPlan {
  const { height, width, angles, rays, middle, spacing, divergence } = geometry;
  const views = angles.length;
  return makePlan(machine, (tables): Omit<LinearPlan, 'dispose'> => {
    const footprints = tables.records(
      'Footprint',
      angles.map(rayFootprint).map((footprint) => ({
        cos: footprint.cos / spacing,
        sin: footprint.sin / spacing,
        height: footprint.height,
        halfWidth: footprint.halfWidth / spacing,
        slope: footprint.slope * spacing,
      })),
    );
    const run = (kernel: 'project' | 'backProject', units: number, x: Vector, y: Vector): void => {
      const [picture, sinogram] = [machine.addressOf(x, height * width), machine.addressOf(y, views * rays)];
      const task = machine.record('Projection', {
        picture,
        sinogram,
        height,
        width,
        views,
        rays,
        footprints,
        middle,
        spacing,
        slantPerRay: divergence * spacing,
        widestSlant: widestSlant(geometry),
        narrowestFlank: NARROWEST_FLANK / spacing,
      });
      machine.launch(kernel, {
        task,
        units,
        cost: 16 * views * height * width,
        scratchBytes: 4 * (width + 4),
      });
    };
    return {
      apply: (x, y) => run('project', views, x, y),
      adjoint: (y, x) => run('backProject', height, x, y),
    };
  });
}
