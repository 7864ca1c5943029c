import { invariant } from '../../common/errors.js';
import { Vector, type Resource } from '../vector.js';
import { BufferPool, type Block } from './buffer-pool.js';
import { CommandQueue } from './command-queue.js';
import { Counters } from './counters.js';
import { Faults, outOfMemory } from './faults.js';
import { hurried } from './firefox-poll.js';
import { COPY_DST, COPY_SRC, MAP_READ, READ_MODE, STORAGE } from './flags.js';
import { isQuadArray, type Binding, type Constants, type Kernel, type ParameterValues } from './kernel.js';
import { Pipelines, type Compilation } from './pipelines.js';
import { Recorder, type Dispatch } from './recorder.js';
import { Replays } from './replays.js';

/** A weak GPU, for sizing submits: about half of what ten-year-old integrated graphics reach. */
const WEAK_GPU = { bytesPerSecond: 8e9, operationsPerSecond: 5e10 };

/** Kernels index with 32 bits, and add a little to an index here and there. */
const MOST_BYTES = 2 ** 32;

export interface Launch {
  /** By their names in the WGSL. */
  readonly arrays: Readonly<Record<string, Vector | undefined>>;
  /** The `Quad` arrays of which the kernel only loads and stores whole quads, counted from the array's start. */
  readonly wholeQuads?: Readonly<Record<string, boolean>>;
  /** Each combination of values is compiled. */
  readonly constants?: Constants;
  readonly parameters: ParameterValues;
  /** Rounded up to a whole number. */
  readonly groups: number;
  /** How many 4-byte values the kernel reads from and writes to buffers. */
  readonly traffic: number;
  /** Roughly how many arithmetic instructions it runs, where they matter beside the traffic. */
  readonly operations?: number;
}

interface Command {
  readonly compiled: Compilation;
  readonly dispatch: Dispatch;
  readonly bytes: number;
}

class GpuStorage implements Resource {
  constructor(
    public block: Block | undefined,
    private readonly release: (block: Block) => void,
  ) {}

  dispose(): void {
    if (this.block) this.release(this.block);
    this.block = undefined;
  }
}

function blockOf({ storage }: Vector): Block {
  invariant(storage instanceof GpuStorage && storage.block !== undefined, 'a vector is foreign or freed');
  return storage.block;
}

/** One device's memory and command stream: all that the kernels' host code needs of WebGPU. */
export class Gpu {
  readonly counters = new Counters();
  readonly faults: Faults;
  readonly maxLength: number;
  bytesInUse = 0;
  readonly #queue: CommandQueue;
  readonly #recorder: Recorder;
  readonly #pipelines: Pipelines;
  readonly #storage: BufferPool;
  readonly #staging: BufferPool;
  readonly #replays = new Replays<Command>(
    (block) => this.#storage.isIdle(block),
    ({ compiled, dispatch, bytes }) => {
      this.counters.bytesMoved += bytes;
      this.#queue.add(() => this.#recorder.dispatch(compiled.pipeline, dispatch), compiled.pending);
    },
  );

  constructor(readonly device: GPUDevice) {
    const { maxStorageBufferBindingSize, maxBufferSize } = device.limits;
    this.maxLength = 4 * Math.floor(Math.min(maxStorageBufferBindingSize, maxBufferSize, MOST_BYTES) / 16);
    this.faults = new Faults(device);
    this.#queue = new CommandQueue(this.faults);
    this.#recorder = this.faults.watch(() => new Recorder(device, this.faults, this.counters));
    this.#pipelines = new Pipelines(device, this.#recorder.parameterLayout, this.faults, this.counters);
    this.#storage = this.#pool(STORAGE | COPY_SRC | COPY_DST, (block) => {
      this.#pipelines.forget(block);
      this.#queue.add(() => {
        this.#recorder.flush();
        block.buffer.destroy();
      });
    });
    this.#staging = this.#pool(MAP_READ | COPY_DST, (block) => block.buffer.destroy());
  }

  allocate(length: number): Vector {
    this.faults.check();
    if (length > this.maxLength) {
      throw outOfMemory(`it needs an array of ${length} values, and the limit is ${this.maxLength}`);
    }
    const storage = new GpuStorage(this.#storage.take(4 * length), (block) => {
      this.bytesInUse -= 4 * length;
      this.#storage.release(block);
    });
    this.bytesInUse += 4 * length;
    return new Vector(storage, 0, length);
  }

  /** Lends a vector for the launches that `record` makes. */
  withScratch<Result>(length: number, record: (scratch: Vector) => Result): Result {
    const scratch = this.allocate(length);
    this.#replays.noteBorrowing(blockOf(scratch));
    try {
      return record(scratch);
    } finally {
      scratch.storage.dispose();
    }
  }

  write(target: Vector, values: Float32Array | Uint8Array): void {
    this.faults.check();
    const { buffer } = blockOf(target);
    const own = this.#queue.isWaiting ? values.slice() : values;
    this.#queue.add(() => {
      // The device would put the write ahead of commands that are not yet submitted.
      this.#recorder.flush();
      this.faults.watch(() => this.device.queue.writeBuffer(buffer, 4 * target.offset, own));
    });
  }

  read(source: Vector): Promise<Float32Array> {
    return this.map(source, (bytes) => new Float32Array(bytes.slice(0)));
  }

  /** `take` sees the bytes where they are mapped, so that it alone copies them. */
  async map<Result>(source: Vector, take: (bytes: ArrayBuffer) => Result): Promise<Result> {
    this.faults.check();
    const { buffer } = blockOf(source);
    const bytes = 4 * source.length;
    if (bytes === 0) return take(new ArrayBuffer(0));
    const staging = this.#staging.take(bytes);
    this.counters.readBacks++;
    const result = await this.#queue.ask(() => {
      this.#recorder.flush((encoder) =>
        encoder.copyBufferToBuffer(buffer, 4 * source.offset, staging.buffer, 0, bytes),
      );
      const mapping = this.faults.watch(() => staging.buffer.mapAsync(READ_MODE, 0, bytes));
      const taking = mapping.then(() => take(staging.buffer.getMappedRange(0, bytes)));
      return this.faults.confirm(hurried(this.device.queue, taking));
    });
    staging.buffer.unmap();
    this.#staging.release(staging);
    return result;
  }

  launch(kernel: Kernel, launch: Launch): void {
    this.faults.check();
    const shared = new Map<Block, Binding>();
    for (const array of kernel.arrays) {
      const vector = launch.arrays[array.name];
      if (!vector) continue;
      const binding = shared.get(blockOf(vector)) ?? { arrays: [], aligned: true };
      binding.arrays.push(array);
      binding.aligned &&= isQuadArray(array) && vector.offset % 4 === 0 && !!launch.wholeQuads?.[array.name];
      shared.set(blockOf(vector), binding);
    }
    const variant = this.#pipelines.pipeline(kernel, [...shared.values()], launch.constants ?? {});
    const bytes = 4 * launch.traffic;
    const dispatch = {
      kernel,
      bindGroup: this.#pipelines.bindGroup(variant, [...shared.keys()]),
      parameters: launch.parameters,
      starts: kernel.arrays.map(({ name }) => launch.arrays[name]?.offset ?? 0),
      groups: Math.ceil(launch.groups),
      seconds: bytes / WEAK_GPU.bytesPerSecond + (launch.operations ?? 0) / WEAK_GPU.operationsPerSecond,
    };
    this.#replays.add({ compiled: variant.compiled, dispatch, bytes });
  }

  /** Makes the launches of `record`, which depend on nothing but `name` and the operands, or repeats them from before. */
  replay(name: string, operands: readonly (Vector | number)[], record: () => void): void {
    this.faults.check();
    let key = name;
    for (const it of operands)
      key += typeof it === 'number' ? ` ${it}` : ` ${blockOf(it).id},${it.offset},${it.length}`;
    this.#replays.run(key, record);
  }

  /** For a pipeline that is no `Kernel`. The vector must start its allocation. */
  bindingOf(vector: Vector): GPUBufferBinding {
    invariant(vector.offset === 0, 'a bound vector starts inside its buffer');
    return { buffer: blockOf(vector).buffer };
  }

  /** Submits commands of any kind, in their turn. */
  encode(record: (encoder: GPUCommandEncoder) => void): void {
    this.faults.check();
    this.#queue.add(() => this.#recorder.flush(record));
  }

  /** Waits until what was encoded is submitted and found valid, but not until it has run. */
  submitted(): Promise<void> {
    return this.#queue.ask(() => this.faults.confirm(Promise.resolve()));
  }

  trim(): void {
    this.#storage.trim();
    this.#staging.trim();
  }

  dispose(): void {
    this.faults.fail('the back end has been disposed');
    this.#recorder.dispose();
    this.#storage.dispose();
    this.#staging.dispose();
  }

  #pool(usage: number, destroy: (block: Block) => void): BufferPool {
    return new BufferPool({
      maxBytes: 4 * this.maxLength,
      create: (size) => {
        this.counters.buffersCreated++;
        return this.faults.watch(() => this.device.createBuffer({ size, usage }));
      },
      destroy,
    });
  }
}
