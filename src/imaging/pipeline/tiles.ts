import { forEachIndex, sameShape, sizeOf, type Shape } from '../../common/arrays.js';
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

/** Layouts with up to this many times the parts of the first that fits are compared, along each axis. */
const SEARCHED = 2;

/**
 * Covers `region` with tiles of one shape that `fits`, at the least `cost` in all. Each reaches a margin past its own
 * part, and neighbours fade into each other over the half of it that lies furthest from their borders. An axis with no
 * margin counts planes, which are taken one at a time. Tiles never get smaller than their margins, fit or not.
 */
export function layOutTiles(
  space: Shape,
  region: Box,
  margins: Shape,
  fits: (tile: Shape) => boolean,
  cost: (tile: Shape) => number = sizeOf,
): Tile[] {
  // The region with what the picture has of a margin round it, less a whole margin: tiles share this out.
  const cores = space.map((length, axis) => {
    const [start, margin] = [region.start[axis], margins[axis]];
    const [from, to] = [Math.max(start, margin), Math.min(start + region.shape[axis], length - margin)];
    return { from, length: to - from };
  });
  const shapeOf = (counts: Shape): number[] =>
    counts.map((count, axis) => Math.ceil(cores[axis].length / count) + 2 * margins[axis]);
  // The two outer parts are longer by a margin, so even a short core can be halved.
  const most = cores.map(({ length }, axis) =>
    length > Math.max(margins[axis], 1) ? Math.max(2, Math.floor(length / (margins[axis] || 1))) : 1,
  );
  const least = most.map((count, axis) => (margins[axis] > 0 ? 1 : count));
  const counts = cheapestCounts(
    least,
    most,
    (each) => fits(shapeOf(each)),
    (each) => sizeOf(each) * cost(shapeOf(each)),
  );
  const shape = shapeOf(counts);
  const spans = counts.map((parts, axis) => {
    const { from, length } = cores[axis];
    const ends = new Map([
      [0, region.start[axis]],
      [parts, region.start[axis] + region.shape[axis]],
    ]);
    const seam = (part: number): number => ends.get(part) ?? from + Math.round((part * length) / parts);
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

function cheapestCounts(
  least: Shape,
  most: Shape,
  fits: (counts: Shape) => boolean,
  cost: (counts: Shape) => number,
): Shape {
  const first = [...least];
  while (!fits(first)) {
    const room = first.map((count, axis) => most[axis] / (count + 1));
    if (Math.max(...room) < 1) return first;
    first[room.indexOf(Math.max(...room))]++;
  }
  if (sameShape(first, least)) return first;
  // The FFT pads some lengths more than others, so more tiles can cost less.
  let [best, lowest] = [first, cost(first)];
  const choices = first.map((count, axis) => Math.min(SEARCHED * count, most[axis]) - least[axis] + 1);
  forEachIndex(choices, (index) => {
    const counts = index.map((more, axis) => least[axis] + more);
    const own = fits(counts) ? cost(counts) : Infinity;
    if (own < lowest) [best, lowest] = [counts, own];
  });
  return best;
}

function trapezoid(length: number, rise: number, fall: number): Float32Array {
  return new Float32Array(length).map((_, i) => Math.min(1, (i + 0.5) / rise, (length - i - 0.5) / fall));
}
