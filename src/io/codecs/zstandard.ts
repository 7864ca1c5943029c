// Zstandard's own decoder as WebAssembly, from the package zstddec.
import { ZSTDDecoder } from 'zstddec';
import { damaged } from '../limits.js';

/** Gives up to `limit` bytes. */
export async function expandZstandard(bytes: Uint8Array, limit: number): Promise<Uint8Array> {
  const decoder = new ZSTDDecoder();
  await decoder.init();
  const plain = decoder.decode(bytes, limit);
  // The package answers any fault with no bytes.
  if (plain.length === 0 || plain.length > limit) throw damaged('its Zstandard data cannot be read');
  return plain;
}
