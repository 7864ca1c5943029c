import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { Scope } from '../../../src/backends/scope.js';
import { fill } from '../../../src/backends/vector-ops.js';
import { Heap } from '../../../src/backends/wasm/heap.js';
import { openWasm } from '../../../src/backends/wasm/index.js';
import { runEveryKernel } from './workload.js';

describe('wasm memory', () => {
  it('hands out disjoint, aligned blocks, and is whole again when all are freed', () => {
    const heap = new Heap(false);
    const first = heap.allocate(1);
    heap.free(first, 1);
    const actions = fc.array(fc.tuple(fc.integer({ min: -2000, max: 5000 }), fc.nat()), {
      maxLength: 60,
      size: 'max',
    });
    fc.assert(
      fc.property(actions, (list) => {
        const live: [number, number][] = [];
        for (const [bytes, pick] of list) {
          if (bytes < 0 && live.length > 0) heap.free(...live.splice(pick % live.length, 1)[0]);
          if (bytes < 0) continue;
          const address = heap.allocate(bytes);
          expect(address % 64).toBe(0);
          expect(live.filter(([start, size]) => start < address + bytes && address < start + size)).toEqual(
            [],
          );
          live.push([address, bytes]);
        }
        for (const block of live) heap.free(...block);
        expect(heap.allocate(2 ** 20)).toBe(first);
        heap.free(first, 2 ** 20);
      }),
      { seed: 1 },
    );
  });

  it('runs every kernel beyond 2 GB, and refuses more than there is without harm', async () => {
    const expected = await runEveryKernel(await openWasm({ threads: 1 }));
    const backend = await openWasm({ threads: 1 });
    backend.allocate(backend.maxLength);
    backend.allocate(backend.maxLength - 2 ** 23);
    const outOfMemory = expect.objectContaining({ name: 'WellposedError', code: 'out-of-memory' });
    const held = backend.bytesInUse;
    const period = [2048, 2560];
    const grid = { batch: 1, period, inputShape: period, outputShape: period };
    const taps = { values: new Float32Array(300).fill(1), shape: [1, 300], origin: [0, 0] };
    expect(() => backend.allocate(2 ** 24)).toThrow(outOfMemory);
    expect(() => backend.planConvolution(grid, taps)).toThrow(outOfMemory);
    expect(backend.bytesInUse).toBe(held);
    expect(await runEveryKernel(backend)).toEqual(expected);
  });

  it('does not grow over repeated work', async () => {
    const backend = await openWasm({ threads: 1 });
    await runEveryKernel(backend);
    await runEveryKernel(backend);
    const grow = vi.spyOn(WebAssembly.Memory.prototype, 'grow');
    for (let round = 0; round < 5; round++) await runEveryKernel(backend);
    expect(grow).not.toHaveBeenCalled();
    expect(backend.bytesInUse).toBe(0);
    grow.mockRestore();
  });

  it("passes a closed back end's shared memory on, and keeps the old one away from it", async () => {
    const old = await openWasm({ threads: 2 });
    const stale = old.allocate(2 ** 22).slice(0, 3);
    old.dispose();
    const grow = vi.spyOn(WebAssembly.Memory.prototype, 'grow');
    const scope = new Scope(await openWasm({ threads: 2 }));
    const x = scope.zeros(2 ** 22).slice(0, 3);
    expect(grow).not.toHaveBeenCalled();
    expect(() => old.write(stale, [1, 2, 3])).toThrow(/closed/);
    expect(() => fill(old, stale, 1)).toThrow(/closed/);
    expect([...(await scope.backend.read(x))]).toEqual([0, 0, 0]);
    grow.mockRestore();
  });
});
