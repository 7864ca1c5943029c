// The kernels, in AssemblyScript. Each takes a record of ../records.ts, a range of independent units of work,
// and scratch memory of its thread's own. What a unit computes never depends on the range that it came in.
// The build makes './records' from those declarations.

export { finishReduction, flushSubnormals, preparePiece } from './formulas';
export { addPartialProducts, multiplyByColumns, multiplyByRows } from './matvec';
export { multiplyTiles } from './gemm';
export { backProject, project } from './projection';
export { analyzeRows, convolveRows, synthesizeRows } from './fft-rows';
export { analyzeSlabs, convolveSlabs, filterSlabs, synthesizeSlabs } from './fft-slabs';
export { exportSpectra, importGains, importSpectra } from './fft-exchange';
export { convolveDirectly } from './stencil';
export { multiplySparse } from './sparse';
export { packPixels, unpackPixels } from './pixels';
export { transpose } from './transpose';
