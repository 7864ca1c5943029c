import { allocateLike, type Samples } from './binary/samples.js';
import { damaged } from './limits.js';

/** Replaces each index by its `channels` consecutive entries of `table`. */
export function lookUp(indices: Samples, table: Samples, channels: number): Samples {
  const pixels = allocateLike(table, indices.length * channels);
  for (let i = 0; i < indices.length; i++) {
    const entry = indices[i] * channels;
    if (entry + channels > table.length) throw damaged('a pixel lies outside its palette');
    for (let channel = 0; channel < channels; channel++)
      pixels[i * channels + channel] = table[entry + channel];
  }
  return pixels;
}

/** Levels of an odd number of bits have no units of their own. They are spread over their type, as viewers show them. */
export function spreadLevels(levels: Samples, bits: number): Samples {
  const step = (2 ** (8 * levels.BYTES_PER_ELEMENT) - 1) / (2 ** bits - 1);
  return levels.map((level) => Math.round(level * step));
}
