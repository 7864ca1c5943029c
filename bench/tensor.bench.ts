import { applyOperator, solve, tProductOperator, type Operator } from 'wellposed';
import { addNoise } from 'wellposed/problems';
import { Scope, withScope } from '../src/backends/scope.js';
import { euclideanNorm, type Floats } from '../src/common/arrays.js';
import { Job } from '../src/job/job.js';
import { tgkt } from '../src/solvers/methods/tgkt.js';
import type { Prepared, Section } from './harness/section.js';
import { THREAD_COUNTS, wasmScope } from './support.js';

type Tensor = { tube: Float32Array; matrix: Float32Array };
type Example = Tensor & { b: Float32Array; noise: number; safety: number; threads: number };

const N = 256;
const SETTINGS = { penalty: 'L2', stop: 'paper' } as const;

/** The first column of `foxgood`, times the prolate matrix. */
function exampleTensor(): Tensor {
  const prolate = (k: number): number => (k === 0 ? 0.92 : Math.sin(0.92 * Math.PI * k) / (Math.PI * k));
  return {
    tube: Float32Array.from({ length: N }, (_, j) => Math.hypot(j + 0.5, 0.5) / N ** 2),
    matrix: Float32Array.from({ length: N * N }, (_, at) => prolate(Math.floor(at / N) - (at % N))),
  };
}

function operatorOf({ tube, matrix }: Tensor): Operator {
  return tProductOperator([N, N], { tube, matrix: { data: matrix, shape: [N, N] } });
}

/** The JavaScript that drives the kernels takes some tens of solves to be compiled. */
async function warmedUp(run: () => Promise<Floats>): Promise<Prepared> {
  for (let i = 0; i < 40; i++) await run();
  return { run, result: run };
}

/** What the other side does: from the data on the host, through the plans and transforms, to x on the host. */
async function algorithm({ b, noise, safety, threads, ...tensor }: Example): Promise<Prepared> {
  const { backend } = await wasmScope(threads);
  const operator = operatorOf(tensor);
  const given = { operator, A: operator.bind(new Scope(backend)), noise, dataNorm: euclideanNorm(b) };
  return warmedUp(() =>
    withScope(backend, async (scope) => {
      const problem = { ...given, b: scope.upload(b), maxIterations: undefined };
      return backend.read((await tgkt.run(problem, { ...SETTINGS, safety }, new Job(scope, {}))).x);
    }),
  );
}

/** `solve` also checks its input, tries A for its range in float32, and recomputes the residual. */
async function wholeCall({ b, noise, safety, threads, ...tensor }: Example): Promise<Prepared> {
  const options = { ...SETTINGS, method: 'tgkt', backend: 'wasm', noise, safety, threads } as const;
  const A = operatorOf(tensor);
  return warmedUp(async () => (await solve(A, b, options)).x);
}

export default {
  title:
    'Tensor Golub-Kahan-Tikhonov, Example 6.1 of Reichel and Ugwu (the error is against the true solution)',
  workloads: { algorithm, wholeCall },
  async run(compare) {
    const tensor = exampleTensor();
    const exact = await applyOperator(operatorOf(tensor), new Float64Array(N * N).fill(1), {
      backend: 'reference',
    });
    for (const level of [1e-3, 1e-2]) {
      const { b, noise } = addNoise(exact, level, 1);
      for (const threads of THREAD_COUNTS) {
        const shared = {
          work: `256 x 256 x 256, noise ${level}`,
          settings: { ...tensor, b: new Float32Array(b), noise, safety: 1.1 },
          peer: { name: 'NumPy', threads, python: 'tgkt.py' },
          error: (x: ArrayLike<number>) => euclideanNorm(Array.from(x, (value) => value - 1)) / N,
        };
        await compare({ ...shared, ours: { name: 'tgkt on wasm', threads, workload: 'algorithm' } });
        await compare({ ...shared, ours: { name: 'solve() on wasm', threads, workload: 'wholeCall' } });
      }
    }
  },
} satisfies Section;
