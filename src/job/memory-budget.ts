import type { Backend } from '../backends/contract.js';
import { bytesPerValue } from '../backends/precision.js';
import { isNode } from '../common/node.js';

const GIB = 2 ** 30;
/** Larger tiles and longer bases gain little, and WebGPU does not tell how much memory a card has. */
const MOST_BYTES = GIB;
/** The pictures and the rest of the program need room too. A phone ends a tab that takes much. */
const SHARE = { computer: 1 / 8, phone: 1 / 32 };
/** Safari and Firefox do not tell. */
const ASSUMED_BYTES = { computer: 8 * GIB, phone: 4 * GIB };
/** An adapter whose arrays are limited to WebGPU's minimum, 128 MiB, has little memory in all. */
const LARGEST_ARRAYS = 4;

/** The bytes that a job may store if the user has set no limit. */
export function defaultMemoryBudget(backend: Backend): number {
  const kind = /Mobi|Android|iPad/.test(globalThis.navigator?.userAgent ?? '') ? 'phone' : 'computer';
  // A power of two, so that machines of about one size tile alike.
  const memory = 2 ** Math.round(Math.log2(systemMemory() ?? ASSUMED_BYTES[kind]));
  const largestArray = backend.maxLength * bytesPerValue(backend);
  return Math.min(MOST_BYTES, SHARE[kind] * memory, LARGEST_ARRAYS * largestArray);
}

/** Reading a container's limit takes longer than a small solve's step. */
let nodeMemory: number | undefined;

function systemMemory(): number | undefined {
  const { deviceMemory } = (globalThis.navigator ?? {}) as { deviceMemory?: number };
  if (deviceMemory) return deviceMemory * GIB;
  // Deno would stop to ask for permission.
  if (!isNode() || 'Deno' in globalThis) return undefined;
  return (nodeMemory ??= Math.min(
    process.getBuiltinModule('os').totalmem(),
    process.constrainedMemory?.() || Infinity,
  ));
}
