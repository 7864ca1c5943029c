// Bundled, this runs on a page, in a Worker, or in Node.

import { openWasm } from '../../../src/backends/wasm/index.js';
import { runEveryKernel, workerProbe } from './workload.js';

function probeBrowserWorkers(probe: Int32Array): void {
  const prefix = `addEventListener('message', ({ data }) => (self.probe = data.probe)); ${workerProbe('probe')}`;
  globalThis.Blob = class extends Blob {
    constructor(parts: string[], options: object) {
      super([prefix, ...parts], options);
    }
  };
  globalThis.Worker = class extends Worker {
    override postMessage(setup: object): void {
      super.postMessage({ ...setup, probe });
    }
  };
}

/** Works, never giving the event loop a turn of its own accord, until workers have helped or `rounds` are over. */
export async function work(rounds: number) {
  const probe = new Int32Array(globalThis.crossOriginIsolated ? new SharedArrayBuffer(8) : 2);
  if (globalThis.crossOriginIsolated) probeBrowserWorkers(probe);
  const backend = await openWasm({ threads: 2 });
  const results = new Set<string>();
  for (let round = 0; round < rounds && probe[0] < 50; round++)
    results.add((await runEveryKernel(backend)).join());
  return { device: backend.device, helped: probe[0] > 0, results: [...results] };
}
