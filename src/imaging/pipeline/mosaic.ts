import type { Backend } from '../../backends/contract.js';
import { withScopeNow, type Scope } from '../../backends/scope.js';
import { combine } from '../../backends/vector-ops.js';
import type { Resource, Vector } from '../../backends/vector.js';
import { forEachIndex, sameShape, sizeOf } from '../../common/arrays.js';
import { buildCsr } from '../../common/csr.js';
import type { Box } from '../picture/box.js';
import type { Output } from './output.js';
import type { Tile } from './tiles.js';

/** A box that the same tiles cover throughout: the inside of one, or a seam or a corner where several fade. */
interface Cell extends Box {
  /** The tiles that have yet to be added. */
  missing: number;
  sum?: Vector;
}

/** A sparse plan takes this many axes beside the channels. Any before them count planes, and have one index. */
const AXES = 3;

/**
 * Blends restored tiles on the back end. A cell is handed on as soon as its last tile is in, so only seams are held,
 * and each pixel leaves the back end once.
 */
export class Mosaic implements Resource {
  readonly #cells = new Map<Tile, Cell[]>();

  constructor(
    private readonly backend: Backend,
    tiles: readonly Tile[],
    private readonly output: Output,
  ) {
    const cuts = tiles[0].shape.map((_, axis) => {
      const ends = tiles.flatMap(({ kept }) => [kept.start[axis], kept.start[axis] + kept.shape[axis]]);
      return [...new Set(ends)].toSorted((a, b) => a - b);
    });
    const byStart = new Map<string, Cell>();
    for (const tile of tiles) {
      const { start: first, shape: lengths } = tile.kept;
      const own = cuts.map((list, axis) =>
        list.filter((at) => at >= first[axis] && at <= first[axis] + lengths[axis]),
      );
      const cells: Cell[] = [];
      forEachIndex(
        own.map(({ length }) => length - 1),
        (index) => {
          const start = index.map((i, axis) => own[axis][i]);
          const shape = index.map((i, axis) => own[axis][i + 1] - start[axis]);
          const cell = byStart.get(start.join()) ?? { start, shape, missing: 0 };
          byStart.set(start.join(), cell);
          cell.missing++;
          cells.push(cell);
        },
      );
      this.#cells.set(tile, cells);
    }
  }

  add(tile: Tile, planes: Vector): void {
    for (const cell of this.#cells.get(tile) ?? []) {
      if (cell.missing === 1 && !cell.sum && sameShape(cell.shape, tile.shape))
        return this.output.put(cell, planes);
      withScopeNow(this.backend, (scope) => this.#addShare(scope, tile, planes, cell));
    }
  }

  dispose(): void {
    for (const cells of this.#cells.values()) for (const { sum } of cells) sum?.storage.dispose();
  }

  #addShare(scope: Scope, tile: Tile, planes: Vector, cell: Cell): void {
    const channels = planes.length / sizeOf(tile.shape);
    const factors = cell.shape.map((count, axis) => {
      const [from, share] = [tile.start, tile.kept.start].map((start) => cell.start[axis] - start[axis]);
      return buildCsr(count, tile.shape[axis], (i, add) => add(from + i, tile.shares[axis][share + i]));
    });
    const plan = scope.own(this.backend.planSparse([channels, ...factors.slice(-AXES)]));
    if (cell.sum) {
      const share = scope.vector(cell.sum.length);
      plan.apply(planes, share);
      combine(this.backend, 1, share, 1, cell.sum);
    } else plan.apply(planes, (cell.sum = this.backend.allocate(channels * sizeOf(cell.shape))));
    if (--cell.missing > 0) return;
    scope.own(cell.sum.storage);
    this.output.put(cell, cell.sum);
  }
}
