import { indexOfLeast } from '../../dense/search.js';

type Point = readonly [x: number, y: number];

interface Segment {
  readonly start: number;
  readonly length: number;
  readonly direction: Point;
}

const minus = (a: Point, b: Point): Point => [a[0] - b[0], a[1] - b[1]];
const cross = (a: Point, b: Point): number => a[0] * b[1] - a[1] * b[0];

/**
 * The index of the corner of a discrete L-curve, given from most regularized to least. This is adaptive pruning
 * (Hansen, Jensen and Rodriguez, 2007): coarse views of the curve propose corners, so small kinks do not mislead.
 */
export function findCorner(residualNorms: readonly number[], solutionNorms: readonly number[]): number {
  const log = (norm: number): number => Math.log(Math.max(norm, Number.MIN_VALUE));
  const points = residualNorms.map((norm, i): Point => [log(norm), log(solutionNorms[i])]);
  const segments = points.slice(1).flatMap((end, start): Segment[] => {
    const [dx, dy] = minus(end, points[start]);
    const length = Math.hypot(dx, dy);
    return length > 0 ? [{ start, length, direction: [dx / length, dy / length] }] : [];
  });
  if (segments.length < 2) return points.length - 1;

  const longestFirst = segments.toSorted((a, b) => b.length - a.length);
  const proposals = new Set<number>();
  for (let kept = 5; ; kept *= 2) {
    const pruned = longestFirst.slice(0, kept).sort((a, b) => a.start - b.start);
    for (const index of [sharpestTurn(pruned), nearestToElbow(pruned, points)]) {
      if (index !== undefined) proposals.add(index);
    }
    if (kept >= segments.length) break;
  }
  if (proposals.size === 0) return points.length - 1;
  return chooseProposal(
    [...proposals.add(0)].sort((a, b) => a - b),
    points,
  );
}

function sharpestTurn(segments: Segment[]): number | undefined {
  const turns = segments.slice(1).map((next, i) => cross(segments[i].direction, next.direction));
  const sharpest = indexOfLeast(turns);
  return turns[sharpest] < 0 ? segments[sharpest].start + 1 : undefined;
}

/** The point nearest to where the level of the flattest segment meets the line of the steepest later one. */
function nearestToElbow(segments: Segment[], points: Point[]): number | undefined {
  const flat = indexOfLeast(segments.slice(0, -1).map(({ direction }) => Math.abs(direction[1])));
  const later = segments.slice(flat + 1);
  const { start, direction } = later[indexOfLeast(later.map((segment) => -Math.abs(segment.direction[1])))];
  if (direction[1] === 0) return undefined;
  const level = points[segments[flat].start][1];
  const elbow: Point = [points[start][0] + ((level - points[start][1]) * direction[0]) / direction[1], level];
  return indexOfLeast(points.map((point) => Math.hypot(...minus(point, elbow))));
}

/** The first proposal after which the norm grows faster than the residual falls, and where the path turns that way. */
function chooseProposal(proposals: number[], points: Point[]): number {
  const moves = proposals.slice(1).map((next, i) => minus(points[next], points[proposals[i]]));
  const steep = [...moves.keys()].filter((i) => i > 0 && moves[i][1] >= Math.abs(moves[i][0]));
  const chosen = steep.find((i) => cross(moves[i - 1], moves[i]) <= 0) ?? steep.at(-1) ?? moves.length;
  return proposals[chosen];
}
