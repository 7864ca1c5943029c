import { sizeOf, stridesOf, type Shape } from '../../common/arrays.js';
import type { Scope } from '../scope.js';
import type { Vector } from '../vector.js';
import { FourierLayout, type Pass } from './fft-layout.js';
import { FINE_ROOTS, tileTables, type TileTables } from './fft-tables.js';
import type { Gpu, Launch } from './gpu.js';
import { LANES } from './kernel.js';
import { FFT_COMPLEX, FFT_REAL, FFT_REORDER } from './kernels.js';
import { CACHED, ceilDivide, padAxes } from './sizes.js';

/** For each value, and each halving of a line. Index arithmetic included. */
const OPERATIONS_PER_BIT = 14;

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
  readonly #real: PlannedPass;
  readonly #complex: readonly PlannedPass[];
  readonly #middle: PlannedPass;

  constructor(
    private readonly gpu: Gpu,
    scope: Scope,
    shape: Shape,
  ) {
    this.layout = new FourierLayout(shape, gpu.device.limits);
    this.binsLength = 2 * this.layout.size;
    const { realPass, complexPasses } = this.layout;
    const planned = (pass: Pass): PlannedPass => ({ ...pass, ...tileTables(scope, pass, pass === realPass) });
    this.#real = planned(realPass);
    this.#complex = complexPasses.filter((pass) => pass.length > 1).map(planned);
    this.#middle = this.#complex.at(-1) ?? planned(complexPasses[0]);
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
    const { axis, length, blocks, rest, tiling } = pass;
    const launch = this.#passLaunch(pass, bins, padAxes(input ?? output ?? [], 1, 3));
    // Only the first pass along an axis meets samples in their own order.
    const [inputEnd, outputEnd] = [input, output].map((window) =>
      window && blocks === 1 && axis < 2 ? padAxes(window, 1, 3)[axis] : length * rest,
    );
    const responseWidth = response?.complex ? 2 : 1;
    const responseLength = response?.vector.length ?? 0;
    const responsePerItem = responseLength > responseWidth * this.layout.size;
    // Items that share a long response go through it side by side.
    const ways = !responsePerItem && responseLength > CACHED ? bins.length / this.binsLength : 1;
    const groupsPerWay = ceilDivide(launch.groups, ways);
    this.gpu.launch(FFT_COMPLEX, {
      ...launch,
      arrays: { ...launch.arrays, response: response?.vector },
      constants: { ...launch.constants, FORWARD: !!input, INVERSE: !!output, PARTS: tiling.parts },
      parameters: {
        ...launch.parameters,
        inputEnd,
        outputEnd,
        responseWidth,
        responsePerItem,
        responseSign: response?.conjugated ? -1 : 1,
        ways,
        groupsPerWay,
      },
      groups: ways * groupsPerWay,
      traffic: (2 * launch.lines * (inputEnd + outputEnd)) / rest + responseLength,
      operations: launch.operations * (response ? 2 : 1),
    });
  }

  /** What both kinds of pass share. Lines outside the window of the axes before the pass's own are skipped. */
  #passLaunch(pass: PlannedPass, bins: Vector, window: Shape): PassLaunch {
    const { axis, length, blocks, rest, tiling, arrays, parameters } = pass;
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
    return {
      arrays: { ...arrays, bins },
      constants: { TILE: tiling.cells, LANES: tiling.lanes, FINE_ROOTS },
      parameters: { ...parameters, outerShape, outerStrides, inner, rest, unit: strides[axis] },
      groups: lines / tiling.lines,
      operations: OPERATIONS_PER_BIT * lines * length * Math.log2(length),
      lines,
    };
  }
}
