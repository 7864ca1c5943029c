import { formula } from '../src/backends/formula/formula.js';
import { at, negated } from '../src/backends/formula/neighbours.js';
import { matrixView } from '../src/backends/matrix-view.js';
import type { Scope } from '../src/backends/scope.js';
import type { GroupLimits } from '../src/backends/webgpu/fft-tiling.js';
import { sizeOf, type Shape } from '../src/common/arrays.js';
import type { Section } from './harness/section.js';
import { randomFloats } from './support.js';
import { hasRadv, RADV_PACKAGES, radvStatistics } from './webgpu/radv.js';
import { COMPATIBLE, DESKTOP } from './webgpu/limits.js';
import { constantOf, shadersOf } from './webgpu/shaders.js';

type Work = (scope: Scope) => void;

/** Each column's heading, and RADV's name for it. */
const COLUMNS = {
  'Workgroup bytes': 'LDS size',
  Waves: 'Subgroups per SIMD',
  Registers: 'VGPRs',
  'Scratch bytes': 'Scratch size',
  Instructions: 'Instructions',
};

function convolving(period: Shape, side: number): Work {
  return (scope) => {
    const grid = { batch: 1, period, inputShape: period, outputShape: period };
    const taps = { values: randomFloats(side ** 2), shape: [side, side], origin: [0, 0] };
    const [x, y] = [scope.vector(sizeOf(period)), scope.vector(sizeOf(period))];
    scope.backend.planConvolution(grid, taps).apply(x, y);
  };
}

/** The weighted differences to eight neighbours, with weights that the three channels share. */
function penalizing(scene: Shape): Work {
  const terms = [
    [0, 1],
    [1, 0],
    [1, 1],
    [1, -1],
  ].map(
    (step, d) =>
      `w${d} * (x - ${at('x', step)}) + ${at(`w${d}`, negated(step))} * (x - ${at('x', negated(step))})`,
  );
  const penalty = formula(['x', 'y', 'w0', 'w1', 'w2', 'w3'], [], `y = ${terms.join(' + ')}`);
  return (scope) => {
    const [x, y] = [scope.vector(3 * sizeOf(scene)), scope.vector(3 * sizeOf(scene))];
    const [w0, w1, w2, w3] = scope.vector(4 * sizeOf(scene)).split(4);
    scope.backend.run(penalty, { x, y, w0, w1, w2, w3 }, [3, ...scene]);
  };
}

function mixingColours(scope: Scope): void {
  const [Q, x, y] = [3, 2 ** 20, 2 ** 20].map((columns) => matrixView(scope.vector(3 * columns), 3, columns));
  scope.backend.multiply(Q, x, y);
}

/** Of the shaders that a work needs, a plan's come first. A convolution by FFT ends with columns, and then rows. */
const CASES: [name: string, limits: GroupLimits, work: Work, shader: number][] = [
  ['FFT, rows of 1920', DESKTOP, convolving([1080, 1920], 27), -1],
  ['FFT, rows of 4096', DESKTOP, convolving([3072, 4096], 27), -1],
  ['FFT, columns of 540', DESKTOP, convolving([540, 960], 27), -2],
  ['FFT, columns of 1080', DESKTOP, convolving([1080, 1920], 27), -2],
  ['FFT, columns of 2160', DESKTOP, convolving([2160, 3840], 27), -2],
  ['FFT, columns of 3072', DESKTOP, convolving([3072, 4096], 27), -2],
  ['FFT, columns of 4096', DESKTOP, convolving([4096, 3072], 27), -2],
  ['FFT, columns of 5120', DESKTOP, convolving([5120, 3072], 27), -2],
  ['FFT, columns of 2160, at the least limits', COMPATIBLE, convolving([2160, 3840], 27), -2],
  ['Direct convolution, 7 x 7', DESKTOP, convolving([1080, 1920], 7), 0],
  ['Edge penalty, width 1920', DESKTOP, penalizing([1080, 1920]), 0],
  ['Edge penalty, width 1946', DESKTOP, penalizing([1106, 1946]), 0],
  ['Colour transform', DESKTOP, mixingColours, 0],
];

export default {
  title: "The kernels, as AMD's compiler sees them",
  async run() {
    if (!hasRadv()) return console.log(`This needs Debian's packages ${RADV_PACKAGES}.`);
    const headings = ['Kernel', 'Lanes', ...Object.keys(COLUMNS)];
    const print = (cells: (string | number)[]): void => console.log(`| ${cells.join(' | ')} |`);
    print(headings);
    print(headings.map(() => '---'));
    for (const [name, limits, work, position] of CASES) {
      const [shader] = shadersOf(limits, work).slice(position);
      const statistics = radvStatistics(shader);
      print([name, constantOf(shader, 'LANES'), ...Object.values(COLUMNS).map((key) => statistics[key])]);
    }
  },
} satisfies Section;
