import { availableParallelism } from 'node:os';
import { Scope } from '../src/backends/scope.js';
import { openWasm } from '../src/backends/wasm/index.js';
import { Random } from '../src/common/random.js';

/** One thread, and then all the cores. */
export const THREAD_COUNTS = [...new Set([1, availableParallelism()])];

/** It lasts as long as the workload's process. */
export async function wasmScope(threads: number): Promise<Scope> {
  return new Scope(await openWasm({ threads }));
}

/** Uniform on (-1/2, 1/2). */
export function randomFloats(length: number, seed = 1): Float32Array {
  const random = new Random(seed);
  const values = new Float32Array(length);
  for (let i = 0; i < length; i++) values[i] = random.uniform() - 0.5;
  return values;
}

/** The relative error over 200 entries, each of which `exact` works out in float64. */
export function sampledError(exact: (index: number) => number): (result: ArrayLike<number>) => number {
  return (result) => {
    const random = new Random(2);
    const indices = Array.from({ length: 200 }, () => Math.floor(random.uniform() * result.length));
    const expected = indices.map(exact);
    return Math.hypot(...indices.map((index, i) => result[index] - expected[i])) / Math.hypot(...expected);
  };
}
