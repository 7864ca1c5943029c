import { largestMagnitude, sizeOf, wrap, type Floats, type Shape } from '../../common/arrays.js';
import type { ConvolutionGrid, LinearPlan, Taps } from '../contract.js';
import { separateTaps } from '../separable.js';
import type { Vector } from '../vector.js';
import type { Machine } from './machine.js';
import { CONSTANTS, sizeOfRecord, type Fields } from './records.js';
import { makePlan, type Tables } from './tables.js';
import { arraysOf, threeAxes, windowRecord } from './windows.js';

const { STENCIL_RUN } = CONSTANTS;

/** Past this many taps on an axis the FFT always wins, and is more accurate. */
const LONGEST_STENCIL = 256;

// Times, in multiplications by one tap of one output.
const FFT_TIME_PER_SAMPLE = 44;
const TIME_PER_TERM = 2;
const TIME_PER_RUN_AND_TAP = 100;

/** Weights along x, applied to a weighted sum of lines. Line k is row k % height of the taps' plane k / height. */
interface Term {
  readonly lines: readonly Weight[];
  readonly taps: readonly Weight[];
}

interface Weight {
  readonly index: number;
  readonly weight: number;
}

/** A convolution as a direct sum, or nothing if the FFT would be quicker. */
export function planStencil(machine: Machine, grid: ConvolutionGrid, taps: Taps): LinearPlan | undefined {
  const [depth, height, width] = threeAxes(taps.shape);
  if (Math.max(depth * height, width) > LONGEST_STENCIL) return undefined;
  const members = termsOf(taps);
  const length = grid.outputShape[grid.outputShape.length - 1];
  const time = largestMagnitude(members.map((terms) => timePerOutput(terms, Math.min(length, STENCIL_RUN))));
  if (time * sizeOf(grid.outputShape) > FFT_TIME_PER_SAMPLE * sizeOf(grid.period)) return undefined;
  return makePlan(machine, (tables): Omit<LinearPlan, 'dispose'> => ({
    apply: planDirection(tables, grid, taps, members, 1),
    adjoint: planDirection(tables, grid, taps, members, -1),
  }));
}

function nonzero(values: Floats): Weight[] {
  return Array.from(values, (weight, index) => ({ index, weight })).filter(
    ({ weight }) => Math.abs(weight) >= 2 ** -126,
  );
}

/** For each member of the batch: one term if the taps are separable, or else one for each of their rows. */
function termsOf(taps: Taps): Term[][] {
  const [depth, height, width] = threeAxes(taps.shape);
  const rows = depth * height;
  const factors = separateTaps({ values: taps.values, shape: [rows, width], origin: [0, 0] });
  const part = (values: Floats, index: number, length: number): Weight[] =>
    nonzero(values.subarray(index * length, (index + 1) * length));
  return Array.from({ length: taps.values.length / (rows * width) }, (_, member) =>
    factors
      ? [{ lines: part(factors[0].values, member, rows), taps: part(factors[1].values, member, width) }]
      : Array.from({ length: rows }, (_, index) => ({
          lines: [{ index, weight: 1 }],
          taps: part(taps.values, member * rows + index, width),
        })),
  );
}

function countTaps(terms: readonly Term[]): number {
  return terms.reduce((count, { lines, taps }) => count + lines.length + taps.length, 0);
}

function timePerOutput(terms: readonly Term[], run: number): number {
  return countTaps(terms) * (1 + TIME_PER_RUN_AND_TAP / run) + TIME_PER_TERM * terms.length;
}

/** Tap k takes its input from `sign` (origin - k) further on. */
function planDirection(
  tables: Tables,
  grid: ConvolutionGrid,
  taps: Taps,
  members: readonly Term[][],
  sign: 1 | -1,
): (from: Vector, to: Vector) => void {
  const { machine } = tables;
  const { batch, period } = grid;
  const [fromShape, toShape] =
    sign > 0 ? [grid.inputShape, grid.outputShape] : [grid.outputShape, grid.inputShape];
  const [width, origin] = [threeAxes(taps.shape)[2], threeAxes(taps.origin)[2]];
  const reach = width - 1;
  const shift = wrap(sign > 0 ? origin - reach : -origin, threeAxes(period)[2]);
  const terms = tables.records(
    'Term',
    members.flat().map((term) => writeTerm(tables, term, taps, period, sign)),
  );
  const termCount = members[0].length;
  const mostTaps = largestMagnitude(members.map(countTaps));
  const length = threeAxes(toShape)[2];
  const outputs = batch * sizeOf(toShape);
  return (from, to) => {
    const task = machine.record('Stencil', {
      input: windowRecord(machine, arraysOf(machine, from, batch, fromShape)),
      output: windowRecord(machine, arraysOf(machine, to, batch, toShape)),
      period: windowRecord(machine, { address: 0, shape: period }),
      shift,
      reach,
      terms,
      termCount,
      itemStep: members.length > 1 ? termCount : 0,
      mostTaps,
    });
    machine.launch('convolveDirectly', {
      task,
      units: (outputs / length) * Math.ceil(length / STENCIL_RUN),
      cost: outputs * (1 + mostTaps / 4),
      scratchBytes: 2 * mostTaps * sizeOfRecord('Tap') + 4 * termCount * (STENCIL_RUN + reach),
    });
  };
}

function writeTerm(tables: Tables, term: Term, taps: Taps, period: Shape, sign: 1 | -1): Fields<'Term'> {
  const [, height, width] = threeAxes(taps.shape);
  const [origins, periods] = [threeAxes(taps.origin, 0), threeAxes(period)];
  const offset = (axis: number, k: number): number => wrap(sign * (origins[axis] - k), periods[axis]);
  const lines = term.lines.map(({ index, weight }) => ({
    z: offset(0, Math.floor(index / height)),
    y: offset(1, index % height),
    weight,
  }));
  const along = term.taps.map(({ index, weight }) => ({
    place: 4 * (sign > 0 ? width - 1 - index : index),
    weight,
  }));
  return {
    lines: tables.records('LineTap', lines),
    lineCount: lines.length,
    taps: tables.records('Tap', along),
    tapCount: along.length,
  };
}
