import type { Backend } from '../../../src/backends/contract.js';
import { formula } from '../../../src/backends/formula/formula.js';
import { matrixView, transposed } from '../../../src/backends/matrix-view.js';
import { withScope } from '../../../src/backends/scope.js';
import { buildCsr } from '../../../src/common/csr.js';
import { Random } from '../../../src/common/random.js';

const SIDE = 384;
const SIZE = SIDE * SIDE;
const STENCIL = formula(['x', 'y'], ['total'], 'y = exp(x[1, -1] - x); total = sum(y^2)');
const values = new Random(1).normals(4 * SIZE);

/** Runs every kernel on enough data to be shared among threads, and gives a hash of the bits of each result. */
export function runEveryKernel(backend: Backend): Promise<number[]> {
  return withScope(backend, async (scope) => {
    const [x, y, total] = [scope.upload(values.subarray(-SIZE)), scope.zeros(SIZE), scope.vector(1)];
    const shape = [SIDE, SIDE];
    const grid = { batch: 1, period: shape, inputShape: shape, outputShape: shape };
    const taps = (side: number) => ({
      values: values.subarray(0, side ** 2),
      shape: [side, side],
      origin: [1, 1],
    });
    const [real, imaginary] = scope.zeros(SIDE * (SIDE + 2)).split(2);
    const fourier = scope.own(backend.planFourier(shape, 1));
    const filter = scope.own(backend.planFilter(grid));
    const rays = scope.own(
      backend.planProjection({
        height: SIDE,
        width: SIDE,
        angles: [0, 1, 2],
        rays: 99,
        middle: 49,
        spacing: 4,
        divergence: 0,
      }),
    );
    const shuffle = buildCsr(SIDE, SIDE, (row, add) => add((row * 7) % SIDE, row));
    const long = matrixView(scope.upload(values), 4, SIZE);
    const column = (vector: typeof x, length: number) => matrixView(vector.slice(0, length), length, 1);
    const steps = [
      () => backend.run(STENCIL, { x, y, total }, shape),
      () => backend.multiply(long, column(x, SIZE), column(y, 4)),
      () => backend.multiply(transposed(long), column(x, 4), column(y, SIZE)),
      () => backend.multiply(matrixView(x, SIDE, 24), matrixView(x, 24, SIDE), matrixView(y, SIDE, SIDE)),
      () => backend.transpose(x, y, SIDE, SIDE),
      () => scope.own(backend.planSparse([shuffle, shuffle])).apply(x, y),
      () => scope.own(backend.planConvolution(grid, taps(3))).apply(x, y),
      () => scope.own(backend.planConvolution(grid, taps(20))).adjoint(x, y),
      () => fourier.forward(x, real, imaginary),
      () => fourier.inverse(real, imaginary, y),
      () => filter.setGains(real),
      () => filter.apply(x, y),
      () => rays.apply(x, y.slice(0, 3 * 99)),
      () => rays.adjoint(x.slice(0, 3 * 99), y),
    ];
    const hashes: number[] = [];
    for (const step of steps) {
      step();
      hashes.push(hash(await backend.read(y)));
    }
    return [...hashes, hash(await backend.read(total))];
  });
}

function hash({ buffer }: { buffer: ArrayBufferLike }): number {
  const words = new Int32Array(buffer);
  let result = 0;
  for (let i = 0; i < words.length; i++) result = (Math.imul(result, 31) + words[i]) | 0;
  return result;
}

/**
 * Put before a worker's script. It counts the chunks that the worker claims in `probe[0]`, and once `probe[1]` is
 * set it runs `fault` with a chunk in hand.
 */
export function workerProbe(probe: string, fault = ''): string {
  return `{
    const claim = Atomics.compareExchange;
    Atomics.compareExchange = (control, slot, expected, next) => {
      const found = claim(control, slot, expected, next);
      if (found === expected) Atomics.add(${probe}, 0, 1);
      if (found === expected && Atomics.load(${probe}, 1)) { ${fault} }
      return found;
    };
  }`;
}
