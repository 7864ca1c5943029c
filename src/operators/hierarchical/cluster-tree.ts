import type { NdArray } from '../../common/arrays.js';
import { indexOfLeast } from '../../dense/search.js';

/** The points at the places `start` to `start + size` of the tree's order, with their bounding box. */
export interface Cluster {
  readonly start: number;
  readonly size: number;
  readonly low: readonly number[];
  readonly high: readonly number[];
  /** Two, or none for a leaf. */
  readonly children: readonly Cluster[];
}

export interface ClusterTree {
  readonly root: Cluster;
  /** The index of the point at each place. */
  readonly order: Uint32Array;
}

/** Halves the points again and again, at the median of the longest side of their box. */
export function clusterTree({ data, shape: [count, dimension] }: NdArray): ClusterTree {
  const leafSize = Math.max(16, Math.log2(count) ** 1.5);
  const order = new Uint32Array(count).map((_, i) => i);
  const split = (start: number, size: number): Cluster => {
    const members = order.subarray(start, start + size);
    const [low, high] = [Math.min, Math.max].map((pick) =>
      Array.from({ length: dimension }, (_, axis) =>
        members.reduce(
          (end, i) => pick(end, data[i * dimension + axis]),
          data[members[0] * dimension + axis],
        ),
      ),
    );
    if (size <= leafSize) return { start, size, low, high, children: [] };
    const sides = high.map((end, axis) => end - low[axis]);
    const axis = sides.indexOf(Math.max(...sides));
    members.sort((i, j) => data[i * dimension + axis] - data[j * dimension + axis]);
    const half = size >> 1;
    return { start, size, low, high, children: [split(start, half), split(start + half, size - half)] };
  };
  return { root: split(0, count), order };
}

/** Clusters are far apart if neither is wider than this many times the gap between them. */
const ETA = 4;

/** Covers the matrix with blocks: as large as can be between clusters that are far apart, and else between leaves. */
export function forEachBlock(
  rows: Cluster,
  columns: Cluster,
  visit: (rows: Cluster, columns: Cluster, isFar: boolean) => void,
): void {
  const gap = Math.hypot(
    ...rows.low.map((low, axis) =>
      Math.max(0, low - columns.high[axis], columns.low[axis] - rows.high[axis]),
    ),
  );
  const isFar = gap > 0 && Math.max(diameterOf(rows), diameterOf(columns)) <= ETA * gap;
  if (isFar || rows.children.length + columns.children.length === 0) return visit(rows, columns, isFar);
  for (const part of partsOf(rows)) for (const other of partsOf(columns)) forEachBlock(part, other, visit);
}

/** The place within `cluster` of its point that is nearest to the box of `other`. */
export function nearestPlace(
  { data, shape: [, dimension] }: NdArray,
  order: Uint32Array,
  cluster: Cluster,
  { low, high }: Cluster,
): number {
  const squares = Array.from(order.subarray(cluster.start, cluster.start + cluster.size), (point) =>
    low.reduce((sum, end, axis) => {
      const value = data[point * dimension + axis];
      return sum + Math.max(0, end - value, value - high[axis]) ** 2;
    }, 0),
  );
  return indexOfLeast(squares);
}

function partsOf(cluster: Cluster): readonly Cluster[] {
  return cluster.children.length > 0 ? cluster.children : [cluster];
}

function diameterOf({ low, high }: Cluster): number {
  return Math.hypot(...high.map((end, axis) => end - low[axis]));
}
