import { WellposedError } from '../../../common/errors.js';
import { nextTask } from '../../../common/next-task.js';
import type { Resource } from '../../vector.js';
import type { Heap } from '../heap.js';
import { KERNELS, type Kernel } from '../kernels.js';
import { startsInBackground, startThread, type Thread } from './platform.js';

/** The control block. The two busy counters have cache lines of their own. */
const SLOTS = {
  /** The unclaimed chunks, as first << 16 | one past the last. Negative once the pool has closed. */
  open: 0,
  unfinished: 16,
  started: 32,
  failed: 33,
  kernel: 34,
  codeLength: 35,
  task: 36,
  units: 37,
  chunkUnits: 38,
  scratch: 39,
  scratchStep: 40,
  pages: 41,
} as const;

// A unit of cost is about 0.2 ns.
/** A thread is worth having only for a share this large. */
const LEAST_SHARE = 2 ** 16;
/** Starting a worker takes about this long, so none starts until as much work has been seen. */
const STARTING_COST = 2 ** 25;
const LARGEST_CHUNK = 2 ** 22;
const CHUNKS_PER_THREAD = 12;
const MOST_CHUNKS = 2 ** 15 - 1;

/** Checks before a waiting thread sleeps: about 0.1 ms, which spans the gap between two calls of a solver. */
const SPINS = 20_000;
/** A chunk takes a millisecond or so. Counting naps, not time, means that a suspended process blames no worker. */
const NAP_MILLISECONDS = 50;
const MOST_NAPS = 300;

export interface Job {
  readonly task: number;
  readonly units: number;
  /** Roughly how many numbers the call streams, or work of the same duration. */
  readonly cost: number;
}

/**
 * Shares a job's units with workers, in chunks that are claimed atomically. The caller claims from the front and
 * the workers from the back, so from one job to the next they tend to keep their own parts of a vector in cache.
 *
 * Nothing is ever assigned to a worker, so one that is slow to start, or has died idle, is simply not missed. A
 * worker reads the job's description only after it has claimed a chunk, when that description cannot change.
 */
export class Pool implements Resource {
  readonly #control = new Int32Array(new SharedArrayBuffer(256));
  readonly #workers: Thread[] = [];
  #mostWorkers: number;
  #lost = 0;
  #costSeen = 0;
  #maySleep = true;

  constructor(
    private readonly module: WebAssembly.Module,
    private readonly heap: Heap,
    threads: number,
  ) {
    this.#mostWorkers = threads - 1;
  }

  /** Starts what workers the job deserves. Returns how many threads might take part, the caller included. */
  recruit({ units, cost }: Job): number {
    const shares = Math.min(units, Math.floor(cost / LEAST_SHARE));
    if (shares < 2) return 1;
    this.#costSeen += cost;
    while (
      this.#costSeen >= STARTING_COST &&
      this.#workers.length < Math.min(shares - 1, this.#mostWorkers)
    ) {
      this.#startWorker();
    }
    return this.#workers.length + 1;
  }

  /** Thread t has its scratch memory at `scratch + t * scratchStep`. After an error the pool must be disposed. */
  run(kernel: Kernel, { task, units, cost }: Job, scratch: number, scratchStep: number): void {
    const control = this.#control;
    const wanted = Math.max(cost / LARGEST_CHUNK, CHUNKS_PER_THREAD * (this.#workers.length + 1));
    const chunkUnits = Math.ceil(units / Math.min(wanted, cost / (LEAST_SHARE / 4), MOST_CHUNKS));
    const chunks = Math.ceil(units / chunkUnits);
    control[SLOTS.kernel] = kernel.id;
    control[SLOTS.codeLength] = kernel.codeLength;
    control[SLOTS.task] = task;
    control[SLOTS.units] = units;
    control[SLOTS.chunkUnits] = chunkUnits;
    control[SLOTS.scratch] = scratch;
    control[SLOTS.scratchStep] = scratchStep;
    control[SLOTS.pages] = this.heap.pages;
    Atomics.store(control, SLOTS.unfinished, chunks);
    Atomics.store(control, SLOTS.open, chunks);
    Atomics.notify(control, SLOTS.open, chunks - 1);

    let done = 0;
    for (; this.#claimFirst(); done++) {
      kernel.run(task, done * chunkUnits, Math.min((done + 1) * chunkUnits, units), scratch);
    }
    Atomics.sub(control, SLOTS.unfinished, done);
    if (!this.#awaitWorkers() || Atomics.load(control, SLOTS.failed) !== 0) {
      throw new WellposedError(
        'backend-failed',
        'A worker thread of the wasm back end died in the middle of its work. Try again, or use one thread.',
      );
    }
  }

  /** Gives a browser the turn that it needs to load workers, which a solver's loop might never give it. */
  async letWorkersStart(): Promise<void> {
    const settled = Atomics.load(this.#control, SLOTS.started) + this.#lost;
    if (settled < this.#workers.length && !startsInBackground()) await nextTask();
  }

  dispose(): void {
    Atomics.store(this.#control, SLOTS.open, -1);
    Atomics.notify(this.#control, SLOTS.open);
    for (const worker of this.#workers.splice(0)) worker.stop();
  }

  #startWorker(): void {
    const setup = {
      module: this.module,
      memory: this.heap.memory,
      control: this.#control,
      slots: SLOTS,
      spins: SPINS,
      kernelNames: KERNELS,
      thread: this.#workers.length + 1,
    };
    try {
      this.#workers.push(startThread(setup, () => this.#lost++));
    } catch {
      // A security policy or a limit on threads forbids more. The work gets done without them.
      this.#mostWorkers = this.#workers.length;
    }
  }

  #claimFirst(): boolean {
    for (;;) {
      const open = Atomics.load(this.#control, SLOTS.open);
      if (open >> 16 >= (open & 0xffff)) return false;
      if (Atomics.compareExchange(this.#control, SLOTS.open, open, open + (1 << 16)) === open) return true;
    }
  }

  /** A blocked thread hears no events, so only silence tells that a worker has died with a chunk in hand. */
  #awaitWorkers(): boolean {
    for (let spins = 0, naps = 0; naps < MOST_NAPS; spins++) {
      const unfinished = Atomics.load(this.#control, SLOTS.unfinished);
      if (unfinished === 0) return true;
      if (spins > SPINS && this.#napInVain(unfinished)) naps++;
    }
    return false;
  }

  #napInVain(unfinished: number): boolean {
    try {
      if (this.#maySleep) {
        return Atomics.wait(this.#control, SLOTS.unfinished, unfinished, NAP_MILLISECONDS) === 'timed-out';
      }
    } catch {
      this.#maySleep = false; // This is a page's main thread.
    }
    const end = performance.now() + NAP_MILLISECONDS;
    while (Atomics.load(this.#control, SLOTS.unfinished) === unfinished)
      if (performance.now() > end) return true;
    return false;
  }
}
