/** Products and time with and without recycling. */
import {
  applyOperator,
  blurOperator,
  gaussianPsf,
  solve,
  sweepLambda,
  type JobReport,
  type RecycleSpace,
} from 'wellposed';
import { addNoise, sheppLogan } from 'wellposed/problems';
import { logGrid } from '../src/dense/search.js';
import { convectionDiffusion } from '../test/support/five-point.js';
import { median } from '../test/support/numbers.js';
import type { Section } from './harness/section.js';

/** Does all the solves of one case, and returns their reports. */
type Case = (recycle: boolean) => Promise<(JobReport & { stopReason: string })[]>;

const ON = { backend: 'wasm', threads: 1 } as const;
const TURNS = 3;

async function lambdaSweep(size: number): Promise<Case> {
  const A = blurOperator([size, size], gaussianPsf(2.5));
  const { b } = addNoise(await applyOperator(A, sheppLogan(size).data, ON), 0.005);
  return async (recycle) => [await sweepLambda(A, b, logGrid(1e-4, 1, 20), { ...ON, recycle })];
}

/** `bicg` solves the first `learning` systems and builds the space; `method` solves the rest. */
function pdeSequence(method: 'bicg' | 'bicgstab', learning: number): Case {
  const systems = Array.from({ length: 20 }, (_, sigma) => convectionDiffusion(63, { sigma }));
  return async (recycling) => {
    const reports = [];
    let recycle: RecycleSpace | undefined;
    for (const [i, { A, b }] of systems.entries()) {
      if (recycling && i < learning) {
        const sizes = { recycleSize: 10, recycleInterval: 40 };
        const result = await solve(A, b, { ...ON, ...sizes, method: 'bicg', recycle: recycle ?? true });
        recycle = result.details?.recycle;
        reports.push(result);
      } else reports.push(await solve(A, b, { ...ON, method, recycle }));
    }
    return reports;
  };
}

async function printRow(name: string, run: Case): Promise<void> {
  const [recycled, plain] = [0, 1].map(() => ({ products: 0, seconds: [] as number[] }));
  for (let turn = 0; turn < TURNS; turn++) {
    for (const side of [recycled, plain]) {
      const reports = await run(side === recycled);
      const failed = reports.find(({ stopReason }) => stopReason !== 'converged');
      if (failed) throw new Error(`${name} did not converge: ${failed.warnings.join(' ')}`);
      side.products = reports.reduce((sum, { products }) => sum + products, 0);
      side.seconds.push(reports.reduce((sum, { seconds }) => sum + seconds, 0));
    }
  }
  const share = recycled.products / plain.products;
  const [ours, theirs] = [recycled, plain].map(({ seconds }) => median(seconds));
  const cells = [
    name,
    `${recycled.products} / ${plain.products}`,
    share.toFixed(2),
    `${ours.toFixed(2)} / ${theirs.toFixed(2)}`,
    (ours / theirs).toFixed(2),
  ];
  console.log(`| ${cells.join(' | ')} |`);
}

export default {
  title: 'With recycling / without, in float32 on one thread',
  async run() {
    console.log('| Work | Products | Share | Seconds | Share |\n| --- | --- | --- | --- | --- |');
    for (const size of [128, 256]) await printRow(`20 lambdas, ${size} x ${size}`, await lambdaSweep(size));
    await printRow('20 PDE systems, bicg', pdeSequence('bicg', 20));
    await printRow('20 PDE systems, bicgstab after two by bicg', pdeSequence('bicgstab', 2));
  },
} satisfies Section;
