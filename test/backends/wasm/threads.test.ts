import { once } from 'node:events';
import threads from 'node:worker_threads';
import { afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import type { Backend } from '../../../src/backends/contract.js';
import { fill } from '../../../src/backends/vector-ops.js';
import { openWasm } from '../../../src/backends/wasm/index.js';
import { runEveryKernel, workerProbe } from './workload.js';

const { Worker } = threads;

describe('the worker pool', () => {
  let expected: number[];
  let backend: Backend;
  let workers: InstanceType<typeof Worker>[];
  let probe: Int32Array;
  let fault: string;

  beforeAll(async () => {
    expected = await runEveryKernel(await openWasm({ threads: 1 }));
  });
  beforeEach(async () => {
    [workers, probe, fault] = [[], new Int32Array(new SharedArrayBuffer(8)), ''];
    vi.spyOn(threads, 'Worker').mockImplementation(function (script, options) {
      const prefix = workerProbe("require('worker_threads').workerData.probe", fault);
      const worker = new Worker(prefix + script, {
        ...options,
        workerData: { ...options.workerData, probe },
      });
      vi.spyOn(worker, 'unref');
      workers.push(worker);
      return worker;
    });
    backend = await openWasm({ threads: 3 });
  });
  afterEach(() => {
    backend.dispose();
    vi.restoreAllMocks();
  });

  async function runUntilWorkersClaim(chunks: number) {
    for (const goal = probe[0] + chunks; probe[0] < goal;)
      expect(await runEveryKernel(backend)).toEqual(expected);
  }

  it('starts no worker for small jobs, however many', () => {
    const x = backend.allocate(30_000);
    for (let i = 0; i < 5000; i++) fill(backend, x, i);
    expect(workers).toHaveLength(0);
  });

  it('gives the bits of one thread, also after the memory has grown', async () => {
    await runUntilWorkersClaim(200);
    backend.allocate(backend.maxLength);
    await runUntilWorkersClaim(200);
    expect(workers).toHaveLength(2);
  });

  it('does not keep the process alive, and ends its workers when disposed', async () => {
    await runUntilWorkersClaim(1);
    for (const worker of workers) expect(worker['unref']).toHaveBeenCalled();
    const exits = workers.map((worker) =>
      once(
        worker.on('error', () => undefined),
        'exit',
      ),
    );
    backend.dispose();
    await Promise.all(exits);
    expect(() => backend.allocate(1)).toThrow(expect.objectContaining({ code: 'backend-failed' }));
  });

  it('carries on when idle workers die', async () => {
    await runUntilWorkersClaim(1);
    await Promise.all(workers.map((worker) => worker.terminate()));
    expect(await runEveryKernel(backend)).toEqual(expected);
  });

  it('carries on when no worker may start', async () => {
    vi.mocked(threads.Worker).mockImplementation(function () {
      throw new Error('Access to this API has been restricted');
    });
    while (vi.mocked(threads.Worker).mock.calls.length === 0) await runEveryKernel(backend);
    expect(await runEveryKernel(backend)).toEqual(expected);
    expect(threads.Worker).toHaveBeenCalledTimes(1);
  });

  it.each([
    ['vanishes', 'process.exit(1);'],
    ['throws', 'Math.min = () => { throw new RangeError(); };'],
  ])('fails, and stays failed, when a worker %s in mid-task', async (how, code) => {
    fault = code;
    await runUntilWorkersClaim(1);
    const x = backend.allocate(1);
    // Only silence tells of a vanished worker. Naps pass at once, so that the caller's patience soon runs out.
    if (how === 'vanishes') vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
    probe[1] = 1;
    await expect(runUntilWorkersClaim(Infinity)).rejects.toMatchObject({ code: 'backend-failed' });
    await expect(backend.read(x)).rejects.toThrow(/worker thread/);
  });
});
