import { forEachIndex, sizeOf, type Shape } from '../../common/arrays.js';
import type { Box } from '../picture/box.js';

/** A box to restore, and the part of it that is used. */
export interface Tile extends Box {
  readonly kept: Box;
  /** For each axis, the tile's share along `kept`. The shares of all tiles add up to 1 at each pixel. */
  readonly shares: readonly Float32Array[];
}

interface Span {
  readonly start: number;
  readonly keptStart: number;
  readonly shares: Float32Array;
}

/**
 * Covers `region` with tiles of one shape, as few as `fits` allows. Each reaches a margin past its own part, and
 * neighbours fade into each other over the half of it that lies furthest from their borders. An axis with no
 * margin counts planes, which are taken one at a time. Tiles never get smaller than their margins, fit or not.
 */
export function layOutTiles(
  space: Shape,
  region: Box,
  margins: Shape,
  fits: (tile: Shape) => boolean,
): Tile[] {
  const counts = region.shape.map((length, axis) => (margins[axis] > 0 ? 1 : length));
  const shapeOf = (): number[] =>
    counts.map((count, axis) =>
      Math.min(space[axis], Math.ceil(region.shape[axis] / count) + 2 * margins[axis]),
    );
  while (!fits(shapeOf())) {
    const room = counts.map(
      (count, axis) => margins[axis] && region.shape[axis] / (count + 1) / margins[axis],
    );
    if (Math.max(...room) < 1) break;
    counts[room.indexOf(Math.max(...room))]++;
  }
  const shape = shapeOf();
  const spans = counts.map((count, axis) => {
    const parts = margins[axis] > 0 && shape[axis] === space[axis] ? 1 : count;
    const seam = (part: number): number =>
      region.start[axis] + Math.round((part * region.shape[axis]) / parts);
    return Array.from({ length: parts }, (_, part): Span => {
      const fade = margins[axis] >> 1;
      const [fadeIn, fadeOut] = [part > 0 ? fade : 0, part < parts - 1 ? fade : 0];
      return {
        start: Math.max(0, Math.min(seam(part) - margins[axis], space[axis] - shape[axis])),
        keptStart: seam(part) - fadeIn,
        shares: trapezoid(seam(part + 1) + fadeOut - seam(part) + fadeIn, 2 * fadeIn, 2 * fadeOut),
      };
    });
  });

  const grid = spans.map((list) => list.length);
  const tiles = Array.from<Tile>({ length: sizeOf(grid) });
  forEachIndex(grid, (index, flat) => {
    const chosen = index.map((part, axis) => spans[axis][part]);
    const shares = chosen.map((span) => span.shares);
    const kept = { start: chosen.map((span) => span.keptStart), shape: shares.map(({ length }) => length) };
    tiles[flat] = { start: chosen.map((span) => span.start), shape, kept, shares };
  });
  return tiles;
}

function trapezoid(length: number, rise: number, fall: number): Float32Array {
  return new Float32Array(length).map((_, i) => Math.min(1, (i + 0.5) / rise, (length - i - 0.5) / fall));
}
