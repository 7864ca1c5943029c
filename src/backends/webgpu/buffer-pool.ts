/** A buffer and what the caches know it by. */
export interface Block {
  readonly id: number;
  readonly bytes: number;
  readonly buffer: GPUBuffer;
}

export interface BufferSource {
  readonly maxBytes: number;
  create(bytes: number): GPUBuffer;
  destroy(block: Block): void;
}

const MOST_IDLE_BYTES = 2 ** 30;
const MOST_IDLE_BLOCKS = 1024;

/**
 * Recycles buffers. Commands run in order, so a block can be handed out again as soon as its last use is
 * recorded. Idle blocks are kept up to twice the most that was ever in use.
 */
export class BufferPool {
  /** The longest idle first. */
  readonly #idle = new Set<Block>();
  readonly #busy = new Set<Block>();
  #idleBytes = 0;
  #busyBytes = 0;
  #peakBytes = 0;
  #created = 0;

  constructor(private readonly source: BufferSource) {}

  take(least: number): Block {
    const bytes = Math.min(sizeClass(least), this.source.maxBytes);
    const block = this.#recycle(bytes) ?? { id: this.#created++, bytes, buffer: this.source.create(bytes) };
    this.#busy.add(block);
    this.#busyBytes += bytes;
    this.#peakBytes = Math.max(this.#peakBytes, this.#busyBytes);
    return block;
  }

  release(block: Block): void {
    if (!this.#busy.delete(block)) return;
    this.#busyBytes -= block.bytes;
    this.#idle.add(block);
    this.#idleBytes += block.bytes;
    this.trim(Math.min(2 * this.#peakBytes, MOST_IDLE_BYTES));
  }

  isIdle(block: Block): boolean {
    return this.#idle.has(block);
  }

  /** Destroys idle blocks until they hold no more than `allowance` bytes. */
  trim(allowance = 0): void {
    for (const stale of this.#idle) {
      if (this.#idleBytes <= allowance && this.#idle.size <= MOST_IDLE_BLOCKS) break;
      this.#wake(stale);
      this.source.destroy(stale);
    }
  }

  dispose(): void {
    for (const block of [...this.#idle, ...this.#busy]) block.buffer.destroy();
    this.#idle.clear();
    this.#busy.clear();
  }

  /** The lowest id wins, so a repeated job gets the same buffers in the same roles, and finds its bind groups. */
  #recycle(bytes: number): Block | undefined {
    let best: Block | undefined;
    for (const block of this.#idle) if (block.bytes === bytes && (!best || block.id < best.id)) best = block;
    if (best) this.#wake(best);
    return best;
  }

  #wake(block: Block): void {
    this.#idle.delete(block);
    this.#idleBytes -= block.bytes;
  }
}

/** Powers of two for small buffers, and steps of at most 6 % for large ones. */
function sizeClass(bytes: number): number {
  const power = 2 ** Math.ceil(Math.log2(Math.max(bytes, 256)));
  const step = power <= 2 ** 16 ? power : power / 32;
  return Math.ceil(bytes / step) * step || step;
}
