import type { RayGeometry } from './contract.js';

/**
 * A line at distance d from a unit pixel's centre crosses it over a length of
 * `height * clamp(0.5 + (halfWidth - |d|) * slope, 0, 1)`: a trapezoid that depends only on the angle.
 */
export interface RayFootprint {
  readonly cos: number;
  readonly sin: number;
  readonly height: number;
  readonly halfWidth: number;
  readonly slope: number;
}

/**
 * Along an axis the trapezoid is a box, and rounding would decide who gets a ray that runs between two pixels.
 * Flanks at least this wide share it evenly in float32 too, and keep the area.
 */
export const NARROWEST_FLANK = 1 / 128;

export function rayFootprint(angle: number): RayFootprint {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  const major = Math.max(Math.abs(cos), Math.abs(sin));
  const minor = Math.max(Math.min(Math.abs(cos), Math.abs(sin)), NARROWEST_FLANK);
  return { cos, sin, height: 1 / major, halfWidth: major / 2, slope: 1 / minor };
}

/** The tangent of the angle between the central ray and the outermost. It widens a pixel's shadow by this share at most. */
export function widestSlant({ rays, middle, spacing, divergence }: RayGeometry): number {
  return Math.max(Math.abs(middle), Math.abs(rays - 1 - middle)) * spacing * divergence;
}
