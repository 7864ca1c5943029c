import { sizeOf, wrap, type Shape } from '../../common/arrays.js';
import type { ConvolutionGrid, Taps } from '../contract.js';
import type { Scope } from '../scope.js';
import { separateTaps } from '../separable.js';
import type { Stage } from './chain.js';
import type { Gpu } from './gpu.js';
import { LANES } from './kernel.js';
import { DIRECT } from './kernels.js';
import { ceilDivide, padAxes, turnsFor, workgroupBytes } from './sizes.js';

/** The outputs of a lane, and of a tile. */
const RUN = 8;
const TILE = RUN * LANES;
/** The inputs that fit in 16 KiB of workgroup memory, with the words that `padded` skips. */
const LARGEST_REGION = 3968;

/** Past this many taps for each output, a direct sum takes more instructions than the FFT. */
const MOST_TAPS = 90;

/** One dispatch of shaders/direct.wgsl. Shapes are over items, planes, rows and columns. */
interface Sweep {
  readonly inputShape: Shape;
  readonly outputShape: Shape;
  readonly period: Shape;
  readonly taps: Taps;
}

/** The stages of a direct convolution and of its adjoint, if that moves fewer bytes than the FFT would. */
export function directStages(
  gpu: Gpu,
  scope: Scope,
  grid: ConvolutionGrid,
  taps: Taps,
): { apply: Stage[]; adjoint: Stage[] } | undefined {
  const factors = separateTaps(taps);
  const ways = [[wholeSweep(grid, taps)], ...(factors ? [axisSweeps(grid, factors)] : [])];
  const trafficOfAll = (sweeps: Sweep[]): number =>
    sweeps.reduce((sum, sweep) => sum + tilingOf(sweep).traffic, 0);
  const [best] = ways
    .filter(
      (sweeps) => sweeps.reduce((sum, sweep) => sum + sizeOf(sweep.taps.shape.slice(1)), 0) <= MOST_TAPS,
    )
    .toSorted((a, b) => trafficOfAll(a) - trafficOfAll(b));
  // Each FFT pass reads and writes the period once, and the middle one also reads the spectrum.
  const fftPasses = Math.max(2 * grid.period.length - 1, 3);
  if (!best || trafficOfAll(best) > (2 * fftPasses + 1) * grid.batch * sizeOf(grid.period)) return undefined;
  return {
    apply: best.map((sweep) => stageOf(gpu, scope, { ...sweep, taps: flipped(sweep.taps) })),
    adjoint: best
      .map((sweep) =>
        stageOf(gpu, scope, { ...sweep, inputShape: sweep.outputShape, outputShape: sweep.inputShape }),
      )
      .toReversed(),
  };
}

function wholeSweep({ batch, period, inputShape, outputShape }: ConvolutionGrid, taps: Taps): Sweep {
  const batched = (shape: Shape, items = batch): Shape => [items, ...padAxes(shape, 1, 3)];
  const shape = batched(taps.shape, taps.values.length / sizeOf(taps.shape));
  return {
    inputShape: batched(inputShape),
    outputShape: batched(outputShape),
    period: batched(period),
    taps: { values: taps.values, shape, origin: padAxes(taps.origin, 0) },
  };
}

/** Each sweep sees its axis as the rows or the columns of planes, whatever the array's own shape. */
function axisSweeps({ batch, period, inputShape, outputShape }: ConvolutionGrid, factors: Taps[]): Sweep[] {
  return factors.map(({ values, shape: [length], origin: [origin] }, axis) => {
    const around = (size: number, outer: number, inner: number): Shape =>
      axis === factors.length - 1 ? [outer, size] : [outer, size, inner];
    const [outer, inner] = [sizeOf(outputShape.slice(0, axis)), sizeOf(inputShape.slice(axis + 1))];
    const grid = {
      batch,
      period: around(period[axis], outer, inner),
      inputShape: around(inputShape[axis], outer, inner),
      outputShape: around(outputShape[axis], outer, inner),
    };
    return wholeSweep(grid, { values, shape: around(length, 1, 1), origin: around(origin, 0, 0) });
  });
}

/** The kernel correlates, which is the adjoint. It convolves when each member's taps are reversed. */
function flipped({ values, shape, origin }: Taps): Taps {
  const size = sizeOf(shape.slice(1));
  return {
    values: values.map((_, k) => values[k - (k % size) + size - 1 - (k % size)]),
    shape,
    origin: origin.map((centre, axis) => (axis === 0 ? 0 : shape[axis] - 1 - centre)),
  };
}

interface Tiling {
  readonly tileShape: Shape;
  readonly tiles: Shape;
  readonly region: number;
  readonly traffic: number;
}

/** The tile that loads the least, among those whose rows are long enough for coalesced access. */
function tilingOf({ outputShape, taps }: Sweep): Tiling {
  const [, planes, rows, columns] = taps.shape;
  const tilings = [4, 8, 16, 32, 64, 128, 256, 512, 1024].flatMap((width) => {
    const region = (TILE / width + rows - 1) * (width + columns - 1);
    const holdsRuns = (rows > 1 ? TILE / width : width) >= RUN;
    if (!holdsRuns || region > LARGEST_REGION || width < Math.min(32, outputShape[3])) return [];
    const tileShape = [1, 1, TILE / width, width];
    const tiles = outputShape.map((length, axis) => ceilDivide(length, tileShape[axis]));
    return [{ tileShape, tiles, region, traffic: sizeOf(tiles) * planes * region + sizeOf(outputShape) }];
  });
  return tilings.reduce((best, tiling) => (tiling.traffic < best.traffic ? tiling : best));
}

function stageOf(gpu: Gpu, scope: Scope, sweep: Sweep): Stage {
  const { inputShape, outputShape, period, taps } = sweep;
  const { tileShape, tiles, region, traffic } = tilingOf(sweep);
  const turns = turnsFor(sizeOf(tiles));
  const weights = scope.upload(taps.values);
  const shift = taps.origin.map((centre, axis) => wrap(-centre, period[axis]));
  return {
    inputLength: sizeOf(inputShape),
    outputLength: sizeOf(outputShape),
    record: (x, y) =>
      gpu.launch(DIRECT, {
        arrays: { weights, x, y },
        constants: { WORDS: workgroupBytes(4 * (region + Math.floor(region / 32))) / 4 },
        parameters: { inputShape, outputShape, period, taps: taps.shape, shift, tiles, tileShape, turns },
        groups: sizeOf(tiles) / turns,
        traffic,
        operations: 4 * sizeOf(outputShape) * sizeOf(taps.shape.slice(1)),
      }),
  };
}
