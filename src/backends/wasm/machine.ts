import { hasCode, invariant, messageOf, WellposedError } from '../../common/errors.js';
import { roundUp } from '../../common/numbers.js';
import { expectLength, type Resource, type Vector } from '../vector.js';
import { CACHE_LINE, Heap } from './heap.js';
import { KERNELS, type Kernel, type KernelFunction, type KernelName } from './kernels.js';
import { CONSTANTS, sizeOfRecord, type Fields, type RecordName } from './records.js';
import { Pool, type Job } from './threads/pool.js';

/** Room for the records of one call. */
const TASK_BYTES = 2 ** 15;
/** Each thread's standing scratch memory. A call that needs more borrows it. */
const SCRATCH_BYTES = 2 ** 19;

/** About 0.2 ms, in the units of a `Job`. */
const COST_OF_A_CALL = 2 ** 20;

/** A piece of the heap: a vector's storage, or a plan's table. */
export class Block implements Resource {
  live = true;

  constructor(
    readonly machine: Machine,
    readonly address: number,
    readonly bytes: number,
  ) {}

  dispose(): void {
    if (this.live) this.machine.release(this);
    this.live = false;
  }
}

export interface Launch extends Job {
  /** For each thread. */
  readonly scratchBytes?: number;
}

/** The memory, the kernels and the threads of one back end. */
export class Machine implements Resource {
  bytesInUse = 0;
  readonly #heap: Heap;
  readonly #imports: WebAssembly.Imports;
  readonly #kernels: Record<KernelName, Kernel>;
  readonly #taskArea: number;
  readonly #scratch: number;
  readonly #pool: Pool | undefined;
  #taskEnd: number;
  #ended: WellposedError | undefined;

  constructor(
    module: WebAssembly.Module,
    readonly threads: number,
  ) {
    this.#heap = new Heap(threads > 1);
    const env = { memory: this.heap.memory };
    const { exports } = new WebAssembly.Instance(module, { env });
    this.#imports = { env: { ...exports, ...env } };
    const kernels = KERNELS.map((name, id) => [name, { run: exports[name], id, codeLength: 0 }]);
    this.#kernels = Object.fromEntries(kernels) as Record<KernelName, Kernel>;
    this.#taskArea = this.#taskEnd = this.heap.allocate(TASK_BYTES);
    this.#scratch = this.heap.allocate(threads * SCRATCH_BYTES);
    if (threads > 1) this.#pool = new Pool(module, this.heap, threads);
  }

  /** The one way to the memory, which may be another back end's once this one has ended. */
  get heap(): Heap {
    if (this.#ended) throw this.#ended;
    return this.#heap;
  }

  allocate(bytes: number): Block {
    const block = new Block(this, this.heap.allocate(bytes), bytes);
    this.bytesInUse += bytes;
    return block;
  }

  release(block: Block): void {
    this.#heap.free(block.address, block.bytes);
    this.bytesInUse -= block.bytes;
  }

  /** Lends memory for one call, so that all plans share their work space. */
  borrow(bytes: number, use: (address: number) => void): void {
    const address = this.heap.allocate(bytes);
    try {
      use(address);
    } finally {
      this.#heap.free(address, bytes);
    }
  }

  addressOf(vector: Vector, length = vector.length): number {
    const { storage } = vector;
    invariant(
      storage instanceof Block && storage.machine === this && storage.live,
      'a vector is foreign or freed',
    );
    if (length !== vector.length) expectLength(vector, length);
    return storage.address + 4 * vector.offset;
  }

  /** Subnormal numbers become zero. */
  writeFloats(address: number, values: ArrayLike<number>): void {
    const { length } = values;
    this.heap.floats.set(values, address / 4);
    const task = this.record('Run', { data: address, length });
    this.launch('flushSubnormals', { task, units: Math.ceil(length / CONSTANTS.BLOCK), cost: 0 });
  }

  /** Room for a call's arguments, in a ring that is far larger than any one call needs. */
  reserve(bytes: number): number {
    if (this.#taskEnd + bytes > this.#taskArea + TASK_BYTES) this.#taskEnd = this.#taskArea;
    this.#taskEnd += bytes;
    return this.#taskEnd - bytes;
  }

  /** Writes a record for the call being made, and returns its address. */
  record<Name extends RecordName>(name: Name, fields: Fields<Name>): number {
    const address = this.reserve(sizeOfRecord(name));
    this.heap.writeRecord(address, name, fields);
    return address;
  }

  /** Instantiates a module that exports `run`. Its bytecode stays in the heap, where workers can find it. */
  link(code: Uint8Array<ArrayBuffer>): Kernel {
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(code), this.#imports);
    const id = this.heap.allocate(code.length);
    new Uint8Array(this.heap.memory.buffer, id).set(code);
    return { run: exports.run as KernelFunction, id, codeLength: code.length };
  }

  /** Runs a kernel over all its units, and returns when they are done. */
  launch(which: KernelName | Kernel, job: Launch): void {
    if (this.#ended) throw this.#ended;
    const kernel = typeof which === 'string' ? this.#kernels[which] : which;
    const threads = this.#pool?.recruit(job) ?? 1;
    const step = roundUp(job.scratchBytes ?? 0, CACHE_LINE);
    if (step <= SCRATCH_BYTES) this.#run(kernel, job, threads, this.#scratch, SCRATCH_BYTES);
    else this.borrow(threads * step, (scratch) => this.#run(kernel, job, threads, scratch, step));
  }

  async letWorkersStart(): Promise<void> {
    await this.#pool?.letWorkersStart();
  }

  dispose(): void {
    if (this.#ended) return;
    this.#ended = new WellposedError('backend-failed', 'This back end has been closed. Open another.');
    this.#pool?.dispose();
    this.#heap.giveAway();
  }

  /** A kernel that fails leaves its output half written, so nothing may be read or run after it. */
  #run(kernel: Kernel, job: Job, threads: number, scratch: number, step: number): void {
    try {
      if (this.#pool && threads > 1) this.#pool.run(kernel, job, scratch, step);
      else {
        // An engine swaps its quickly compiled code for optimized code only between calls.
        const units = Math.ceil((job.units * COST_OF_A_CALL) / Math.max(job.cost, COST_OF_A_CALL));
        for (let begin = 0; begin < job.units; begin += units)
          kernel.run(job.task, begin, Math.min(begin + units, job.units), scratch);
      }
    } catch (error) {
      this.#ended = asFailure(error);
      this.#pool?.dispose();
      throw this.#ended;
    }
  }
}

function asFailure(cause: unknown): WellposedError {
  if (hasCode(cause, 'backend-failed')) return cause;
  const message = `A wasm kernel failed: ${messageOf(cause)}. Please report it.`;
  return new WellposedError('backend-failed', message, { cause });
}
