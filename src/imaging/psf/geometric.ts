/** PSFs that are evenly lit shapes. Each pixel gets the exact area that the shape covers of it. */
import { checkValue, FINITE, NON_NEGATIVE } from '../../common/options.js';
import { directionOf, samplePsf, shapeWithReach, type ModelPsf } from './sampling.js';

/** The blur of a lens that is out of focus: an evenly lit disk, with its `radius` in pixels. */
export function diskPsf(radius: number): ModelPsf {
  checkValue("A disk's radius", radius, NON_NEGATIVE);
  // Every smaller disk lies within one pixel too.
  const r = Math.max(radius, 0.5);
  return samplePsf(shapeWithReach([r - 0.5, r - 0.5]), (offset) => {
    const [y, x] = [Math.abs(offset[0]), Math.abs(offset[1])];
    if (Math.hypot(Math.max(x - 0.5, 0), Math.max(y - 0.5, 0)) >= r) return 0;
    if (Math.hypot(x + 0.5, y + 0.5) <= r) return 1;
    const strip = (top: number): number => diskArea(r, x + 0.5, top) - diskArea(r, x - 0.5, top);
    return Math.max(strip(y + 0.5) - strip(y - 0.5), 0);
  });
}

/** The signed area that a disk about the origin covers of the rectangle from the origin to (x, y). */
function diskArea(radius: number, x: number, y: number): number {
  const [width, height] = [Math.min(Math.abs(x), radius), Math.min(Math.abs(y), radius)];
  const arcAt = (t: number): number => Math.sqrt(radius ** 2 - t ** 2);
  const underArc = (t: number): number => (t * arcAt(t) + radius ** 2 * Math.asin(t / radius)) / 2;
  const fullWidth = Math.min(width, arcAt(height));
  return Math.sign(x * y) * (fullWidth * height + underArc(width) - underArc(fullWidth));
}

type Point = readonly [y: number, x: number];

const PIXEL_CORNERS: readonly Point[] = [
  [-0.5, -0.5],
  [-0.5, 0.5],
  [0.5, 0.5],
  [0.5, -0.5],
];

/**
 * The blur of steady motion in a straight line: a streak one pixel wide.
 * @param length In pixels.
 * @param degrees Anticlockwise from the x axis, as seen on screen.
 */
export function motionPsf(length: number, degrees: number = 0): ModelPsf {
  checkValue("A streak's length", length, NON_NEGATIVE);
  checkValue("A streak's angle", degrees, FINITE);
  const [down, right] = directionOf(degrees);
  // A streak shorter than a pixel narrows too, so that it shrinks to no blur at any angle.
  const halfLength = Math.max(length, 0.5) / 2;
  const halfWidth = Math.min(halfLength, 0.5);
  const sides: [normal: Point, distance: number][] = [
    [[down, right], halfLength],
    [[-down, -right], halfLength],
    [[right, -down], halfWidth],
    [[-right, down], halfWidth],
  ];
  const reach = (along: number, across: number): number =>
    halfLength * Math.abs(along) + halfWidth * Math.abs(across) - 0.5;
  return samplePsf(shapeWithReach([reach(down, right), reach(right, down)]), ([y, x]) => {
    if (Math.abs(y * right - x * down) > halfWidth + Math.SQRT1_2) return 0;
    const cut = (polygon: readonly Point[], [normal, distance]: [Point, number]): readonly Point[] =>
      clip(polygon, normal, distance - y * normal[0] - x * normal[1]);
    return areaOf(sides.reduce(cut, PIXEL_CORNERS));
  });
}

/** The part of a convex polygon where point . normal <= distance. */
function clip(polygon: readonly Point[], normal: Point, distance: number): Point[] {
  const excess = ([y, x]: Point): number => y * normal[0] + x * normal[1] - distance;
  return polygon.flatMap((from, corner) => {
    const to = polygon[(corner + 1) % polygon.length];
    const kept = excess(from) <= 0 ? [from] : [];
    if (excess(from) * excess(to) >= 0) return kept;
    const t = excess(from) / (excess(from) - excess(to));
    return [...kept, [from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1])] as const];
  });
}

function areaOf(polygon: readonly Point[]): number {
  const twice = polygon.reduce((sum, [y, x], corner) => {
    const [nextY, nextX] = polygon[(corner + 1) % polygon.length];
    return sum + x * nextY - y * nextX;
  }, 0);
  return Math.abs(twice) / 2;
}
