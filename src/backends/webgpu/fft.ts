import { sizeOf, stridesOf, type Shape } from '../../common/arrays.js';
import type { Scope } from '../scope.js';
import type { Vector } from '../vector.js';
import { FourierLayout, type Pass } from './fft-layout.js';
import { FINE_ROOTS, tileTables, type TileTables } from './fft-tables.js';
import type { Gpu, Launch } from './gpu.js';
import { LANES } from './kernel.js';
import { FFT_COMPLEX, FFT_REAL, FFT_REORDER } from './kernels.js';
import { floorPowerOfTwo, padAxes } from './sizes.js';

/** Complex values in the 16 KiB of workgroup memory that every device has. Some have twice that. */
const SMALL_TILE = 2048;
const BYTES_PER_BIN = 8;
/** Columns that fill a 32-byte sector. */
const NARROWEST_STRIP = 4;
/** Index arithmetic included. */
const OPERATIONS_PER_STAGE = 30;

/** Stands in as the middle of a convolution that has no complex pass. */
const PRODUCT_ONLY: Pass = { axis: 1, length: 1, blocks: 1, rest: 1 };

const JOBS = { EXPORT: 0, IMPORT: 1, GAINS: 2 };

/** Consecutive real arrays that fill a corner of the period. */
export interface Samples {
  readonly vector: Vector;
  readonly shape: Shape;
}

/** A factor for each bin, laid out like the bins: for one array, or for each. */
export interface Response {
  readonly vector: Vector;
  readonly complex: boolean;
  readonly conjugated: boolean;
}

/** The samples that matter: a pass reads zeros outside `input`, and writes nothing outside `output`. */
interface Windows {
  readonly input?: Shape;
  readonly output?: Shape;
}

type PlannedPass = Pass & TileTables;

interface PassLaunch extends Omit<Launch, 'traffic'> {
  readonly operations: number;
  readonly lines: number;
}

/** Records the passes of real FFTs of one shape. The length of `bins` says how many arrays they take at once. */
export class Fft {
  readonly layout: FourierLayout;
  /** The floats that hold the bins of one array. */
  readonly binsLength: number;
  readonly #largestTile: number;
  readonly #real: PlannedPass;
  readonly #complex: readonly PlannedPass[];
  readonly #middle: PlannedPass;

  constructor(
    private readonly gpu: Gpu,
    scope: Scope,
    shape: Shape,
  ) {
    const room = gpu.device.limits.maxComputeWorkgroupStorageSize / BYTES_PER_BIN;
    this.#largestTile = room >= 2 * SMALL_TILE ? 2 * SMALL_TILE : SMALL_TILE;
    this.layout = new FourierLayout(shape, this.#largestTile);
    this.binsLength = 2 * this.layout.size;
    const planned = (pass: Pass, halved: boolean): PlannedPass => ({
      ...pass,
      ...tileTables(scope, halved ? pass.length / 2 : pass.length, pass.length, pass.rest),
    });
    const { realPass, complexPasses } = this.layout;
    this.#real = planned(realPass, realPass.length % 2 === 0);
    this.#complex = complexPasses.map((pass) => planned(pass, pass.length > this.#largestTile));
    this.#middle = this.#complex.at(-1) ?? planned(PRODUCT_ONLY, false);
  }

  forward(x: Samples, bins: Vector): void {
    this.#realPass(bins, x, true);
    for (const pass of this.#complex) this.#complexPass(pass, bins, { input: x.shape });
  }

  /** From the conjugate spectrum, which it overwrites. */
  inverse(bins: Vector, y: Samples): void {
    for (const pass of this.#complex.toReversed()) this.#complexPass(pass, bins, { output: y.shape });
    this.#realPass(bins, y, false);
  }

  /** The last forward pass, the product and the first inverse pass are one dispatch. */
  convolve(x: Samples, response: Response, y: Samples, bins: Vector): void {
    const outerPasses = this.#complex.slice(0, -1);
    this.#realPass(bins, x, true);
    for (const pass of outerPasses) this.#complexPass(pass, bins, { input: x.shape });
    this.#complexPass(this.#middle, bins, { input: x.shape, output: y.shape }, response);
    for (const pass of outerPasses.toReversed()) this.#complexPass(pass, bins, { output: y.shape });
    this.#realPass(bins, y, false);
  }

  /** Copies between bins and a spectrum in NumPy's order, as shaders/fft-reorder.wgsl describes. */
  reorder(job: keyof typeof JOBS, bins: Vector, real: Vector, imaginary?: Vector): void {
    const { shape, lengths, rowBins, strides, size } = this.layout;
    const items = bins.length / (imaginary ? 2 * size : size);
    const [passes0, passes1, passes2] = lengths.map((passes) => [...passes, 1, 1, 1].slice(0, 4));
    this.gpu.launch(FFT_REORDER, {
      arrays: { bins, real, imaginary },
      constants: JOBS,
      parameters: {
        shape: [items, ...shape],
        passes0,
        passes1,
        passes2,
        rowBins,
        pitch: strides[1],
        job: JOBS[job],
      },
      groups: (items * shape[0] * shape[1] * rowBins) / LANES,
      traffic: 2 * bins.length,
    });
  }

  #realPass(bins: Vector, samples: Samples, forward: boolean): void {
    const { shape, rowBins } = this.layout;
    const window = padAxes(samples.shape, 1, 3);
    const launch = this.#passLaunch(this.#real, bins, window);
    this.gpu.launch(FFT_REAL, {
      ...launch,
      arrays: { ...launch.arrays, samples: samples.vector },
      constants: { ...launch.constants, FORWARD: forward },
      parameters: {
        ...launch.parameters,
        inputEnd: window[2],
        outputEnd: window[2],
        sampleStrides: stridesOf([1, ...window]),
        scale: 1 / sizeOf(shape),
      },
      traffic: samples.vector.length * (1 + (2 * rowBins) / window[2]),
    });
  }

  #complexPass(pass: PlannedPass, bins: Vector, { input, output }: Windows, response?: Response): void {
    const { axis, length, blocks, rest } = pass;
    const launch = this.#passLaunch(pass, bins, padAxes(input ?? output ?? [], 1, 3));
    // Only the first pass along an axis meets samples in their own order.
    const [inputEnd, outputEnd] = [input, output].map((window) =>
      window && blocks === 1 && axis < 2 ? padAxes(window, 1, 3)[axis] : length * rest,
    );
    const responseWidth = response?.complex ? 2 : 1;
    const halves = length / pass.parameters.length;
    this.gpu.launch(FFT_COMPLEX, {
      ...launch,
      arrays: { ...launch.arrays, response: response?.vector },
      constants: { ...launch.constants, FORWARD: !!input, INVERSE: !!output, HALVES: halves },
      parameters: {
        ...launch.parameters,
        inputEnd,
        outputEnd,
        responseWidth,
        responsePerItem: !!response && response.vector.length > responseWidth * this.layout.size,
        responseSign: response?.conjugated ? -1 : 1,
      },
      traffic: launch.lines * ((2 * (inputEnd + outputEnd)) / rest + (response ? responseWidth * length : 0)),
      operations: launch.operations * (response ? 2 : 1),
    });
  }

  /** What both kinds of pass share. Lines outside the window of the axes before the pass's own are skipped. */
  #passLaunch(pass: PlannedPass, bins: Vector, window: Shape): PassLaunch {
    const { axis, length, blocks, rest, arrays, parameters } = pass;
    const { strides, size } = this.layout;
    const inner = rest * strides[axis];
    const outerShape = [
      bins.length / this.binsLength,
      axis > 0 ? window[0] : 1,
      axis > 1 ? window[1] : 1,
      blocks,
    ];
    const outerStrides = [size, strides[0], strides[1], length * inner];
    const lines = sizeOf(outerShape) * inner;
    const across = inner > 1;
    const fitsSmall = parameters.length * (across ? NARROWEST_STRIP : 1) <= SMALL_TILE;
    const tile = fitsSmall ? SMALL_TILE : this.#largestTile;
    const linesPerTile = Math.min(floorPowerOfTwo(tile / parameters.length), LANES);
    return {
      arrays: { ...arrays, bins },
      constants: { TILE: tile, FINE_ROOTS },
      parameters: {
        ...parameters,
        linesPerTile,
        across,
        outerShape,
        outerStrides,
        inner,
        rest,
        unit: strides[axis],
      },
      groups: lines / linesPerTile,
      operations: OPERATIONS_PER_STAGE * lines * length * parameters.stages,
      lines,
    };
  }
}
