import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from './section.js';

/** By their names in NumPy. */
const ARRAY_TYPES = { float32: Float32Array, float64: Float64Array, int32: Int32Array, uint32: Uint32Array };

type TypeName = keyof typeof ARRAY_TYPES;

/** Writes settings.json, and each typed array to a raw file of its name. */
export function saveSettings(folder: string, settings: Settings): void {
  const values: Record<string, unknown> = {};
  const arrays: Record<string, string> = {};
  for (const [name, value] of Object.entries(settings)) {
    const type = Object.entries(ARRAY_TYPES).find(([, Type]) => value instanceof Type);
    if (type) {
      arrays[name] = type[0];
      writeFileSync(join(folder, name), value as Float32Array);
    } else values[name] = value;
  }
  writeFileSync(join(folder, 'settings.json'), JSON.stringify({ values, arrays }));
}

export function loadSettings(folder: string): Settings {
  const { values, arrays } = JSON.parse(readFileSync(join(folder, 'settings.json'), 'utf8')) as {
    values: Record<string, unknown>;
    arrays: Record<string, TypeName>;
  };
  for (const [name, type] of Object.entries(arrays)) values[name] = loadArray(join(folder, name), type);
  return values;
}

export function loadArray(path: string, type: TypeName): ArrayLike<number> {
  const { buffer, byteOffset, length } = readFileSync(path);
  const Type = ARRAY_TYPES[type];
  return new Type(buffer, byteOffset, length / Type.BYTES_PER_ELEMENT);
}
