import os from 'node:os';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';

const [MIB, GIB] = [2 ** 20, 2 ** 30];
const roomy = { precision: 'float32', maxLength: 2 ** 29 };

// The machine's memory is read once, so each test loads the modules anew.
let defaultMemoryBudget;
beforeEach(async () => {
  vi.resetModules();
  ({ defaultMemoryBudget } = await import('../../src/job/memory-budget.js'));
});

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

function inNode(total, limit) {
  vi.spyOn(os, 'totalmem').mockReturnValue(total);
  vi.spyOn(process, 'constrainedMemory').mockReturnValue(limit);
}

it.each([
  ['a workstation', 64 * GIB, 0, 1024],
  ['a laptop, less what its firmware takes', 7.6 * GIB, 2 ** 64, 1024],
  ['a small board', 1.8 * GIB, undefined, 256],
  ['a container on a server', 256 * GIB, GIB, 128],
])('follows the memory of %s', (_, total, limit, mebibytes) => {
  inNode(total, limit);
  expect(defaultMemoryBudget(roomy)).toBe(mebibytes * MIB);
});

it.each([
  ['X11; CrOS', 4, 512],
  ['Macintosh', undefined, 1024],
  ['Android 15; Mobile', 8, 256],
  ['Android 10; Mobile', 2, 64],
  ['iPhone; Mobile', undefined, 128],
])('follows a browser on %s that reports %s GiB', (userAgent, deviceMemory, mebibytes) => {
  vi.stubGlobal('navigator', { userAgent, deviceMemory });
  vi.stubGlobal('process', undefined);
  const budget = defaultMemoryBudget(roomy);
  vi.unstubAllGlobals();
  expect(budget).toBe(mebibytes * MIB);
});

it("follows an adapter that has only WebGPU's least limits", () => {
  inNode(64 * GIB, 0);
  expect(defaultMemoryBudget({ ...roomy, maxLength: 2 ** 25 })).toBe(512 * MIB);
});

it('is what a job gets, unless one is given', async () => {
  inNode(GIB, 0);
  const { runJob } = await import('../../src/job/job.js');
  const budgetOf = async (memoryBudget?) =>
    (await runJob({ backend: 'wasm', memoryBudget }, async (job) => ({ bytes: job.memoryBudget }))).bytes;
  expect([await budgetOf(), await budgetOf(4 * GIB)]).toEqual([128 * MIB, 4 * GIB]);
});
