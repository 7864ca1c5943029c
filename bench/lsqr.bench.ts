import { blurOperator, solve, type Shape } from 'wellposed';
import { formatShape } from '../src/common/arrays.js';
import type { Contender, Prepared, Section } from './harness/section.js';
import { blurredPicture, PSF } from './pictures.js';
import { THREAD_COUNTS } from './support.js';

const STEPS = 50;

/** Times the public call, with its planning and its copies in and out. */
function lsqr({ shape, b, threads }: { shape: Shape; b: Float32Array; threads: number }): Prepared {
  const options = { method: 'lsqr', maxIterations: STEPS, tolerance: 0, backend: 'wasm', threads } as const;
  let x: Float64Array = new Float64Array();
  return {
    async run() {
      const solution = await solve(blurOperator(shape, PSF, { boundary: 'zero' }), b, options);
      if (solution.iterations !== STEPS) throw new Error(`LSQR stopped after ${solution.iterations} steps.`);
      ({ x } = solution);
    },
    result: () => x,
  };
}

const wasm = (threads: number): Contender => ({ name: 'wasm', threads, workload: 'lsqr' });

export default {
  title: `${STEPS} LSQR steps with a ${formatShape(PSF.shape)} PSF; the error is from the sharp picture`,
  workloads: { lsqr },
  async run(compare) {
    const row = async (side: number, ours: Contender, peer: Contender): Promise<void> => {
      const shape = [side, side];
      const { blurred, error } = await blurredPicture(shape, 'zero');
      const settings = {
        shape,
        b: blurred.data,
        psf: new Float32Array(PSF.data),
        psfShape: PSF.shape,
        steps: STEPS,
      };
      await compare({ work: formatShape(shape), settings, ours, peer, error, rounds: 3 });
    };
    for (const threads of THREAD_COUNTS) {
      await row(1024, wasm(threads), { name: 'SciPy lsqr, fftconvolve', threads, python: 'lsqr.py' });
    }
    await row(2048, wasm(2), wasm(1));
  },
} satisfies Section;
