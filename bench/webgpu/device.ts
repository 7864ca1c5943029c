import type { Adapter } from '../../src/backends/webgpu/adapter.js';
import { MAP_READ, COPY_DST, COPY_SRC, READ_MODE } from '../../src/backends/webgpu/flags.js';
import { chooseAdapter, largeLimits } from '../../src/backends/webgpu/index.js';

const QUERY_RESOLVE = 0x200;
const MOST_PASSES = 2048;

/** A hardware adapter if there is one. Every workload gets the same. */
export function benchAdapter(): Promise<Adapter> {
  return chooseAdapter(true);
}

/** Times compute passes on the device's own clock. The back end makes one pass for each submit. */
export class PassTimer {
  readonly #queries: GPUQuerySet;
  #passes = 0;

  constructor(private readonly device: GPUDevice) {
    this.#queries = device.createQuerySet({ type: 'timestamp', count: 2 * MOST_PASSES });
    const createEncoder = device.createCommandEncoder.bind(device);
    device.createCommandEncoder = () => {
      const encoder = createEncoder();
      const begin = encoder.beginComputePass.bind(encoder);
      encoder.beginComputePass = () => begin({ timestampWrites: this.#nextWrites() });
      return encoder;
    };
  }

  /** The seconds of each pass since the last call. */
  async collect(): Promise<number[]> {
    const { device } = this;
    const [count, size] = [this.#passes, 16 * this.#passes];
    this.#passes = 0;
    const resolved = device.createBuffer({ size, usage: QUERY_RESOLVE | COPY_SRC });
    const staging = device.createBuffer({ size, usage: MAP_READ | COPY_DST });
    const encoder = device.createCommandEncoder();
    encoder.resolveQuerySet(this.#queries, 0, 2 * count, resolved, 0);
    encoder.copyBufferToBuffer(resolved, 0, staging, 0, size);
    device.queue.submit([encoder.finish()]);
    await staging.mapAsync(READ_MODE);
    const stamps = new BigInt64Array(staging.getMappedRange());
    return Array.from({ length: count }, (_, k) => Number(stamps[2 * k + 1] - stamps[2 * k]) / 1e9);
  }

  #nextWrites(): GPUComputePassTimestampWrites | undefined {
    if (this.#passes === MOST_PASSES) return undefined;
    const first = 2 * this.#passes++;
    return { querySet: this.#queries, beginningOfPassWriteIndex: first, endOfPassWriteIndex: first + 1 };
  }
}

/** With the adapter's own limits, and with timestamp queries if it has them. */
export async function benchDevice(): Promise<GPUDevice> {
  const adapter = await benchAdapter();
  return adapter.requestDevice({
    requiredLimits: largeLimits(adapter),
    requiredFeatures: adapter.features.has('timestamp-query') ? ['timestamp-query'] : [],
  });
}

export function adapterNotice({ name, software }: Adapter): string {
  return software ? `On ${name}, a SOFTWARE adapter: its times are not a GPU's.\n` : `On ${name}.\n`;
}
