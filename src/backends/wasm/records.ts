/**
 * The records through which the host hands work to the kernels. Each is declared here alone: the build turns
 * them into AssemblyScript classes, and the host sets their fields by name. A `usize` is an address or a number
 * of bytes, and every field takes four bytes.
 */
export const RECORDS = {
  /** A run of numbers. */
  Run: { data: 'usize', length: 'i32' },

  /** A formula's pass, cut into blocks that never straddle two items. Its `Operand`s follow it. */
  Pass: { span: 'i32', blocksPerItem: 'i32', vectors: 'i32', scalars: 'i32', partials: 'usize' },
  /** A vector has `count` consecutive `Roll`s, outermost first. A scalar has `count` values. */
  Operand: { data: 'usize', count: 'i32', rolls: 'usize' },
  /** Each `period` elements are rotated left by `shift`. A shift of 0 instead repeats the first period. */
  Roll: { period: 'i32', shift: 'i32' },
  /** Each result combines `terms` float64 partial results that lie `step` bytes apart. */
  Reduction: { partials: 'usize', step: 'usize', terms: 'i32', largest: 'i32', results: 'usize' },

  Matrix: { data: 'usize', rowStep: 'usize', columnStep: 'usize', batchStep: 'usize' },
  /** c = alpha a b + beta c, in tiles. If the depth is cut too, the tiles' sums go to `partials`. */
  Product: {
    a: 'Matrix',
    b: 'Matrix',
    c: 'Matrix',
    rows: 'i32',
    depth: 'i32',
    columns: 'i32',
    alpha: 'f32',
    beta: 'f32',
    tileRows: 'i32',
    tileDepth: 'i32',
    tileColumns: 'i32',
    partials: 'usize',
  },
  Transposition: { x: 'usize', y: 'usize', rows: 'i32', columns: 'i32' },
  /** Pixels of `stride` stored samples, and the planes that hold the first `channels` of them times `factor`. */
  Packing: {
    samples: 'usize',
    planes: 'usize',
    pixels: 'i32',
    channels: 'i32',
    stride: 'i32',
    sampleBytes: 'i32',
    factor: 'f32',
  },

  /** A CSR matrix, or the identity if `rowStarts` is 0. One of its columns is `columnStep` bytes of input. */
  Factor: { rows: 'i32', columnStep: 'usize', rowStarts: 'usize', columns: 'usize', values: 'usize' },
  /** Rows of the last factor. In a band, each row is the one before moved one column right. */
  Segment: { begin: 'i32', end: 'i32', isBand: 'i32' },
  Kronecker: { x: 'usize', y: 'usize', first: 'Factor', last: 'Factor', segments: 'usize', count: 'i32' },

  /**
   * A pass of an FFT over blocks of `length`, whose first `run` butterflies need no twiddles. The next stage
   * follows it, and one of length 1 ends the list.
   */
  Stage: { length: 'i32', radix: 'i32', run: 'i32', twiddles: 'usize' },
  /** The FFTs along three axes, with tables of where each takes its `...Samples` and leaves its frequencies. */
  Grid: {
    x: 'Stage',
    y: 'Stage',
    z: 'Stage',
    xSamples: 'usize',
    ySamples: 'usize',
    xPlaces: 'usize',
    yPlaces: 'usize',
    zPlaces: 'usize',
    strips: 'i32',
    planeStep: 'usize',
    /** The twiddles between x and y, if the two are one long axis folded. */
    folding: 'Spectra',
  },
  /** Half spectra, laid out as [strip of four x frequencies][item][z][y][four real, four imaginary parts]. */
  Spectra: { data: 'usize', items: 'i32', stripStep: 'usize' },
  /** Consecutive real arrays of `size` numbers. Each takes `slots` of the FFT's lines, a spare one included. */
  Window: { data: 'usize', size: 'i32', width: 'i32', height: 'i32', depth: 'i32', slots: 'i32' },
  /** Item i of `work` meets item `firstItem + i` of `response`, or its only one. `...Rows` list a window's rows. */
  Transform: {
    grid: 'Grid',
    work: 'Spectra',
    input: 'Window',
    output: 'Window',
    inputRows: 'usize',
    outputRows: 'usize',
    response: 'Spectra',
    firstItem: 'i32',
    conjugate: 'i32',
  },
  /** Spectra in NumPy's layout, to be copied to or from `work` and scaled on the way. */
  Exchange: { grid: 'Grid', work: 'Spectra', real: 'usize', imaginary: 'usize', scale: 'f32' },

  /** A weight for the input line that lies z planes and y rows further on, round the period. */
  LineTap: { z: 'i32', y: 'i32', weight: 'f32' },
  /** A weight for the numbers at an address, or at an offset from one. */
  Tap: { place: 'usize', weight: 'f32' },
  /** A separable part of a convolution: a weighted sum of lines, to which taps along x are applied. */
  Term: { lines: 'usize', lineCount: 'i32', taps: 'usize', tapCount: 'i32' },
  /** A direct convolution. Output x takes inputs x + `shift` up to x + `shift` + `reach`, round the period. */
  Stencil: {
    input: 'Window',
    output: 'Window',
    period: 'Window',
    shift: 'i32',
    reach: 'i32',
    terms: 'usize',
    termCount: 'i32',
    /** The terms from one item's to the next's, which is 0 if they share them. */
    itemStep: 'i32',
    mostTaps: 'i32',
  },

  /** A `RayFootprint`, with distances in units of the rays' spacing. */
  Footprint: { cos: 'f32', sin: 'f32', height: 'f32', halfWidth: 'f32', slope: 'f32' },
  Projection: {
    picture: 'usize',
    sinogram: 'usize',
    height: 'i32',
    width: 'i32',
    views: 'i32',
    rays: 'i32',
    footprints: 'usize',
    middle: 'f32',
    spacing: 'f32',
    slantPerRay: 'f32',
    widestSlant: 'f32',
    narrowestFlank: 'f32',
  },
} as const;

export type RecordName = keyof typeof RECORDS;
type Layout = readonly { readonly field: string; readonly type: string }[];
export type Fields<Name extends RecordName> = Readonly<Record<keyof (typeof RECORDS)[Name], number>>;

/** Sizes that the host and the kernels agree on. The build hands them to AssemblyScript too. */
export const CONSTANTS = {
  /** Elements in a formula's block: few enough to sum in float32, and for its operands to stay in L1. */
  BLOCK: 1024,
  /** Bytes of four complex numbers, on which the FFT works in step. */
  ELEMENT: 32,
  /** Real lines that are transformed together: four as real parts and four as imaginary parts. */
  LINES: 8,
  /** Outputs of a direct convolution that make one unit of work. */
  STENCIL_RUN: 1024,
  /** Rows of a matrix that are transposed as one unit of work. */
  TRANSPOSE_BAND: 32,
} as const;

const layouts = new Map<RecordName, Layout>();

/** A record's fields, in order. */
export function layoutOf(name: RecordName): Layout {
  let layout = layouts.get(name);
  if (!layout)
    layouts.set(name, (layout = Object.entries(RECORDS[name]).map(([field, type]) => ({ field, type }))));
  return layout;
}

export function sizeOfRecord(name: RecordName): number {
  return 4 * layoutOf(name).length;
}

export function offsetOfField<Name extends RecordName>(
  name: Name,
  field: keyof Fields<Name> & string,
): number {
  return 4 * Object.keys(RECORDS[name]).indexOf(field);
}
