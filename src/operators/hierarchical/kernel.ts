/**
 * A kernel on scattered points as a hierarchical matrix. El Guide, Jbilou and Ratnani outline it in "RBF
 * approximation of three dimensional PDEs using tensor Krylov subspace methods".
 *
 * W. Hackbusch, "A sparse matrix arithmetic based on H-matrices. Part I", Computing 62 (1999), 89-108.
 */
import { checkArray, checkFinite, formatShape, type NdArray } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { anObject, checkOptions, checkValue, numberWhere } from '../../common/options.js';
import { adjoint, compose, scale, stack } from '../algebra.js';
import { identityOperator } from '../diagonal.js';
import type { Operator } from '../operator.js';
import { clusterTree, forEachBlock, nearestPlace } from './cluster-tree.js';
import { crossApproximation } from './cross-approximation.js';
import { gatherOperator, Panels } from './panels.js';

/** The entry for the points at this `row` and `column`, which lie `distance` apart. It should be smooth away from 0. */
export type Kernel = (distance: number, row: number, column: number) => number;

export interface KernelOptions {
  /** The points of the columns, if they are not those of the rows. */
  readonly sources?: NdArray;
  /** The relative error of each compressed block. Default 1e-5. Below 1e-6 the factors are kept in float64. */
  readonly tolerance?: number;
}

/** An operator that tells its size. */
export interface KernelOperator extends Operator {
  /** How many numbers it holds, in place of rows times columns. */
  readonly storedValues: number;
}

const OPTIONS = {
  sources: anObject('points as { data, shape }'),
  tolerance: numberWhere('a number from 1e-14 to 0.1', (value) => value >= 1e-14 && value <= 0.1),
};

/** The matrix of a kernel between `points`, of shape (count, dimension), in time and memory near n log n. */
export function kernelOperator(points: NdArray, kernel: Kernel, options: KernelOptions = {}): KernelOperator {
  checkOptions('kernelOperator', options, OPTIONS);
  checkValue('The kernel', kernel, anObject('a function'));
  const { sources = points, tolerance = 1e-5 } = options;
  const entryOf = entries(points, sources, kernel);
  const rowTree = clusterTree(points);
  const columnTree = sources === points ? rowTree : clusterTree(sources);

  // A far block is U V', and a near one is U times the identity. V' x for all blocks comes first, and then all of U.
  const Values = tolerance < 1e-6 ? Float64Array : Float32Array;
  const [U, V] = [rowTree, columnTree].map(({ order }) => new Panels(order.length, Values));
  const links: { from: () => number; to: () => number; count: number }[] = [];
  forEachBlock(rowTree.root, columnTree.root, (rows, columns, isFar) => {
    const entry = (i: number, j: number): number =>
      entryOf(rowTree.order[rows.start + i], columnTree.order[columns.start + j]);
    // A kernel that dies away may show in the nearest rows alone.
    const factors = isFar
      ? crossApproximation(
          rows.size,
          columns.size,
          entry,
          tolerance,
          nearestPlace(points, rowTree.order, rows, columns),
        )
      : undefined;
    if (factors?.rows.length === 0) return;
    const lines =
      factors?.columns ??
      Array.from({ length: columns.size }, (_, j) => new Float64Array(rows.size).map((__, i) => entry(i, j)));
    const from = factors ? V.add(columns, factors.rows) : () => V.rows + columns.start;
    links.push({ from, to: U.add(rows, lines), count: lines.length });
  });
  if (links.length === 0)
    return Object.assign(scale(0, gatherOperator(new Uint32Array(U.columns), V.columns)), {
      storedValues: 0,
    });

  const [left, right] = [U.finish(), V.rows > 0 ? V.finish() : undefined];
  const route = new Uint32Array(U.rows);
  for (const { from, to, count } of links) {
    const [source, target] = [from(), to()];
    for (let k = 0; k < count; k++) route[target + k] = source + k;
  }
  const identity = identityOperator([V.columns]);
  const operator = compose(
    adjoint(compose(left, gatherOperator(rowTree.order, U.columns))),
    gatherOperator(route, V.rows + V.columns),
    right ? stack(right, identity) : identity,
    gatherOperator(columnTree.order, V.columns),
  );
  return Object.assign(operator, { storedValues: U.storedValues + V.storedValues });
}

function entries(points: NdArray, sources: NdArray, kernel: Kernel): (row: number, column: number) => number {
  for (const array of [points, sources]) {
    checkArray('the points', array);
    checkFinite('the points', array.data);
    if (array.shape.length !== 2 || array.shape[1] !== points.shape[1]) {
      throw new WellposedError(
        'shape-mismatch',
        `Points of shape ${formatShape(array.shape)} do not fit. Give one row for each point, and as many coordinates for all.`,
      );
    }
  }
  const [dimension, p, q] = [points.shape[1], new Float64Array(points.data), new Float64Array(sources.data)];
  return (row, column) => {
    let square = 0;
    for (let axis = 0; axis < dimension; axis++) {
      const gap = p[row * dimension + axis] - q[column * dimension + axis];
      square += gap * gap;
    }
    const value = kernel(Math.sqrt(square), row, column);
    if (Number.isFinite(value)) return value;
    throw new WellposedError(
      'not-finite',
      `The kernel gave ${value} for the points ${row} and ${column}, at the distance ${Math.sqrt(square)}. Give it a finite value there.`,
    );
  };
}
