/**
 * Blur that varies over the frame: y = sum over k of psf_k * (w_k x), where the windows w_k are hat functions that
 * add up to 1. So each point of the scene spreads by a PSF interpolated linearly at its own place, and keeps its light.
 * Hirsch, Sra, Schölkopf and Harmeling, "Efficient filter flow for space-variant multiframe blind deconvolution".
 *
 * The windowed patches are one batch of small convolutions. They cover the scene twice along each axis that varies,
 * whatever the number of PSFs.
 */
import type { Taps } from '../backends/contract.js';
import { fastLength } from '../backends/fourier-grid.js';
import { checkShape, formatShape, sizeOf, type CsrMatrix, type Shape } from '../common/arrays.js';
import { buildCsr } from '../common/csr.js';
import { WellposedError } from '../common/errors.js';
import { clamp } from '../common/numbers.js';
import { checkOptions } from '../common/options.js';
import { adjoint, compose } from './algebra.js';
import { borderSource, BOUNDARY, type BlurOperatorOptions, type Boundary } from './blur.js';
import { Operator, planProducts, type Product } from './operator.js';
import { tapsOf, type Psf } from './psf.js';
import { bindSparseFactors } from './sparse.js';

/**
 * PSFs for different parts of the frame. The frame is divided into equal cells, and each PSF holds at the middle of
 * its cell. Between those points PSFs are interpolated linearly, and beyond them the nearest holds.
 */
export interface PsfGrid {
  /** The number of cells along each axis of the PSFs: [2, 3] is two rows of three. */
  readonly grid: Shape;
  /** One for each cell, row by row. They may differ in size. */
  readonly psfs: readonly Psf[];
}

/** Like `blurOperator`, for a PSF that changes from place to place. Any axes before the PSFs' own count planes. */
export function varyingBlurOperator(
  shape: Shape,
  psfs: PsfGrid,
  options: BlurOperatorOptions = {},
): Operator {
  checkShape('the frame', shape);
  checkOptions('varyingBlurOperator', options, { boundary: BOUNDARY });
  return varyingConvolution(shape, psfs?.grid, gridTaps(psfs, shape), options.boundary ?? 'reflect');
}

/** The taps of all the PSFs, once it is sure that the grid suits them and data of this shape. */
export function gridTaps(psfGrid: PsfGrid, shape: Shape): Taps {
  checkShape('the grid of PSFs', psfGrid?.grid);
  const { grid, psfs } = psfGrid;
  const refuse = (remedy: string): never => {
    throw new WellposedError('shape-mismatch', `A ${formatShape(grid)} grid of PSFs needs ${remedy}.`);
  };
  if (psfs?.length !== sizeOf(grid)) refuse(`a list of ${sizeOf(grid)} PSFs`);
  const taps = tapsOf(psfs);
  if (taps.shape.length !== grid.length) refuse(`one entry for each of the PSFs' ${taps.shape.length} axes`);
  if (!grid.every((cells, axis) => cells <= (shape.at(axis - grid.length) ?? 0))) {
    refuse(`data at least as large, but this is ${formatShape(shape)}`);
  }
  return taps;
}

/** Where a frame lies in the larger picture that the grid divides. */
export interface Placement {
  readonly whole: Shape;
  readonly start: readonly number[];
}

/** Like `varyingBlurOperator`, for taps that are taken as they are. A tile pays only for the cells that it meets. */
export function varyingConvolution(
  shape: Shape,
  grid: Shape,
  taps: Taps,
  boundary: Boundary,
  placement?: Placement,
): Operator {
  const [planes, frame] = [shape.slice(0, -grid.length), shape.slice(-grid.length)];
  const axes = frame.map((length, axis) => {
    const windowsOver = hatWindows(grid[axis], placement?.whole[axis] ?? length, placement?.start[axis] ?? 0);
    return layOutAxis(length, taps.shape[axis], taps.origin[axis], boundary, windowsOver);
  });
  const counts = axes.map(({ cells }) => cells.length);
  const cut = patchesOf(
    axes.map((axis) => axis.cut),
    counts,
  );
  const paste = adjoint(
    patchesOf(
      axes.map((axis) => axis.place),
      counts,
    ),
  );
  const members = axes.reduce(
    (outer, { cells }, axis) => outer.flatMap((member) => cells.map((cell) => member * grid[axis] + cell)),
    [0],
  );
  const convolution = new Operator(cut.outputShape, paste.inputShape, (scope) => {
    const [inputShape, outputShape] = [cut.outputShape.slice(1), paste.inputShape.slice(1)];
    const layout = { batch: members.length, period: outputShape.map(fastLength), inputShape, outputShape };
    return planProducts(scope.own(scope.backend.planConvolution(layout, turnedTaps(taps, members))));
  });
  return onEachPlane(planes, compose(paste, convolution, cut));
}

/** One cell's share in the positions from `start` to `end`, which count from the start of the frame. */
interface Window {
  readonly cell: number;
  readonly start: number;
  readonly end: number;
  weight(position: number): number;
}

type WindowsOver = (first: number, last: number) => Window[];

function hatWindows(cells: number, whole: number, frameStart: number): WindowsOver {
  const middleOf = (cell: number): number => ((cell + 0.5) * whole) / cells - 0.5 - frameStart;
  const inCells = (position: number): number =>
    clamp(((position - middleOf(0)) * cells) / whole, 0, cells - 1);
  return (first, last) =>
    Array.from({ length: cells }, (_, cell) => ({
      cell,
      start: cell === 0 ? first : Math.max(first, Math.ceil(middleOf(cell - 1))),
      end: cell === cells - 1 ? last : Math.min(last, Math.floor(middleOf(cell + 1))),
      weight: (position: number) => 1 - Math.abs(inCells(position) - cell),
    })).filter(({ start, end }) => start <= end);
}

/** The patches along one axis, one after another. */
interface AxisLayout {
  readonly cells: readonly number[];
  /** Takes the input to its windowed patches. */
  readonly cut: CsrMatrix;
  /** Takes the frame to the places of the blurred patches, which are longer. */
  readonly place: CsrMatrix;
}

function layOutAxis(
  frame: number,
  taps: number,
  centre: number,
  boundary: Boundary,
  windowsOver: WindowsOver,
): AxisLayout {
  // Light comes into the frame from the positions between these.
  const [first, last] = boundary === 'zero' ? [0, frame - 1] : [centre + 1 - taps, frame - 1 + centre];
  const windows = windowsOver(first, last);
  const length = Math.max(...windows.map(({ start, end }) => end + 1 - start));
  const blurredLength = length + taps - 1;
  const sourceOf = (position: number): number =>
    boundary === 'periodic' || boundary === 'reflect'
      ? borderSource(position, frame, boundary)
      : position - first;

  const cut = buildCsr(
    windows.length * length,
    boundary === 'unknown' ? last + 1 - first : frame,
    (row, add) => {
      const window = windows[Math.floor(row / length)];
      const position = window.start + (row % length);
      if (position <= window.end) add(sourceOf(position), window.weight(position));
    },
  );
  const place = buildCsr(windows.length * blurredLength, frame, (row, add) => {
    const position = windows[Math.floor(row / blurredLength)].start + (row % blurredLength) - centre;
    if (position >= 0 && position < frame) add(position, 1);
  });
  return { cells: windows.map(({ cell }) => cell), cut, place };
}

/** Moves the last axis to the front, as `patchesOf` does. */
function turn(shape: Shape): number[] {
  return [...shape.slice(-1), ...shape.slice(0, -1)];
}

function turnedTaps({ values, shape }: Taps, members: readonly number[]): Taps {
  const [size, columns] = [sizeOf(shape), shape[shape.length - 1]];
  const rows = size / columns;
  const turned = new Float64Array(members.length * size).map((_, i) => {
    const at = i % size;
    return values[members[Math.floor(i / size)] * size + (at % rows) * columns + Math.floor(at / rows)];
  });
  return { values: turned, shape: turn(shape), origin: shape.map(() => 0) };
}

/**
 * Applies one factor along each axis, and gathers the patches into a batch. The factors give the axes (cell y, y,
 * cell x, x). One transpose makes that (cell y, cell x, x, y), so the patches come out turned.
 */
function patchesOf(factors: readonly CsrMatrix[], grid: Shape): Operator {
  const patch = factors.map(({ rows }, axis) => rows / grid[axis]);
  const batch = [sizeOf(grid), ...turn(patch)];
  const tiles = new Operator(
    factors.map(({ columns }) => columns),
    batch,
    (scope) => bindSparseFactors(scope, factors),
  );
  return patch.slice(0, -1).reduce((operator, rows, axis) => {
    const columns = sizeOf(batch) / sizeOf(grid.slice(0, axis + 1)) / rows;
    const transpose = new Operator(batch, batch, ({ backend }) =>
      planProducts({
        apply: (x, y) => backend.transpose(x, y, rows, columns),
        adjoint: (y, x) => backend.transpose(y, x, columns, rows),
      }),
    );
    return compose(transpose, operator);
  }, tiles);
}

/** Planes take turns, so that they share the patches' memory. */
function onEachPlane(planes: Shape, operator: Operator): Operator {
  const count = sizeOf(planes);
  const inTurn =
    (product: Product): Product =>
    async (input, output) => {
      const outputs = output.split(count);
      for (const [plane, part] of input.split(count).entries()) await product(part, outputs[plane]);
    };
  return new Operator([...planes, ...operator.inputShape], [...planes, ...operator.outputShape], (scope) => {
    const bound = operator.bind(scope);
    return { apply: inTurn(bound.apply), adjoint: inTurn(bound.adjoint) };
  });
}
