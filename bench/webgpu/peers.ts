import type * as Jax from '@jax-js/jax';
import { columnView, matrixView, transposed } from '../../src/backends/matrix-view.js';
import { Scope } from '../../src/backends/scope.js';
import type { Vector } from '../../src/backends/vector.js';
import { openWebGpu } from '../../src/backends/webgpu/index.js';
import { nodeRequire } from '../../src/common/node.js';
import type { Comparison, Prepared } from '../harness/section.js';
import { randomFloats, sampledError } from '../support.js';
import { benchAdapter } from './device.js';

type Matvec = { n: number; flipped: boolean; a: Float32Array<ArrayBuffer>; x: Float32Array<ArrayBuffer> };
type Fft = { rows: number; columns: number; x: Float32Array<ArrayBuffer> };

/** On both sides a run ends when one number of the result could be used on the host. */
function ours(scope: Scope, record: () => void, result: Vector): Prepared {
  const run = async (): Promise<unknown> => {
    record();
    return scope.backend.read(result.at(0));
  };
  return { run, result: () => scope.backend.read(result) };
}

async function matvec({ n, flipped, a, x }: Matvec): Promise<Prepared> {
  const scope = new Scope(await openWebGpu({ allowSoftware: true }));
  const matrix = matrixView(scope.upload(a), n, n);
  const [input, y] = [columnView(scope.upload(x)), scope.vector(n)];
  return ours(
    scope,
    () => scope.backend.multiply(flipped ? transposed(matrix) : matrix, input, columnView(y)),
    y,
  );
}

async function fft({ rows, columns, x }: Fft): Promise<Prepared> {
  const scope = new Scope(await openWebGpu({ allowSoftware: true }));
  const plan = scope.backend.planFourier([rows, columns], 1);
  const [real, imaginary] = [0, 1].map(() => scope.vector(rows * (columns / 2 + 1)));
  const input = scope.upload(x);
  return ours(scope, () => plan.forward(input, real, imaginary), real);
}

/** jax-js expects a browser's globals. */
async function openJax(): Promise<typeof Jax> {
  const adapter = await benchAdapter();
  const navigator = { userAgent: 'Node', gpu: { requestAdapter: async () => adapter } };
  Object.assign(globalThis, (nodeRequire()('webgpu') as { globals: object }).globals);
  Object.defineProperty(globalThis, 'navigator', { value: navigator });
  const jax = await import('@jax-js/jax');
  await jax.init('webgpu');
  jax.defaultDevice('webgpu');
  return jax;
}

function theirs(jax: typeof Jax, compute: () => Jax.Array[]): Prepared {
  let results: Jax.Array[] = [];
  return {
    async run() {
      for (const result of results) result.dispose();
      results = await jax.blockUntilReady(compute());
      await jax.getWebGPUDevice().queue.onSubmittedWorkDone();
    },
    result: async () => new Float32Array(await results[0].ref.data()),
  };
}

async function jaxMatvec({ n, flipped, a, x }: Matvec): Promise<Prepared> {
  const jax = await openJax();
  const np = jax.numpy;
  const [matrix, input] = [np.array(a, { shape: [n, n] }), np.array(x)];
  const product = jax.jit((m: Jax.Array, v: Jax.Array) => (flipped ? np.dot(v, m) : np.dot(m, v)));
  return theirs(jax, () => [product(matrix.ref, input.ref)]);
}

async function jaxFft({ rows, columns, x }: Fft): Promise<Prepared> {
  const jax = await openJax();
  const input = jax.numpy.array(x, { shape: [rows, columns] });
  const transform = jax.jit((picture: Jax.Array) => jax.numpy.fft.rfft2(picture));
  return theirs(jax, () => {
    const { real, imag } = transform(input.ref);
    return [real, imag];
  });
}

export const workloads = { matvec, fft, jaxMatvec, jaxFft };

type Problem = Pick<Comparison, 'work' | 'settings' | 'error'> & { workloads: [string, string] };

export function matvecProblem(n: number, flipped: boolean): Problem {
  const [a, x] = [randomFloats(n * n), randomFloats(n, 3)];
  return {
    work: `${flipped ? "A'" : 'A'} x, ${n} x ${n}`,
    settings: { n, flipped, a, x },
    workloads: ['matvec', 'jaxMatvec'],
    error: sampledError((i) =>
      x.reduce((sum, value, j) => sum + value * a[flipped ? j * n + i : i * n + j], 0),
    ),
  };
}

/** The picture is an outer product, so that its spectrum is the product of two short sums. */
export function fftProblem(rows: number, columns: number): Problem {
  const [down, across] = [randomFloats(rows), randomFloats(columns, 3)];
  const x = new Float32Array(rows * columns).map(
    (_, k) => down[Math.floor(k / columns)] * across[k % columns],
  );
  const dft = (line: Float32Array, frequency: number): number[] =>
    [Math.cos, Math.sin].map((wave) =>
      line.reduce((sum, value, k) => sum + value * wave((2 * Math.PI * k * frequency) / line.length), 0),
    );
  const bins = columns / 2 + 1;
  return {
    work: `real FFT, ${rows} x ${columns}`,
    settings: { rows, columns, x },
    workloads: ['fft', 'jaxFft'],
    error: sampledError((bin) => {
      const [[a, b], [c, d]] = [dft(down, Math.floor(bin / bins)), dft(across, bin % bins)];
      return a * c - b * d;
    }),
  };
}
