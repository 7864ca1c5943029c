// What differs between Node and browsers. Node's modules are fetched at run time, where bundlers do not look.

import { isNode } from '../../../common/node.js';
import source from './worker.js?raw';

export interface Thread {
  stop(): void;
}

/** How many threads could work on one memory. A page can share memory only if it is cross-origin isolated. */
export function usableCores(): number {
  if (isNode()) return process.getBuiltinModule('os').availableParallelism();
  return canStartThreads() ? navigator.hardwareConcurrency : 1;
}

export function canStartThreads(): boolean {
  return isNode() || (globalThis.crossOriginIsolated && typeof Worker === 'function');
}

/** A browser loads a worker only while the thread that asked for it is in its event loop. */
export function startsInBackground(): boolean {
  return isNode();
}

/** Runs worker.js on `setup`. The thread never keeps the process alive. */
export function startThread(setup: object, onError: () => void): Thread {
  if (isNode()) {
    const { Worker } = process.getBuiltinModule('worker_threads');
    const script = `${source}serve(require('worker_threads').workerData);`;
    // The process's own flags, such as --input-type and --import, are not for this script.
    const worker = new Worker(script, { eval: true, execArgv: [], workerData: setup });
    worker.on('error', onError).unref();
    return { stop: () => void worker.terminate() };
  }
  const script = `${source}onmessage = ({ data }) => serve(data);`;
  const url = URL.createObjectURL(new Blob([script], { type: 'text/javascript' }));
  const worker = new Worker(url);
  worker.onerror = (event): void => {
    event.preventDefault();
    onError();
  };
  worker.postMessage(setup);
  return {
    stop() {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}
