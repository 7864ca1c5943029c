import { forEachIndex, formatShape, sizeOf, stridesOf, wrap, type Shape } from '../src/common/arrays.js';
import type { Comparison, Contender, Prepared, Section } from './harness/section.js';
import { randomFloats, sampledError, THREAD_COUNTS, wasmScope } from './support.js';

type Convolution = { shape: Shape; x: Float32Array; tapShape: Shape; taps: Float32Array };

const SHAPES = [[1024, 1024], [1000, 1500], [4096, 4096], [128, 128, 128]]; // prettier-ignore

async function convolve({
  shape,
  x,
  tapShape,
  taps,
  threads,
}: Convolution & { threads: number }): Promise<Prepared> {
  const scope = await wasmScope(threads);
  const grid = { batch: 1, period: shape, inputShape: shape, outputShape: shape };
  const plan = scope.backend.planConvolution(grid, {
    values: taps,
    shape: tapShape,
    origin: shape.map(() => 0),
  });
  const [input, output] = [scope.upload(x), scope.vector(x.length)];
  return { run: () => plan.apply(input, output), result: () => scope.backend.read(output) };
}

function directSum({ shape, x, tapShape, taps }: Convolution, flat: number): number {
  const strides = stridesOf(shape);
  let sum = 0;
  forEachIndex(tapShape, (tap, k) => {
    const places = strides.map(
      (stride, axis) => wrap(Math.floor(flat / stride) - tap[axis], shape[axis]) * stride,
    );
    sum += taps[k] * x[places.reduce((total, place) => total + place)];
  });
  return sum;
}

function problem(shape: Shape): Pick<Comparison, 'work' | 'settings' | 'error'> {
  const tapShape = shape.map(() => 27);
  const settings = {
    shape,
    x: randomFloats(sizeOf(shape)),
    tapShape,
    taps: randomFloats(sizeOf(tapShape), 3),
  };
  return { work: formatShape(shape), settings, error: sampledError((flat) => directSum(settings, flat)) };
}

const wasm = (threads: number): Contender => ({ name: 'wasm', threads, workload: 'convolve' });

export default {
  title: 'Circular convolution in float32, with the spectrum precomputed',
  workloads: { convolve },
  async run(compare) {
    for (const shape of SHAPES) {
      const shared = problem(shape);
      for (const threads of THREAD_COUNTS) {
        const peer = { name: 'scipy.fft', threads, python: 'convolution.py' };
        await compare({ ...shared, ours: wasm(threads), peer });
      }
    }
    await compare({ ...problem([2048, 2048]), ours: wasm(2), peer: wasm(1) });
  },
} satisfies Section;
