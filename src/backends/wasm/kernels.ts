import hex from './generated/kernels.hex?raw';

/** The exports of assembly/index.ts that do a range of work. */
export const KERNELS = [
  'addPartialProducts',
  'analyzeRows',
  'analyzeSlabs',
  'backProject',
  'convolveDirectly',
  'convolveRows',
  'convolveSlabs',
  'exportSpectra',
  'filterSlabs',
  'finishReduction',
  'flushSubnormals',
  'importGains',
  'importSpectra',
  'multiplyByColumns',
  'multiplyByRows',
  'multiplySparse',
  'multiplyTiles',
  'packPixels',
  'project',
  'synthesizeRows',
  'synthesizeSlabs',
  'transpose',
  'unpackPixels',
] as const;

export type KernelName = (typeof KERNELS)[number];

export type KernelFunction = (task: number, begin: number, end: number, scratch: number) => void;

/** A function, and what a worker needs to find its own copy. */
export interface Kernel {
  readonly run: KernelFunction;
  /** An index into `KERNELS`, or the address of a compiled formula's bytecode. */
  readonly id: number;
  /** The length of that bytecode, or 0. */
  readonly codeLength: number;
}

/** The kernels import a shared memory. The flag after the name "memory" is all that differs for a plain one. */
export function compileKernels(shared: boolean): Promise<WebAssembly.Module> {
  const text = shared ? hex : hex.replace('6d656d6f72790203', '6d656d6f72790201');
  const bytes = new Uint8Array(text.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = parseInt(text.slice(2 * i, 2 * i + 2), 16);
  return WebAssembly.compile(bytes);
}
