import { WellposedError } from '../../common/errors.js';
import { clamp, roundUp } from '../../common/numbers.js';
import { layoutOf, type Fields, type RecordName } from './records.js';

const PAGE = 2 ** 16;
const MOST_PAGES = 2 ** 16;
/** Each growth sets off a full garbage collection, whereas pages cost nothing until they are touched. */
const LEAST_GROWTH = 2 ** 26;
const MOST_SPARE_GROWTH = 2 ** 29;
/** Blocks start on a cache line. One is also left free at each end, as kernels read a little past their data. */
export const CACHE_LINE = 64;

interface Gap {
  start: number;
  end: number;
}

/**
 * V8 does not count a shared memory's size towards the next garbage collection, so closed back ends would pile up
 * by the gigabyte. The next one takes over any memory that has not been collected yet.
 */
const spareMemories: WeakRef<WebAssembly.Memory>[] = [];

/** One Wasm memory and a best-fit allocator for it. Wasm memory cannot shrink, so freed neighbours are merged. */
export class Heap {
  readonly memory: WebAssembly.Memory;
  /** Views of the whole memory. Any allocation may replace them. */
  floats: Float32Array;
  words: Uint32Array;
  /** Free space below `#top`, by address. */
  readonly #gaps: Gap[] = [];
  #top = CACHE_LINE;

  constructor(private readonly shared: boolean) {
    this.memory = (shared ? takeSpareMemory() : undefined) ?? reserveMemory(shared);
    this.floats = new Float32Array(this.memory.buffer);
    this.words = new Uint32Array(this.memory.buffer);
  }

  get pages(): number {
    return this.words.byteLength / PAGE;
  }

  allocate(bytes: number): number {
    const size = blockSize(bytes);
    let best: Gap | undefined;
    for (const gap of this.#gaps) {
      const room = gap.end - gap.start;
      if (room >= size && (!best || room < best.end - best.start)) best = gap;
    }
    if (!best) return this.#extend(size);
    best.start += size;
    if (best.start === best.end) this.#gaps.splice(this.#gaps.indexOf(best), 1);
    return best.start - size;
  }

  free(address: number, bytes: number): void {
    const gaps = this.#gaps;
    const freed = { start: address, end: address + blockSize(bytes) };
    let index = gaps.findLastIndex((gap) => gap.start < address) + 1;
    if (index < gaps.length && gaps[index].start === freed.end) freed.end = gaps.splice(index, 1)[0].end;
    if (index > 0 && gaps[index - 1].end === freed.start) freed.start = gaps.splice(--index, 1)[0].start;
    if (freed.end === this.#top) this.#top = freed.start;
    else gaps.splice(index, 0, freed);
  }

  floatsAt(address: number, length: number): Float32Array {
    return this.floats.subarray(address / 4, address / 4 + length);
  }

  /** Returns the address after the record. */
  writeRecord<Name extends RecordName>(address: number, name: Name, fields: Fields<Name>): number {
    const values: Readonly<Record<string, number>> = fields;
    let index = address / 4;
    for (const { field, type } of layoutOf(name)) {
      if (type === 'f32') this.floats[index++] = values[field];
      else this.words[index++] = values[field];
    }
    return index * 4;
  }

  /** After this no thread may touch the memory. */
  giveAway(): void {
    if (this.shared) spareMemories.push(new WeakRef(this.memory));
  }

  #extend(size: number): number {
    const missing = this.#top + size + CACHE_LINE - this.words.byteLength;
    if (missing > 0) {
      const spare = clamp(3 * (this.#top + size), LEAST_GROWTH, MOST_SPARE_GROWTH);
      if (!this.#grow(missing + spare) && !this.#grow(missing)) throw outOfMemory(size, this.#top);
      this.floats = new Float32Array(this.memory.buffer);
      this.words = new Uint32Array(this.memory.buffer);
    }
    this.#top += size;
    return this.#top - size;
  }

  #grow(bytes: number): boolean {
    try {
      this.memory.grow(Math.ceil(bytes / PAGE));
      return true;
    } catch {
      return false;
    }
  }
}

function blockSize(bytes: number): number {
  return roundUp(Math.max(bytes, 1), CACHE_LINE);
}

function takeSpareMemory(): WebAssembly.Memory | undefined {
  let memory: WebAssembly.Memory | undefined;
  while (!memory && spareMemories.length > 0) memory = spareMemories.pop()?.deref();
  return memory;
}

/** Address space is reserved up to the maximum at once, and phones refuse the full 4 GB. */
function reserveMemory(shared: boolean, maximum = MOST_PAGES): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 1, maximum, shared });
  } catch (error) {
    if (maximum <= MOST_PAGES / 16) throw error;
    return reserveMemory(shared, maximum / 2);
  }
}

function outOfMemory(wanted: number, held: number): WellposedError {
  const megabytes = (bytes: number): number => Math.ceil(bytes / 2 ** 20);
  return new WellposedError(
    'out-of-memory',
    `The wasm back end holds ${megabytes(held)} MB and cannot get ${megabytes(wanted)} MB more; ` +
      'WebAssembly allows 4096 MB at most. Work on a smaller piece, or allow fewer iterations.',
  );
}
