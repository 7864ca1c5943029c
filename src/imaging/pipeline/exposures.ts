import { rowStarts, wholeBox, type Box } from '../picture/box.js';
import type { Source } from '../picture/source.js';
import type { Tile } from './tiles.js';

/** A part of the picture within which light spreads: the whole, or one plane if the PSF has fewer axes. */
export interface Exposure {
  readonly box: Box;
  /** The first is the one with most in it, which leads the others. */
  readonly tiles: readonly Tile[];
}

const SAMPLED_ROWS = 48;

/** `planeAxes` counts the leading axes along which the PSF does not act. */
export function exposuresOf(source: Source, tiles: readonly Tile[], planeAxes: number): Exposure[] {
  const { space } = source.layout;
  const planes = new Map<string, Tile[]>();
  for (const tile of tiles) {
    const key = tile.start.slice(0, planeAxes).join();
    planes.set(key, [...(planes.get(key) ?? []), tile]);
  }
  return Array.from(planes.values(), (group) => {
    const start = space.map((_, axis) => (axis < planeAxes ? group[0].start[axis] : 0));
    const shape = space.map((length, axis) => (axis < planeAxes ? 1 : length));
    const contrasts = group.map((tile) => (group.length > 1 ? contrastOf(source, tile) : 0));
    const leader = group[contrasts.indexOf(Math.max(...contrasts))];
    return { box: { start, shape }, tiles: [leader, ...group.filter((tile) => tile !== leader)] };
  });
}

/** The sum of the differences along some of the rows. */
function contrastOf({ picture: { data }, layout: { space, stride } }: Source, tile: Box): number {
  const length = (tile.shape[tile.shape.length - 1] - 1) * stride;
  const starts = rowStarts(wholeBox(space), tile, stride);
  let sum = 0;
  // An odd step does not keep to the same rows of each plane.
  for (let row = 0; row < starts.length; row += Math.ceil(starts.length / SAMPLED_ROWS) | 1) {
    const from = starts[row];
    for (let i = from; i < from + length; i++) sum += Math.abs(data[i + stride] - data[i]) || 0;
  }
  return sum;
}
