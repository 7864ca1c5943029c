import { gaussianPsf } from '../src/imaging/psf/gaussian.js';
import { blurOperator } from '../src/operators/blur.js';
import { varyingBlurOperator } from '../src/operators/varying-blur.js';
import type { Prepared, Section } from './harness/section.js';
import { randomFloats, wasmScope } from './support.js';

const FRAME = [1024, 1024];

/** With no `cells`, the blur is the same everywhere. */
async function blur({ cells, threads }: { cells?: number; threads: number }): Promise<Prepared> {
  const scope = await wasmScope(threads);
  // A turned PSF is not separable, so both sides use the FFT.
  const psf = gaussianPsf([2, 3], { degrees: 30 });
  const options = { boundary: 'unknown' } as const;
  const operator = cells
    ? varyingBlurOperator(
        FRAME,
        { grid: [cells, cells], psfs: Array.from({ length: cells ** 2 }, () => psf) },
        options,
      )
    : blurOperator(FRAME, psf, options);
  const A = operator.bind(scope);
  const [input, output] = [scope.upload(randomFloats(A.columns)), scope.vector(A.rows)];
  return { run: () => A.apply(input, output), result: () => scope.backend.read(output) };
}

export default {
  title: 'Blur that varies over a 1024 x 1024 frame, beside one convolution',
  workloads: { blur },
  async run(compare) {
    for (const cells of [2, 4, 8]) {
      await compare({
        work: `${cells} x ${cells} PSFs`,
        ours: { name: 'varying', threads: 1, workload: 'blur', settings: { cells } },
        peer: { name: 'uniform', threads: 1, workload: 'blur' },
      });
    }
  },
} satisfies Section;
