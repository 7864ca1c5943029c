import { sizeOf, type Shape } from '../../../common/arrays.js';
import { CACHE_LINE, roundUp } from '../heap.js';
import type { Machine } from '../machine.js';
import { CONSTANTS, type Fields } from '../records.js';
import type { Tables } from '../tables.js';
import { frequencyPlaces, stripPlaces, writeStages } from './axis.js';

const { ELEMENT, LINES } = CONSTANTS;

/** Items are transformed in groups of about this size, which stay in the cache between the passes. */
const GROUP_BYTES = 2 ** 20;

export type Spectra = Fields<'Spectra'>;

/** Consecutive real arrays in the heap. */
export interface Arrays {
  readonly address: number;
  readonly shape: Shape;
}

export interface Response {
  readonly spectra: Spectra;
  readonly kind: 'complex' | 'conjugate' | 'real';
}

/** Steps of an odd number of cache lines spread over all the cache's sets; a power of two would use one. */
function spreadOut(bytes: number): number {
  return roundUp(bytes, 2 * CACHE_LINE) + CACHE_LINE;
}

function threeAxes(shape: Shape): number[] {
  return [1, 1, ...shape].slice(-3);
}

/**
 * Real FFTs of one shape. They go through memory once for the rows and once for the other axes, and a
 * convolution takes three passes in all. The forward transform gives twice the DFT, and the inverse does not
 * divide by the size.
 */
export class FourierGrid {
  readonly size: number;
  readonly #machine: Machine;
  readonly #record: number;
  readonly #width: number;
  readonly #rows: number;
  readonly #strips: number;
  readonly #slabBytes: number;

  constructor(tables: Tables, shape: Shape) {
    const [depth, height, width] = threeAxes(shape);
    const planeStep = depth > 1 ? spreadOut(height * ELEMENT) : height * ELEMENT;
    const strips = Math.ceil(((width >> 1) + 1) / 4);
    this.size = sizeOf(shape);
    this.#machine = tables.machine;
    this.#width = width;
    this.#rows = depth * height;
    this.#strips = strips;
    this.#slabBytes = depth * planeStep;
    const x = writeStages(tables, width);
    this.#record = tables.records('Grid', [
      {
        x,
        y: height === width ? x : writeStages(tables, height),
        z: writeStages(tables, depth),
        xPlaces: tables.words(stripPlaces(width, strips)),
        yPlaces: tables.words(frequencyPlaces(height, ELEMENT)),
        zPlaces: tables.words(frequencyPlaces(depth, planeStep)),
        strips,
        planeStep,
      },
    ]);
  }

  bytesOfSpectra(items: number): number {
    return this.#strips * spreadOut(items * this.#slabBytes);
  }

  spectraAt(data: number, items: number): Spectra {
    return { data, items, stripStep: spreadOut(items * this.#slabBytes) };
  }

  /** Lends work space to one group of the batch after another. */
  forEachGroup(batch: number, visit: (work: Spectra, firstItem: number) => void): void {
    const fitting = Math.floor(GROUP_BYTES / (this.#strips * this.#slabBytes));
    const most = Math.min(batch, Math.max(fitting, Math.ceil(LINES / this.#rows)));
    this.#machine.borrow(this.bytesOfSpectra(most), (data) => {
      for (let first = 0; first < batch; first += most)
        visit(this.spectraAt(data, Math.min(most, batch - first)), first);
    });
  }

  forward(input: Arrays, work: Spectra): void {
    const task = this.#task(work, input, input);
    this.#runRows('analyzeRows', task, work, input);
    if (this.#rows > 1) this.#runSlabs('analyzeSlabs', task, work);
  }

  inverse(work: Spectra, output: Arrays): void {
    const task = this.#task(work, output, output);
    if (this.#rows > 1) this.#runSlabs('synthesizeSlabs', task, work);
    this.#runRows('synthesizeRows', task, work, output);
  }

  convolve(batch: number, input: Arrays, output: Arrays, response: Response): void {
    this.forEachGroup(batch, (work, first) => {
      const task = this.#task(work, fromItem(input, first), fromItem(output, first), response, first);
      this.#runRows('analyzeRows', task, work, input);
      this.#runSlabs(response.kind === 'real' ? 'filterSlabs' : 'convolveSlabs', task, work);
      this.#runRows('synthesizeRows', task, work, output);
    });
  }

  exchange(
    kernel: 'exportSpectra' | 'importSpectra' | 'importGains',
    work: Spectra,
    { real, imaginary, scale }: Omit<Fields<'Exchange'>, 'grid' | 'work'>,
  ): void {
    const machine = this.#machine;
    const spectra = machine.record('Spectra', work);
    const task = machine.record('Exchange', { grid: this.#record, work: spectra, real, imaginary, scale });
    machine.launch(kernel, { task, units: work.items * this.#rows, cost: 4 * work.items * this.size });
  }

  #task(work: Spectra, input: Arrays, output: Arrays, response?: Response, firstItem = 0): number {
    const machine = this.#machine;
    const windowRecord = ({ address, shape }: Arrays): number => {
      const [depth, height, width] = threeAxes(shape);
      return machine.record('Window', {
        data: address,
        width,
        height,
        depth,
        slots: slotsOf(shape, work.items),
      });
    };
    return machine.record('Transform', {
      grid: this.#record,
      work: machine.record('Spectra', work),
      input: windowRecord(input),
      output: windowRecord(output),
      response: response ? machine.record('Spectra', response.spectra) : 0,
      firstItem,
      conjugate: Number(response?.kind === 'conjugate'),
    });
  }

  #runRows(
    kernel: 'analyzeRows' | 'synthesizeRows',
    task: number,
    { items }: Spectra,
    { shape }: Arrays,
  ): void {
    const units = Math.ceil((items * slotsOf(shape, items)) / LINES);
    const scratchBytes = (this.#width + 3) * ELEMENT;
    this.#machine.launch(kernel, { task, units, cost: 8 * units * LINES * this.#width, scratchBytes });
  }

  #runSlabs(
    kernel: `${'analyze' | 'synthesize' | 'convolve' | 'filter'}Slabs`,
    task: number,
    { items }: Spectra,
  ): void {
    this.#machine.launch(kernel, { task, units: items * this.#strips, cost: 8 * items * this.size });
  }
}

export function fromItem({ address, shape }: Arrays, item: number): Arrays {
  return { address: address + 4 * item * sizeOf(shape), shape };
}

/**
 * Two lines that share a complex FFT share its rounding errors. So that a bright channel cannot leak into a dark
 * one, each item takes an even number of slots; only in a long batch of single lines would that halve the speed.
 */
function slotsOf(shape: Shape, items: number): number {
  const lines = sizeOf(shape) / shape[shape.length - 1];
  return lines === 1 && items > LINES ? 1 : roundUp(lines, 2);
}
