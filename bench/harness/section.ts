import type { Floats } from '../../src/common/arrays.js';

/** The default export of a `bench/NAME.bench.ts`, which `npm run bench -- NAME` runs. */
export interface Section {
  readonly title: string;
  /** Our side of each comparison, by name. */
  readonly workloads?: Readonly<Record<string, Workload<never>>>;
  /** Calls `compare` for each row of the table. A section may also print what it likes. */
  run(compare: (comparison: Comparison) => Promise<void>): Promise<void>;
}

/** Plain JSON, and typed arrays at the top level, which Python gets as flat NumPy arrays. */
export type Settings = Readonly<Record<string, unknown>>;

/** Prepares, untimed and in a process of its own. */
export type Workload<Given> = (
  settings: Given & { readonly threads: number },
) => Prepared | Promise<Prepared>;

export interface Prepared {
  /** The part that is timed. It is called many times. */
  run(): unknown;
  result(): Floats | Promise<Floats>;
}

export type Contender = { readonly name: string; readonly threads: number } & (
  | { readonly workload: string; readonly settings?: Settings }
  /** A script in bench/peers that calls `harness.serve`. */
  | { readonly python: string; readonly settings?: Settings }
  /** A whole process is timed. */
  | { readonly command: readonly string[]; readonly result?: () => Promise<ArrayLike<number>> }
);

export interface Comparison {
  readonly work: string;
  /** For both sides. A contender's own settings take precedence. */
  readonly settings?: Settings;
  readonly ours: Contender;
  readonly peer: Contender;
  /** Judges each side's result against something independent of both. */
  readonly error?: (result: ArrayLike<number>) => number;
  /** Turns that each side takes. Default 7. */
  readonly rounds?: number;
}

export interface Measurement {
  /** The median. */
  readonly seconds: number;
  /** Of the whole process, where the system tells. */
  readonly peakBytes: number | undefined;
  readonly error: number | undefined;
}
