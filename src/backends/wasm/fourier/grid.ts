import { sizeOf, type Shape } from '../../../common/arrays.js';
import { roundUp } from '../../../common/numbers.js';
import { CACHE_LINE } from '../heap.js';
import type { Machine } from '../machine.js';
import { CONSTANTS, type Fields } from '../records.js';
import type { Tables } from '../tables.js';
import { fromItem, threeAxes, windowRecord, type Arrays } from '../windows.js';
import {
  frequencyPlaces,
  inOrderOfPlaces,
  primePowers,
  samplePlaces,
  stripPlaces,
  unsplit,
  writeStages,
  type Factors,
} from './axis.js';
import { foldedShape, writeFoldingTwiddles } from './folding.js';

const { ELEMENT, LINES } = CONSTANTS;

/** Items are transformed in groups of about this size, which stay in the cache between the passes. */
const GROUP_BYTES = 2 ** 20;

export type Spectra = Fields<'Spectra'>;

export interface Response {
  readonly spectra: Spectra;
  readonly kind: 'complex' | 'conjugate' | 'real';
}

/** Steps of an odd number of cache lines spread over all the cache's sets; a power of two would use one. */
function spreadOut(bytes: number): number {
  return roundUp(bytes, 2 * CACHE_LINE) + CACHE_LINE;
}

/**
 * Real FFTs of one shape. They go through memory once for the rows and once for the other axes, and a
 * convolution takes three passes in all. The forward transform gives twice the DFT, and the inverse does not
 * divide by the size.
 */
export class FourierGrid {
  readonly size: number;
  readonly #machine: Machine;
  readonly #folded: Shape | undefined;
  readonly #record: number;
  readonly #width: number;
  readonly #rows: number;
  readonly #strips: number;
  readonly #slabBytes: number;
  readonly #yFactors: Factors;
  /** By the height of a window. */
  readonly #rowLists = new Map<number, number>();

  constructor(
    private readonly tables: Tables,
    shape: Shape,
    batch: number,
  ) {
    this.#folded = foldedShape(shape, batch);
    const [depth, height, width] = threeAxes(this.#folded ?? shape);
    const planeStep = depth > 1 ? spreadOut(height * ELEMENT) : height * ELEMENT;
    const strips = Math.ceil(((width >> 1) + 1) / 4);
    this.size = sizeOf(shape);
    this.#machine = tables.machine;
    this.#width = width;
    this.#rows = depth * height;
    this.#strips = strips;
    this.#slabBytes = depth * planeStep;
    // Folding counts on samples that lie in order.
    const [x, y] = [width, height].map(this.#folded ? unsplit : primePowers);
    const z = unsplit(depth);
    this.#yFactors = y;
    const xStages = writeStages(tables, x);
    this.#record = tables.records('Grid', [
      {
        x: xStages,
        y: height === width ? xStages : writeStages(tables, y),
        z: writeStages(tables, z),
        xSamples: tables.words(samplePlaces(x, ELEMENT)),
        ySamples: tables.words(samplePlaces(y, ELEMENT)),
        xPlaces: tables.words(stripPlaces(x, strips)),
        yPlaces: tables.words(frequencyPlaces(y, ELEMENT)),
        zPlaces: tables.words(frequencyPlaces(z, planeStep)),
        strips,
        planeStep,
        folding: this.#folded ? writeFoldingTwiddles(tables, this.#folded, strips) : 0,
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
    if (this.#rows === 1 && response.spectra.items === 1 && response.kind !== 'real') {
      const unstored = this.spectraAt(0, batch);
      return this.#runRows('convolveRows', this.#task(unstored, input, output, response), unstored, input);
    }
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
    real: number,
    imaginary: number,
    scale: number,
  ): void {
    const machine = this.#machine;
    const spectra = machine.record('Spectra', work);
    const task = machine.record('Exchange', { grid: this.#record, work: spectra, real, imaginary, scale });
    machine.launch(kernel, { task, units: work.items * this.#rows, cost: 4 * work.items * this.size });
  }

  #task(work: Spectra, input: Arrays, output: Arrays, response?: Response, firstItem = 0): number {
    const machine = this.#machine;
    const window = (arrays: Arrays): number =>
      windowRecord(machine, arrays, this.#slots(arrays, work), this.#folded ?? arrays.shape);
    return machine.record('Transform', {
      grid: this.#record,
      work: machine.record('Spectra', work),
      input: window(input),
      output: window(output),
      inputRows: this.#rowsOf(input),
      outputRows: this.#rowsOf(output),
      response: response ? machine.record('Spectra', response.spectra) : 0,
      firstItem,
      conjugate: Number(response?.kind === 'conjugate'),
    });
  }

  #rowsOf({ shape }: Arrays): number {
    const [, height] = threeAxes(this.#folded ?? shape);
    const list = this.#rowLists.get(height) ?? this.tables.words(inOrderOfPlaces(this.#yFactors, height));
    this.#rowLists.set(height, list);
    return list;
  }

  /**
   * Two lines that share a complex FFT share its rounding errors. So that a bright channel cannot leak into a dark
   * one, each item takes an even number of slots; only in a long batch of single lines would that halve the speed.
   */
  #slots({ shape }: Arrays, { items }: Spectra): number {
    const [depth, height] = threeAxes(this.#folded ?? shape);
    return depth * height === 1 && items > LINES ? 1 : roundUp(depth * height, 2);
  }

  #runRows(
    kernel: `${'analyze' | 'synthesize' | 'convolve'}Rows`,
    task: number,
    work: Spectra,
    arrays: Arrays,
  ): void {
    const units = Math.ceil((work.items * this.#slots(arrays, work)) / LINES);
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
