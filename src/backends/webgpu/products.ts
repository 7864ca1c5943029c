import { sizeOf } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import { transposed, type MatrixView, type ProductOptions } from '../matrix-view.js';
import type { Vector } from '../vector.js';
import type { Gpu } from './gpu.js';
import { LANES, type Kernel } from './kernel.js';
import { FEW_COLUMNS, GEMM, MATVEC_COLUMNS, MATVEC_ROWS, TRANSPOSE } from './kernels.js';
import { reduceInSlabs, resultParameters } from './reduction.js';
import { ceilDivide, ceilPowerOfTwo, swept, teamFor } from './sizes.js';

/** A product with so few columns would leave the tiles of shaders/gemm.wgsl nearly empty. */
const FEW = 4;
/** Enough lanes to fill a large GPU. With fewer results than that, long sums are cut into slabs. */
const AMPLE_LANES = 2 ** 16;
/** The longest sum that a lane makes alone, for accuracy and because llvmpipe ends loops at 65,535 turns. */
const LONGEST_SUM = 8192;
/** Sums up to this length are not worth a second dispatch. */
const SHORT_SUM = 1024;

const TRANSPOSE_TILE = 1024;

type Axis = 'rows' | 'columns' | 'depth';

/** How a kernel shares out a product. */
interface Scheme {
  readonly kernel: Kernel;
  /** The rows and the columns are cut into so many blocks. `team` lanes make one, over one slab of the sum. */
  readonly blocks: readonly [number, number];
  readonly slabDepth: number;
  readonly team: number;
  /** The axis along which the kernel takes quads of each matrix. */
  readonly quads: Readonly<Record<'a' | 'b' | 'c', Axis>>;
}

export function multiply(
  gpu: Gpu,
  a: MatrixView,
  b: MatrixView,
  c: MatrixView,
  options: Required<ProductOptions>,
): void {
  const { batch, alpha, beta } = options;
  const { rows, columns } = c;
  if (rows <= FEW && rows < columns) {
    return multiply(gpu, transposed(b), transposed(a), transposed(c), options);
  }
  const depth = a.columns;
  const { kernel, blocks, slabDepth, team, quads } = chooseScheme(a, columns, batch);
  const slabs = ceilDivide(depth, slabDepth);
  const tasks = [batch, slabs, ...blocks];
  const aStrides = [a.batchStride, a.rowStride, a.columnStride, 0];
  const bStrides = [b.batchStride, b.columnStride, b.rowStride, 0];
  const cStrides = [c.batchStride, c.rowStride, c.columnStride, 0];
  const results = { vector: c.vector, shape: [batch, rows, columns], strides: cStrides, alpha, beta };
  // The blocks of a slab are neighbours in the grid, so those of a thin product find what they share in the cache.
  const [bSweeps, aSweeps] = kernel === GEMM ? blocks : [1, 1];
  const trafficOf = (factor: MatrixView, sweeps: number): number => {
    const size = factor.rows * factor.columns;
    return factor.batchStride === 0 ? swept(size, batch * sweeps) : batch * swept(size, sweeps);
  };

  reduceInSlabs(gpu, results, slabs, (target) =>
    gpu.launch(kernel, {
      arrays: { a: a.vector, b: b.vector, c: target.vector },
      wholeQuads: {
        a: hasWholeQuads([batch, rows, depth], aStrides, quads.a === 'rows' ? 1 : 2),
        b: hasWholeQuads([batch, columns, depth], bStrides, quads.b === 'columns' ? 1 : 2),
        c: slabs === 1 && hasWholeQuads(results.shape, cStrides, quads.c === 'rows' ? 1 : 2),
      },
      parameters: {
        ...resultParameters(target),
        aStrides,
        bStrides,
        tasks,
        rows,
        columns,
        depth,
        slabDepth,
        team,
      },
      groups: (sizeOf(tasks) * team) / LANES,
      traffic:
        trafficOf(a, aSweeps) +
        trafficOf(b, bSweeps) +
        sizeOf(results.shape) * (target.beta === 0 ? slabs : 2),
      operations: 2 * depth * sizeOf(results.shape),
    }),
  );
}

function chooseScheme(a: MatrixView, columns: number, batch: number): Scheme {
  const { rows, columns: depth } = a;
  const slabFor = (lanes: number): number =>
    depth <= SHORT_SUM ? SHORT_SUM : clamp(ceilPowerOfTwo((depth * lanes) / AMPLE_LANES), 64, LONGEST_SUM);
  if (columns > FEW) {
    const blocks = [ceilDivide(rows, 64), ceilDivide(columns, 64)] as const;
    const quads = { a: 'rows', b: 'columns', c: 'columns' } as const;
    return { kernel: GEMM, blocks, slabDepth: slabFor(batch * sizeOf(blocks) * LANES), team: LANES, quads };
  }
  if (a.columnStride === 1 && depth > 1) {
    // The slabs depend on the row's length alone, so a growing basis takes a fixed number of dispatches.
    const quads = { a: 'depth', b: 'depth', c: 'rows' } as const;
    const team = Math.min(teamFor(depth / 4), depth < LONGEST_SUM ? 32 : 64);
    return {
      kernel: MATVEC_ROWS,
      blocks: [ceilDivide(rows, 4), columns],
      slabDepth: LONGEST_SUM,
      team,
      quads,
    };
  }
  if (columns > 1) {
    const blocks = [ceilDivide(rows, 4), 1] as const;
    const quads = { a: 'rows', b: 'columns', c: 'rows' } as const;
    return { kernel: FEW_COLUMNS, blocks, slabDepth: slabFor(batch * sizeOf(blocks)), team: 1, quads };
  }
  const blocks = [Math.min(8 * ceilDivide(rows, 128), ceilDivide(rows, 4)), 1] as const;
  const slabDepth = slabFor(batch * sizeOf(blocks));
  const quads = { a: 'rows', b: 'depth', c: 'rows' } as const;
  return { kernel: MATVEC_COLUMNS, blocks, slabDepth, team: 1, quads };
}

/** Whether every line of a strided array along `axis` is contiguous, aligned, and made of whole quads. */
function hasWholeQuads(shape: readonly number[], strides: readonly number[], axis: number): boolean {
  return shape.every((length, k) =>
    k === axis ? strides[k] === 1 && length % 4 === 0 : length === 1 || strides[k] % 4 === 0,
  );
}

export function transpose(gpu: Gpu, x: Vector, y: Vector, rows: number, columns: number): void {
  const thinSide = Math.min(ceilPowerOfTwo(Math.min(rows, columns)), Math.sqrt(TRANSPOSE_TILE));
  const tileRows = rows < columns ? thinSide : TRANSPOSE_TILE / thinSide;
  const tileColumns = TRANSPOSE_TILE / tileRows;
  const tiles = [
    1,
    x.length / (rows * columns),
    ceilDivide(rows, tileRows),
    ceilDivide(columns, tileColumns),
  ];
  gpu.launch(TRANSPOSE, {
    arrays: { x, y },
    constants: { TILE: TRANSPOSE_TILE },
    parameters: { tiles, rows, columns, tileRows, tileColumns },
    groups: sizeOf(tiles),
    traffic: 2 * x.length,
  });
}
