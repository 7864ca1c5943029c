import { expect, it } from 'vitest';
import { runJob } from '../../../src/job/job.js';
import { filterUntilSettled } from '../../../src/solvers/filtering/growth.js';

it('does not take x for settled while the rule has no root', async () => {
  const process = { steps: 0, brokeDown: false, step: async () => ++process.steps > 0 };
  const filter = () => ({ y: Float64Array.of(1), lambda: 1, residualNorm: 1, isSound: process.steps >= 12 });
  const { isComplete } = await runJob({ backend: 'reference' }, (job) =>
    filterUntilSettled(process, { A: { rows: 99, columns: 99 } }, {}, job, filter),
  );
  expect([isComplete, process.steps]).toEqual([true, 12]);
});
